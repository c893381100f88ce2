/*
 * view.c
 *		Stored sketches, validated and read in place.
 *
 * The layout is the Aggregate Knowledge storage format 1.0.0:
 *
 *	   byte 0		   byte 1		   byte 2
 *	  +-------+-------+-----+---------+-+-+-----------+------
 *	  |version| kind  |w - 1|  log2m  |-|s|  cutoff   | body
 *	  +-------+-------+-----+---------+-+-+-----------+------
 *
 * where w is regwidth and s is sparseon.  The body depends on the kind:
 *
 *	  undefined, empty	nothing
 *	  explicit			big-endian 64-bit hashes, ascending as signed numbers
 *	  sparse			(index, value) in log2m + w bits, by ascending index
 *	  full				every register in w bits
 *
 * Bits fill each byte from the top, and zeros pad the last byte.  Other
 * writers change kind at other points, so any kind is accepted at any fill.
 */
#include "core/view.h"

#include <assert.h>

#include "core/kernels.h"
#include "core/matrix.h"

#define NARROWED_AT_ONCE 16

static_assert(HLL_ENTRY_BATCH <= HLL_HISTOGRAM_CHUNK,
			  "a batch must fit the histogram kernel");

void
hll_write_header(uint8_t *bytes, HllParams params, HllKind kind)
{
	bytes[0] = (uint8_t) (params.version << 4 | kind);
	bytes[1] = (uint8_t) ((params.regwidth - 1) << 5 | params.log2m);
	bytes[2] = (uint8_t) (params.sparseon << 6 | params.cutoff);
}

/*
 * Does an empty sketch with parameters "a" sort before one with "b"?
 */
bool
hll_header_is_smaller(HllParams a, HllParams b)
{
	uint8_t header_a[HLL_HEADER_SIZE];
	uint8_t header_b[HLL_HEADER_SIZE];

	hll_write_header(header_a, a, HLL_EMPTY);
	hll_write_header(header_b, b, HLL_EMPTY);
	return memcmp(header_a, header_b, HLL_HEADER_SIZE) < 0;
}

HllParams
hll_read_params(const uint8_t *bytes)
{
	return (HllParams){.version = bytes[0] >> 4,
					   .regwidth = (bytes[1] >> 5) + 1,
					   .log2m = bytes[1] & 0x1f,
					   .sparseon = (bytes[2] & 0x40) != 0,
					   .cutoff = bytes[2] & 0x3f};
}

/*
 * Checks that the body is exactly "bits" bits and their padding.
 */
static HllStatus
check_length(const HllView *view, size_t bits)
{
	size_t size = hll_bytes_for_bits(bits);

	if (view->body_size < size)
		return HLL_CUT_OFF;
	if (view->body_size > size)
		return HLL_TRAILING_BYTES;
	if (bits % 8 != 0 && (view->body[size - 1] & (0xff >> bits % 8)) != 0)
		return HLL_BAD_PADDING;
	return HLL_OK;
}

static HllStatus
open_explicit(HllView *view)
{
	if (view->params.version == HLL_VERSION_MATRIX)
		return HLL_BAD_KIND;
	if (view->body_size / 8 > HLL_MAX_HASHES)
		return HLL_TOO_MANY_HASHES;
	if (view->body_size % 8 != 0)
		return HLL_CUT_OFF;
	view->count = (uint32_t) (view->body_size / 8);

	for (uint32_t i = 1; i < view->count; i++)
		if (hll_view_hash(view, i - 1) >= hll_view_hash(view, i))
			return HLL_NOT_ASCENDING;
	return HLL_OK;
}

/*
 * Reads the batch of a sparse sketch's entries that starts at "first", in
 * their stored form, and returns how many it has.
 */
size_t
hll_view_read_entries(const HllView *view, size_t first, uint32_t *entries)
{
	int	   width = view->params.log2m + view->params.regwidth;
	size_t start = first / 8 * width;
	size_t left = view->count - first;
	size_t count = left < HLL_ENTRY_BATCH ? left : HLL_ENTRY_BATCH;

	assert(first % HLL_ENTRY_BATCH == 0 && first < view->count);
	hll_kernels->unpack_entries(entries, view->body + start,
								view->body_size - start, count, width);
	return count;
}

static HllStatus
open_sparse(HllView *view)
{
	size_t	 width = view->params.log2m + view->params.regwidth;
	uint32_t cap = hll_register_cap(view->params);
	uint32_t taken = 0; /* the greatest entry with the last index */

	if (view->body_size > hll_bytes_for_bits(width << view->params.log2m))
		return HLL_TRAILING_BYTES;
	if (view->body_size * 8 % width >= 8)
		return HLL_CUT_OFF;
	view->count = (uint32_t) (view->body_size * 8 / width);

	for (size_t first = 0; first < view->count; first += HLL_ENTRY_BATCH)
	{
		uint32_t entries[HLL_ENTRY_BATCH];
		size_t	 count = hll_view_read_entries(view, first, entries);

		for (size_t i = 0; i < count; i++)
		{
			/* A value of 0 says nothing, and padding can look like one. */
			if ((entries[i] & cap) == 0)
				continue;
			if (entries[i] <= taken)
				return HLL_NOT_ASCENDING;
			taken = entries[i] | cap;
		}
	}
	return check_length(view, view->count * width);
}

static HllStatus
open_body(HllView *view)
{
	switch (view->kind)
	{
		case HLL_UNDEFINED:
		case HLL_EMPTY:
			return check_length(view, 0);
		case HLL_EXPLICIT:
			return open_explicit(view);
		case HLL_SPARSE:
			return open_sparse(view);
		case HLL_FULL:
			view->count = hll_register_count(view->params);
			return check_length(view,
								(size_t) view->count * view->params.regwidth);
	}
	return HLL_BAD_KIND;
}

static HllStatus
check_matrix_registers(const HllView *view)
{
	HllHistogram histogram;

	hll_view_histogram(view, &histogram);
	for (int k = HLL_MATRIX_MAX_RHO + 1; k < HLL_REGISTER_VALUES; k++)
		if (histogram.counts[k] > 0)
			return HLL_BAD_REGISTER;
	return HLL_OK;
}

/*
 * The validator, for a body whose header has been read.
 */
HllStatus
hll_view_open_body(HllView *view, HllParams params, HllKind kind,
				   const uint8_t *body, size_t size)
{
	HllStatus status;

	*view = (HllView){
		.params = params, .kind = kind, .body = body, .body_size = size};

	status = hll_params_check(view->params);
	if (status == HLL_OK)
		status = open_body(view);
	if (status == HLL_OK && view->params.version == HLL_VERSION_MATRIX)
		status = check_matrix_registers(view);
	return status;
}

/*
 * The one validator.  It takes any bytes, and allocates nothing.  The view
 * points into the bytes, and is usable only if the result is HLL_OK.
 */
HllStatus
hll_view_open(HllView *view, const uint8_t *bytes, size_t size)
{
	if (size < HLL_HEADER_SIZE)
		return HLL_NO_HEADER;
	return hll_view_open_body(view, hll_read_params(bytes),
							  (HllKind) (bytes[0] & 0x0f),
							  bytes + HLL_HEADER_SIZE, size - HLL_HEADER_SIZE);
}

static void
count_full(const HllView *view, uint32_t *counts)
{
	uint8_t chunk[HLL_HISTOGRAM_CHUNK];
	size_t	length = view->count < sizeof(chunk) ? view->count : sizeof(chunk);
	int		width = view->params.regwidth;

	for (size_t first = 0; first < view->count; first += length)
	{
		memset(chunk, 0, length);
		hll_kernels->unpack_max(chunk, view->body + first / 8 * width, length,
								width);
		hll_kernels->histogram(counts, chunk, length);
	}
}

static void
count_sparse(const HllView *view, uint32_t *counts)
{
	int cap = hll_register_cap(view->params);

	for (size_t first = 0; first < view->count; first += HLL_ENTRY_BATCH)
	{
		uint32_t entries[HLL_ENTRY_BATCH];
		uint8_t	 values[HLL_ENTRY_BATCH];
		size_t	 count = hll_view_read_entries(view, first, entries);
		size_t	 i = 0;

		/* Compilers make vector instructions of a loop of fixed length. */
		for (; i + NARROWED_AT_ONCE <= count; i += NARROWED_AT_ONCE)
			for (size_t j = 0; j < NARROWED_AT_ONCE; j++)
				values[i + j] = entries[i + j] & cap;
		for (; i < count; i++)
			values[i] = entries[i] & cap;
		hll_kernels->histogram(counts, values, count);
	}
	counts[0] = hll_register_count(view->params) - (view->count - counts[0]);
}

/*
 * Counts the stored registers by value.  Kinds that store none, the explicit
 * kind among them, leave every count at zero.
 */
void
hll_view_histogram(const HllView *view, HllHistogram *histogram)
{
	*histogram = (HllHistogram){.params = view->params};

	if (view->kind == HLL_FULL)
		count_full(view, histogram->counts);
	else if (view->kind == HLL_SPARSE)
		count_sparse(view, histogram->counts);
}

/*
 * Narrows an exact sketch to the hashes that it shares with another.  They are
 * written to "body", which has room for the old body and may be that body.
 */
void
hll_view_keep_common(HllView *a, const HllView *b, uint8_t *body)
{
	size_t common = 0;

	for (uint32_t i = 0, j = 0; i < a->count && j < b->count;)
	{
		int64_t left = hll_view_hash(a, i);
		int64_t right = hll_view_hash(b, j);

		hll_store_be64(body + 8 * common, (uint64_t) left);
		common += (left == right);
		i += (left <= right);
		j += (left >= right);
	}
	a->count = (uint32_t) common;
	a->body = body;
	a->body_size = 8 * common;
}

/*
 * Writes the union of two explicit sketches with the same parameters, and
 * returns its size, or 0 if it has too many hashes to be explicit.  "bytes"
 * has room for a header and both bodies.
 *
 * Adding to a stored sketch is mostly this case.  Going through HllSketch
 * gives the same bytes, but throws the order away and must sort again.
 */
size_t
hll_view_merge_hashes(const HllView *a, const HllView *b, uint8_t *bytes)
{
	uint8_t *end = bytes + HLL_HEADER_SIZE;
	size_t	 i = 0;
	size_t	 j = 0;

	hll_write_header(bytes, a->params, HLL_EXPLICIT);
	for (; i < a->count && j < b->count; end += 8)
	{
		int64_t left = hll_view_hash(a, i);
		int64_t right = hll_view_hash(b, j);

		hll_store_be64(end, (uint64_t) (left < right ? left : right));
		if (left <= right)
			i++;
		if (left >= right)
			j++;
	}
	memcpy(end, a->body + 8 * i, 8 * (a->count - i));
	end += 8 * (a->count - i);
	memcpy(end, b->body + 8 * j, 8 * (b->count - j));
	end += 8 * (b->count - j);

	if ((size_t) (end - bytes) / 8 > hll_explicit_limit(a->params))
		return 0;
	return (size_t) (end - bytes);
}
