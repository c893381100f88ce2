/*
 * body.c
 *		A column's sketch, as a slot stores it.
 *
 * Uniting a body must leave a sketch exactly as adding the rows' hashes would,
 * whatever that sketch's parameters.  A body of hashes always can.  One of
 * registers has forgotten some things, and its head says whether they matter.
 */
#include "postgres.h"

#include "core/kernels.h"
#include "index/body.h"
#include "server/datum.h"

#define REGISTER_CAP ((1 << HLL_INDEX_REGWIDTH) - 1)

/* Registers that are unpacked at a time */
#define CHUNK 1024

/*
 * The parameters of a sketch that is to be stored.  It keeps as many hashes as
 * fit in the room of its registers.
 */
HllParams
hll_body_params(int log2m)
{
	return (HllParams){.version = HLL_VERSION_MURMUR,
					   .log2m = (uint8) log2m,
					   .regwidth = HLL_INDEX_REGWIDTH,
					   .cutoff = HLL_CUTOFF_AUTO};
}

static int
compare_hashes(const void *a, const void *b)
{
	uint64 first = *(const uint64 *) a;
	uint64 second = *(const uint64 *) b;

	return (first > second) - (first < second);
}

/*
 * Adds hashes to a sketch that is to be stored.  Notes if one leaves registers
 * untouched that it would raise were they fewer, which they could not show.
 */
void
hll_body_add(HllColumnHead *column, HllSketch *sketch, const uint64 *hashes,
			 size_t count)
{
	uint64 registers = hll_register_count(sketch->params);
	bool   traceless = false;

	for (size_t i = 0; i < count; i++)
		traceless |= hashes[i] - 1 < registers - 1;
	if (traceless)
		column->flags |= HLL_BODY_TRACELESS;
	hll_check(hll_sketch_add_many(sketch, (const uint64_t *) hashes, count));
}

/*
 * Writes a body, and completes its description.
 */
void
hll_body_store(HllColumnHead *column, uint8 *body, const HllSketch *sketch)
{
	uint32		 registers = hll_register_count(sketch->params);
	HllHistogram histogram;

	if (hll_kind_is_exact(sketch->kind))
	{
		column->hashes = sketch->count;
		hll_sketch_copy_hashes(sketch, (uint64_t *) body);
		qsort(body, sketch->count, sizeof(uint64), compare_hashes);
		return;
	}

	hll_kernels->pack(body, sketch->registers, registers, HLL_INDEX_REGWIDTH);
	hll_sketch_histogram(sketch, &histogram);
	column->hashes = Max(hll_explicit_limit(sketch->params) + 1,
						 registers - histogram.counts[0]);
	column->flags |= HLL_BODY_REGISTERS;
	if (histogram.counts[REGISTER_CAP] > 0)
		column->flags |= HLL_BODY_SATURATED;
}

/*
 * Does a body know all that a sketch with these parameters would keep?
 */
bool
hll_body_serves(const HllColumnHead *column, int log2m, HllParams params)
{
	if (params.version != HLL_VERSION_MURMUR ||
		(column->flags & HLL_BODY_ABSENT) != 0)
		return false;
	if ((column->flags & HLL_BODY_REGISTERS) == 0)
		return true;

	if (params.log2m > log2m || column->hashes <= hll_explicit_limit(params))
		return false;
	if (params.log2m < log2m && (column->flags & HLL_BODY_TRACELESS) != 0)
		return false;
	return params.regwidth <= HLL_INDEX_REGWIDTH ||
		   (column->flags & HLL_BODY_SATURATED) == 0;
}

static bool
register_is_set(const uint8 *body, uint32 number)
{
	size_t first = (size_t) number * HLL_INDEX_REGWIDTH;
	size_t last = first + HLL_INDEX_REGWIDTH - 1;
	uint32 bits = body[first / 8] << 8 | body[last / 8];

	return (bits >> (16 - HLL_INDEX_REGWIDTH - first % 8) & REGISTER_CAP) != 0;
}

/*
 * With fewer registers, the top bits of a register's number become the first
 * that rho looks at.  Of the body's registers that fall on the target's
 * "number" with some of those bits set, this finds the best above "floor".
 */
static int
rho_of_dropped_bits(const uint8 *body, int log2m, int target_log2m,
					uint32 number, int floor)
{
	uint32 end = (uint32) 1 << log2m;

	for (int rho = log2m - target_log2m; rho > floor; rho--)
	{
		uint32 lowest_bit = (uint32) 1 << (target_log2m + rho - 1);

		for (uint32 at = number + lowest_bit; at < end; at += 2 * lowest_bit)
			if (register_is_set(body, at))
				return rho;
	}
	return floor;
}

/*
 * Unites registers into fewer or narrower ones.  Those whose dropped bits are
 * all zero come first in the body, and outdo the others unless they are empty.
 */
static void
fold(const uint8 *body, int log2m, HllSketch *target)
{
	int	   target_log2m = target->params.log2m;
	int	   dropped = log2m - target_log2m;
	int	   cap = hll_register_cap(target->params);
	uint32 count = hll_register_count(target->params);

	for (uint32 first = 0; first < count; first += CHUNK)
	{
		uint32 length = Min(count - first, CHUNK);
		uint8 *registers = target->registers + first;
		uint8  values[CHUNK] = {0};

		hll_kernels->unpack_max(values, body + first / 8 * HLL_INDEX_REGWIDTH,
								length, HLL_INDEX_REGWIDTH);
		for (uint32 i = 0; i < length; i++)
		{
			int rho = values[i] + dropped;

			/* Once a few bodies are in, this is rarely so. */
			if (rho <= registers[i])
				continue;
			if (values[i] == 0)
				rho = rho_of_dropped_bits(body, log2m, target_log2m, first + i,
										  registers[i]);
			registers[i] = Min(rho, cap);
		}
	}
}

/*
 * Unites a body of registers into a sketch that it serves.
 */
void
hll_body_unite_registers(const uint8 *body, int log2m, HllSketch *target)
{
	HllParams params = target->params;

	Assert(params.log2m <= log2m);
	hll_check(hll_sketch_make_full(target));
	if (params.log2m == log2m && params.regwidth >= HLL_INDEX_REGWIDTH)
		hll_kernels->unpack_max(target->registers, body,
								hll_register_count(params),
								HLL_INDEX_REGWIDTH);
	else
		fold(body, log2m, target);
}

/*
 * Likewise, for a body of either kind.
 */
void
hll_body_unite(const HllColumnHead *column, int log2m, const uint8 *body,
			   HllSketch *target)
{
	if ((column->flags & HLL_BODY_REGISTERS) != 0)
		hll_body_unite_registers(body, log2m, target);
	else
		hll_check(hll_sketch_add_many(target, (const uint64_t *) body,
									  column->hashes));
}
