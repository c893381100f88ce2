/*
 * encode.c
 *		From a sketch in memory to its stored bytes, which view.c describes.
 */
#include "core/encode.h"

#include "core/entries.h"
#include "core/kernels.h"

#define COUNTED_AT_ONCE 128

/* Random hashes as good as never put this many into one bucket of a sort. */
#define CROWDED_BUCKET 16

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
merge_sort(int64_t *hashes, int64_t *spare, size_t count)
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

/* Buckets ascend as the hashes do, which are signed. */
static inline size_t
bucket_of(int64_t hash, size_t buckets)
{
	return (((uint64_t) hash >> 32) ^ UINT32_C(0x80000000)) * buckets >> 32;
}

/*
 * Sorts evenly spread hashes in linear time: a counting sort by their top bits
 * leaves each within a few places of its own.  "starts" is two zeros for each
 * hash.  Returns false, with the hashes unchanged, if they are not so spread.
 */
static bool
bucket_sort(int64_t *sorted, const int64_t *hashes, size_t count,
			uint32_t *starts)
{
	size_t	 buckets = 2 * count;
	uint32_t total = 0;

	for (size_t i = 0; i < count; i++)
		if (++starts[bucket_of(hashes[i], buckets)] == CROWDED_BUCKET)
			return false;
	for (size_t i = 0; i < buckets; i++)
	{
		uint32_t size = starts[i];

		starts[i] = total;
		total += size;
	}
	for (size_t i = 0; i < count; i++)
		sorted[starts[bucket_of(hashes[i], buckets)]++] = hashes[i];

	for (size_t i = 1; i < count; i++)
	{
		int64_t hash = sorted[i];
		size_t	at = i;

		for (; at > 0 && sorted[at - 1] > hash; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = hash;
	}
	return true;
}

/*
 * Writes the body of an explicit sketch, given its hashes in any order at the
 * start of hll_sorting_size bytes that are otherwise zero.  It overwrites
 * those.
 */
void
hll_encode_hashes(uint64_t *hashes, size_t count, uint8_t *body)
{
	int64_t		  *given = (int64_t *) hashes;
	int64_t		  *spare = given + count;
	const int64_t *sorted = spare;

	if (!bucket_sort(spare, given, count, (uint32_t *) (spare + count)))
		sorted = merge_sort(given, spare, count);
	for (size_t i = 0; i < count; i++)
		hll_store_be64(body + 8 * i, (uint64_t) sorted[i]);
}

static HllStatus
write_explicit(const HllSketch *sketch, uint8_t *body)
{
	uint64_t *hashes;

	if (sketch->count == 0)
		return HLL_OK;
	hashes = sketch->allocator->allocate(sketch->arena,
										 hll_sorting_size(sketch->count));
	if (hashes == NULL)
		return HLL_NO_MEMORY;

	hll_sketch_copy_hashes(sketch, hashes);
	hll_encode_hashes(hashes, sketch->count, body);
	sketch->allocator->release(hashes);
	return HLL_OK;
}

static void
write_sparse(const HllSketch *sketch, uint8_t *body)
{
	HllEntryWriter writer = {.params = sketch->params, .next = body};
	size_t		   count = hll_register_count(sketch->params);
	size_t		   length = count < HLL_ENTRY_BATCH ? count : HLL_ENTRY_BATCH;

	for (size_t first = 0; first < count; first += length)
	{
		uint32_t entries[HLL_ENTRY_BATCH];
		size_t	 found =
			hll_kernels->find_entries(entries, sketch->registers, first,
									  length, sketch->params.regwidth);

		for (size_t i = 0; i < found; i++)
			hll_write_entry(&writer, entries[i]);
	}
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
