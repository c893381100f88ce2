/*
 * compact.c
 *		The compact format: a sketch's registers in few bytes.
 *
 *	   byte 0           bytes 1, 2   1 to 4 bytes          4 bytes
 *	  +----+-+--------+------------+--------------+------+---------+
 *	  | 14 |x| layout | parameters | size of body | body | CRC-32C |
 *	  +----+-+--------+------------+--------------+------+---------+
 *
 * 14 is the version, and x is 1 for a matrix sketch.  The parameters are as in
 * view.c.  The size has seven bits in each byte, lowest first, and the top bit
 * set in all but the last.  The checksum is little-endian, and covers all
 * before it.
 *
 * Layouts 0, 1, 3 and 4 have the bodies of view.c's kinds: undefined, empty,
 * sparse and full.  The others are made of the fields and runs of bitstream.h.
 *
 * 5, gaps: n of the m registers are filled, each after a gap of zeros.  With
 * e = floor(log2(n)) and k = floor(log2((m - floor(n / 2)) / n)) >= 1:
 *
 *	  +--------+---------+-------------+-----------------------------------+
 *	  | run of | n - 2^e | n times:    | n times:                          |
 *	  | e      | e bits  | gap mod 2^k | run of gap >> k, run of value - 1 |
 *	  +--------+---------+-------------+-----------------------------------+
 *
 * 6, ranks, and 7, pairs: the registers have d different values, and the rank
 * of a value is its place in a list of them, from the commonest down.  A
 * register's level is its rank in layout 6, and half its rank in layout 7.
 *
 *	  +--------+----------------+---------------------+---------+---------+---
 *	  | d - 1  | d times: value | in layout 7,        | plane 0 | plane 1 |
 *	  | 8 bits | regwidth bits  | m times: rank mod 2 |         |         |
 *	  +--------+----------------+---------------------+---------+---------+---
 *
 * Plane j has a bit for each register of level j or more, which is 1 if more.
 * The top level needs no plane.  Each part is padded to a whole byte.
 *
 * Registers take the layout with the smallest body, and of several the lowest
 * in number.  Nothing else is valid, so equal sketches have equal bytes.
 */
#include "core/compact.h"

#include "core/gaps.h"
#include "core/kernels.h"

#define MATRIX_FLAG 0x08
#define LAYOUT_MASK 0x07

#define MAX_SIZE_BYTES 4
#define MORE_SIZE_BYTES 0x80
#define CHECKSUM_BYTES 4

static size_t
body_start(size_t body_size)
{
	size_t start = HLL_HEADER_SIZE + 1;

	for (; body_size >= MORE_SIZE_BYTES; body_size >>= 7)
		start++;
	return start;
}

static void
consider(HllCompactPlan *plan, HllCompactLayout layout, size_t body_size)
{
	if (body_size < plan->body_size)
	{
		plan->layout = layout;
		plan->body_size = body_size;
	}
}

static void
plan_registers(HllCompactPlan *plan, const HllSketch *sketch)
{
	HllParams	 params = sketch->params;
	HllHistogram histogram;

	hll_sketch_histogram(sketch, &histogram);
	hll_rank_values(&plan->ranking, &histogram);
	plan->filled = hll_register_count(params) - histogram.counts[0];
	plan->body_size = SIZE_MAX;

	consider(plan, HLL_COMPACT_SPARSE, hll_sparse_size(params, plan->filled));
	consider(plan, HLL_COMPACT_FULL, hll_full_size(params));
	consider(plan, HLL_COMPACT_GAPS,
			 hll_gaps_size(sketch->registers, params, plan->filled));
	consider(plan, HLL_COMPACT_RANKS,
			 hll_ranks_size(&plan->ranking, params, false));
	consider(plan, HLL_COMPACT_PAIRS,
			 hll_ranks_size(&plan->ranking, params, true));
}

/*
 * Decides how a sketch will be written.  An explicit one must be made full
 * first.
 */
void
hll_compact_plan(HllCompactPlan *plan, const HllSketch *sketch)
{
	*plan = (HllCompactPlan){.layout = (HllCompactLayout) sketch->kind};
	if (sketch->kind == HLL_FULL)
		plan_registers(plan, sketch);
	plan->size =
		body_start(plan->body_size) + plan->body_size + CHECKSUM_BYTES;
}

static void
write_body(const HllSketch *sketch, const HllCompactPlan *plan, uint8_t *body)
{
	if (plan->layout == HLL_COMPACT_GAPS)
		hll_gaps_write(body, sketch->registers, sketch->params, plan->filled);
	else if (plan->layout > HLL_COMPACT_GAPS)
		hll_ranks_write(body, sketch->registers, sketch->params,
						&plan->ranking, plan->layout == HLL_COMPACT_PAIRS);
	else
		hll_encode_registers(sketch, (HllKind) plan->layout, body);
}

/*
 * Writes the plan->size bytes of a sketch.
 */
void
hll_compact_encode(const HllSketch *sketch, const HllCompactPlan *plan,
				   uint8_t *bytes)
{
	bool	 matrix = sketch->params.version == HLL_VERSION_MATRIX;
	size_t	 at = HLL_HEADER_SIZE;
	size_t	 size = plan->body_size;
	uint32_t checksum;

	hll_write_header(bytes, sketch->params, HLL_EMPTY);
	bytes[0] = (uint8_t) (HLL_VERSION_COMPACT << 4 |
						  (matrix ? MATRIX_FLAG : 0) | plan->layout);
	for (; size >= MORE_SIZE_BYTES; size >>= 7)
		bytes[at++] = (uint8_t) (size | MORE_SIZE_BYTES);
	bytes[at++] = (uint8_t) size;

	write_body(sketch, plan, bytes + at);
	at += plan->body_size;

	checksum = hll_kernels->checksum(bytes, at);
	for (int i = 0; i < CHECKSUM_BYTES; i++)
		bytes[at + i] = (uint8_t) (checksum >> 8 * i);
}

/*
 * Finds the body, and checks that the value ends where it says that it does.
 */
static HllStatus
find_body(HllCompact *compact, const uint8_t *bytes, size_t size)
{
	size_t at = HLL_HEADER_SIZE;
	size_t body_size = 0;

	do
	{
		if (at == size)
			return HLL_CUT_OFF;
		if (at == HLL_HEADER_SIZE + MAX_SIZE_BYTES)
			return HLL_BAD_CODE;
		body_size |= (size_t) (bytes[at] % MORE_SIZE_BYTES)
					 << 7 * (at - HLL_HEADER_SIZE);
	} while (bytes[at++] >= MORE_SIZE_BYTES);

	if (size < at + body_size + CHECKSUM_BYTES)
		return HLL_CUT_OFF;
	if (size > at + body_size + CHECKSUM_BYTES)
		return HLL_TRAILING_BYTES;

	compact->body = bytes + at;
	compact->body_size = body_size;
	return HLL_OK;
}

/*
 * Checks the version, the size, the checksum and the header of any bytes.
 * That is enough for a value that once passed hll_compact_validate.
 */
HllStatus
hll_compact_open(HllCompact *compact, const uint8_t *bytes, size_t size)
{
	HllStatus status;

	if (size < HLL_HEADER_SIZE)
		return HLL_NO_HEADER;
	if (!hll_is_compact(bytes, size))
		return HLL_BAD_COMPACT_VERSION;
	status = find_body(compact, bytes, size);
	if (status != HLL_OK)
		return status;

	size -= CHECKSUM_BYTES;
	if (hll_kernels->checksum(bytes, size) !=
		hll_load_le64_padded(bytes + size, CHECKSUM_BYTES))
		return HLL_BAD_CHECKSUM;

	if ((bytes[0] & LAYOUT_MASK) == HLL_EXPLICIT)
		return HLL_BAD_KIND;
	compact->layout = (HllCompactLayout) (bytes[0] & LAYOUT_MASK);
	compact->params = hll_read_params(bytes);
	compact->params.version =
		bytes[0] & MATRIX_FLAG ? HLL_VERSION_MATRIX : HLL_VERSION_MURMUR;
	return hll_params_check(compact->params);
}

/* For the layouts that are kinds of the plain format. */
static HllStatus
open_plain_body(HllView *view, const HllCompact *compact)
{
	return hll_view_open_body(view, compact->params, (HllKind) compact->layout,
							  compact->body, compact->body_size);
}

/*
 * Decodes into an empty sketch that has the value's parameters.  Whatever the
 * body holds, success leaves a valid sketch.
 */
HllStatus
hll_compact_decode(const HllCompact *compact, HllSketch *sketch)
{
	HllStatus status;
	HllView	  view;

	if (compact->layout < HLL_COMPACT_GAPS)
	{
		status = open_plain_body(&view, compact);
		return status == HLL_OK ? hll_sketch_unite_view(sketch, &view)
								: status;
	}

	status = hll_sketch_make_full(sketch);
	if (status != HLL_OK)
		return status;
	if (compact->layout == HLL_COMPACT_GAPS)
		return hll_gaps_to_registers(sketch->registers, compact->body,
									 compact->body_size, compact->params);
	return hll_ranks_to_registers(sketch->registers, compact->body,
								  compact->body_size, compact->params,
								  compact->layout == HLL_COMPACT_PAIRS);
}

/*
 * The size of what hll_compact_to_sparse writes, or 0 if it does not apply.
 *
 * Most sketches in a rollup are small.  Decoding and hll_encode give the same
 * bytes, but take time for each register rather than for each that is filled.
 */
size_t
hll_compact_sparse_size(const HllCompact *compact)
{
	HllParams params = compact->params;
	size_t	  width = params.log2m + params.regwidth;
	size_t	  filled;
	HllLayout layout;

	/* The size tells the count only if an entry cannot pass for padding. */
	if (compact->layout == HLL_COMPACT_SPARSE && width >= 8)
		filled = compact->body_size * 8 / width;
	else if (compact->layout == HLL_COMPACT_GAPS)
		filled = hll_gaps_filled(compact->body, compact->body_size, params);
	else
		return 0;

	layout = hll_register_layout(params, filled, HLL_SPARSE_AUTO);
	return layout.kind == HLL_SPARSE ? layout.size : 0;
}

/*
 * Writes the sketch in the plain format's sparse kind.
 */
HllStatus
hll_compact_to_sparse(const HllCompact *compact, uint8_t *bytes)
{
	uint8_t	 *body = bytes + HLL_HEADER_SIZE;
	HllStatus status;
	HllView	  view;

	hll_write_header(bytes, compact->params, HLL_SPARSE);
	if (compact->layout == HLL_COMPACT_GAPS)
		return hll_gaps_to_sparse(body, compact->body, compact->body_size,
								  compact->params);

	status = open_plain_body(&view, compact);
	if (status == HLL_OK)
		memcpy(body, view.body, view.body_size);
	return status;
}

static HllStatus
check_canonical(const HllSketch *sketch, const uint8_t *bytes, size_t size)
{
	HllCompactPlan plan;
	uint8_t		  *again;
	bool		   same;

	hll_compact_plan(&plan, sketch);
	if (plan.size != size)
		return HLL_NOT_CANONICAL;

	again = sketch->allocator->allocate(sketch->arena, size);
	if (again == NULL)
		return HLL_NO_MEMORY;
	hll_compact_encode(sketch, &plan, again);
	same = memcmp(again, bytes, size) == 0;
	sketch->allocator->release(again);
	return same ? HLL_OK : HLL_NOT_CANONICAL;
}

/*
 * The one validator.  It takes any bytes, and accepts only those that the
 * encoder writes.
 */
HllStatus
hll_compact_validate(const uint8_t *bytes, size_t size,
					 const HllAllocator *allocator, void *arena)
{
	HllCompact compact;
	HllSketch  sketch;
	HllStatus  status = hll_compact_open(&compact, bytes, size);

	if (status != HLL_OK)
		return status;

	hll_sketch_init(&sketch, compact.params, allocator, arena);
	status = hll_compact_decode(&compact, &sketch);
	if (status == HLL_OK)
		status = check_canonical(&sketch, bytes, size);
	hll_sketch_release(&sketch);
	return status;
}
