/*
 * encode.c
 *		From a sketch in memory to its stored bytes, which view.c describes.
 */
#include "core/encode.h"

#include "core/kernels.h"

static size_t
count_filled(const HllSketch *sketch)
{
	HllHistogram histogram;

	hll_sketch_histogram(sketch, &histogram);
	return hll_register_count(sketch->params) - histogram.counts[0];
}

/*
 * Decides how a sketch will be stored.  Registers are stored sparse, if the
 * parameters allow it, while at most "max_sparse" of them are non-zero.
 */
HllLayout
hll_choose_layout(const HllSketch *sketch, int32_t max_sparse)
{
	HllParams params = sketch->params;
	HllKind	  kind = sketch->kind;
	size_t	  bits = (size_t) sketch->count * 64;

	if (kind == HLL_FULL)
		bits = (size_t) params.regwidth << params.log2m;

	if (kind == HLL_FULL && params.sparseon)
	{
		size_t filled = count_filled(sketch);
		size_t sparse_bits = filled * (params.log2m + params.regwidth);

		if (max_sparse == HLL_SPARSE_AUTO ? sparse_bits < bits
										  : filled <= (size_t) max_sparse)
		{
			kind = HLL_SPARSE;
			bits = sparse_bits;
		}
	}
	return (HllLayout){kind, HLL_HEADER_SIZE + hll_bytes_for_bits(bits)};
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
	HllParams params = sketch->params;
	uint32_t  count = hll_register_count(params);
	int		  width = params.log2m + params.regwidth;
	uint64_t  pending = 0;
	int		  pending_bits = 0;

	for (uint32_t first = 0; first < count; first += 8)
	{
		/* Most registers are zero, so look at eight in one word. */
		uint64_t eight =
			hll_load_be64_padded(sketch->registers + first, count - first);

		while (eight != 0)
		{
			int		 position = __builtin_clzll(eight) / 8;
			uint32_t index = first + position;

			eight &= UINT64_MAX >> (8 * position) >> 8;
			pending = pending << width | (uint64_t) index << params.regwidth |
					  sketch->registers[index];
			for (pending_bits += width; pending_bits >= 8; pending_bits -= 8)
				*body++ = (uint8_t) (pending >> (pending_bits - 8));
		}
	}
	if (pending_bits > 0)
		*body = (uint8_t) (pending << (8 - pending_bits));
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
	if (layout.kind == HLL_SPARSE)
		write_sparse(sketch, body);
	else if (layout.kind == HLL_FULL)
		hll_kernels->pack(body, sketch->registers,
						  hll_register_count(sketch->params),
						  sketch->params.regwidth);
	return HLL_OK;
}
