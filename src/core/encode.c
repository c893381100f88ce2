/*
 * encode.c
 *		From a sketch in memory to its stored bytes, which view.c describes.
 */
#include "core/encode.h"

#include "core/entries.h"
#include "core/kernels.h"

#define COUNTED_AT_ONCE 128

/*
 * Counts the registers that are not zero, but may stop once past "enough".
 */
static size_t
count_filled(const HllSketch *sketch, size_t enough)
{
	size_t count = hll_register_count(sketch->params);
	size_t filled = 0;
	size_t first = 0;

	/* Compilers make vector instructions of a loop of fixed length. */
	for (; first + COUNTED_AT_ONCE <= count; first += COUNTED_AT_ONCE)
	{
		const uint8_t *block = sketch->registers + first;
		uint8_t		   found = 0;

		for (int i = 0; i < COUNTED_AT_ONCE; i++)
			found += block[i] != 0;
		filled += found;
		if (filled > enough)
			return filled;
	}
	for (; first < count; first++)
		filled += sketch->registers[first] != 0;
	return filled;
}

/* The most entries that a sketch is stored sparse with, if sparseon. */
static size_t
sparse_limit(HllParams params, int32_t max_sparse)
{
	size_t full_bits = (size_t) params.regwidth << params.log2m;

	if (max_sparse != HLL_SPARSE_AUTO)
		return (size_t) max_sparse;
	return (full_bits - 1) / (params.log2m + params.regwidth);
}

/*
 * Decides how registers will be stored, of which "filled" are not zero.  They
 * are sparse, if the parameters allow it, while at most "max_sparse" are.
 */
HllLayout
hll_register_layout(HllParams params, size_t filled, int32_t max_sparse)
{
	if (params.sparseon && filled <= sparse_limit(params, max_sparse))
		return (HllLayout){HLL_SPARSE,
						   HLL_HEADER_SIZE + hll_sparse_size(params, filled)};
	return (HllLayout){HLL_FULL, HLL_HEADER_SIZE + hll_full_size(params)};
}

/*
 * Decides how a sketch will be stored.
 */
HllLayout
hll_choose_layout(const HllSketch *sketch, int32_t max_sparse)
{
	HllParams params = sketch->params;
	size_t	  filled = 0;

	if (sketch->kind != HLL_FULL)
		return (HllLayout){sketch->kind,
						   HLL_HEADER_SIZE + (size_t) sketch->count * 8};

	if (params.sparseon)
		filled = count_filled(sketch, sparse_limit(params, max_sparse));
	return hll_register_layout(params, filled, max_sparse);
}

/* Written without branches on the data, which would be unpredictable. */
static void
merge_runs(int64_t *to, const int64_t *from, size_t middle, size_t end)
{
	size_t left = 0;
	size_t right = middle;

	while (left < middle && right < end)
	{
		bool take_right = from[right] < from[left];

		*to++ = take_right ? from[right] : from[left];
		right += take_right;
		left += !take_right;
	}
	while (left < middle)
		*to++ = from[left++];
	while (right < end)
		*to++ = from[right++];
}

/*
 * Merge sort, several times faster here than qsort and its callback.  Returns
 * whichever of the two arrays holds the result.
 */
static const int64_t *
sort_hashes(int64_t *hashes, int64_t *spare, size_t count)
{
	for (size_t run = 1; run < count; run *= 2)
	{
		int64_t *merged = spare;

		for (size_t first = 0; first < count; first += 2 * run)
		{
			size_t left = count - first;

			merge_runs(merged + first, hashes + first, left < run ? left : run,
					   left < 2 * run ? left : 2 * run);
		}
		spare = hashes;
		hashes = merged;
	}
	return hashes;
}

static HllStatus
write_explicit(const HllSketch *sketch, uint8_t *body)
{
	size_t		   count = sketch->count;
	int64_t		  *hashes;
	const int64_t *sorted;

	if (count == 0)
		return HLL_OK;
	hashes = sketch->allocator->allocate(sketch->arena,
										 2 * count * sizeof(int64_t));
	if (hashes == NULL)
		return HLL_NO_MEMORY;

	hll_sketch_copy_hashes(sketch, (uint64_t *) hashes);
	sorted = sort_hashes(hashes, hashes + count, count);
	for (size_t i = 0; i < count; i++)
		hll_store_be64(body + 8 * i, (uint64_t) sorted[i]);

	sketch->allocator->release(hashes);
	return HLL_OK;
}

static void
write_sparse(const HllSketch *sketch, uint8_t *body)
{
	HllFilledWalk  walk = hll_walk_filled(sketch->registers, sketch->params);
	HllEntryWriter writer = {.params = sketch->params, .next = body};
	HllEntry	   entry;

	while (hll_next_filled(&walk, &entry))
		hll_write_entry(&writer, entry);
	hll_finish_entries(&writer);
}

/*
 * Writes the body of any kind but the explicit one.
 */
void
hll_encode_registers(const HllSketch *sketch, HllKind kind, uint8_t *body)
{
	if (kind == HLL_SPARSE)
		write_sparse(sketch, body);
	else if (kind == HLL_FULL)
		hll_kernels->pack(body, sketch->registers,
						  hll_register_count(sketch->params),
						  sketch->params.regwidth);
}

/*
 * Writes the layout.size bytes of a sketch, which it leaves unchanged.
 */
HllStatus
hll_encode(const HllSketch *sketch, HllLayout layout, uint8_t *bytes)
{
	uint8_t *body = bytes + HLL_HEADER_SIZE;

	hll_write_header(bytes, sketch->params, layout.kind);

	if (layout.kind == HLL_EXPLICIT)
		return write_explicit(sketch, body);
	hll_encode_registers(sketch, layout.kind, body);
	return HLL_OK;
}
