/*
 * stored.c
 *		The core's operations, from stored sketches to stored sketches.
 */
#include "stored.h"

#include "core/compact.h"
#include "core/resize.h"

HllParams
make_params(int log2m, int regwidth, int expthresh, int sparseon)
{
	const int values[] = {log2m, regwidth, expthresh, sparseon};
	HllParams params = {.version = HLL_VERSION_MURMUR};

	for (int i = 0; i < HLL_NUM_OPTIONS; i++)
		assert_int_equal(hll_params_set(&params, i, values[i]), HLL_OK);
	return params;
}

HllSketch
new_sketch(HllParams params)
{
	HllSketch sketch;

	hll_sketch_init(&sketch, params, &counting_allocator, NULL);
	return sketch;
}

Stored
store_with(const HllSketch *sketch, int32_t max_sparse)
{
	HllLayout layout = hll_choose_layout(sketch, max_sparse);

	/* Not zeros, which would hide a byte that the encoder skips. */
	uint8_t	 *bytes = scratch_filled(layout.size, 0xa5);
	HllStatus status = hll_encode(sketch, layout, bytes);

	return (Stored){status, bytes, status == HLL_OK ? layout.size : 0};
}

/*
 * The outcome of an operation that left "status" and "sketch".
 */
Stored
store_and_release(HllSketch *sketch, HllStatus status)
{
	Stored stored = {.status = status};

	if (status == HLL_OK)
		stored = store_with(sketch, HLL_SPARSE_AUTO);
	hll_sketch_release(sketch);
	return stored;
}

Stored
from_bytes(const uint8_t *bytes, size_t size)
{
	return (Stored){HLL_OK, scratch_copy(bytes, size), size};
}

/*
 * Reads pairs of hexadecimal digits, with any spaces between the pairs.
 */
Stored
from_hex(const char *hex)
{
	uint8_t *bytes = scratch_filled(strlen(hex), 0);
	size_t	 size = 0;

	for (; *(hex += strspn(hex, " ")) != '\0'; hex += 2)
		bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	return from_bytes(bytes, size);
}

Stored
header_only(HllParams params, HllKind kind)
{
	uint8_t header[HLL_HEADER_SIZE];

	hll_write_header(header, params, kind);
	return from_bytes(header, sizeof(header));
}

Stored
sketch_of(HllParams params, const uint64_t *hashes, size_t count)
{
	HllSketch sketch = new_sketch(params);

	return store_and_release(&sketch,
							 hll_sketch_add_many(&sketch, hashes, count));
}

HllStatus
validate(Stored stored)
{
	HllView view;

	return hll_view_open(&view, stored.bytes, stored.size);
}

HllView
view_of(Stored stored)
{
	HllView view;

	assert_int_equal(hll_view_open(&view, stored.bytes, stored.size), HLL_OK);
	return view;
}

HllSketch
decode(Stored stored)
{
	HllView	  view = view_of(stored);
	HllSketch sketch = new_sketch(view.params);

	assert_int_equal(hll_sketch_unite_view(&sketch, &view), HLL_OK);
	return sketch;
}

HllHistogram
histogram_of(Stored stored)
{
	HllView		 view = view_of(stored);
	HllHistogram histogram;

	hll_view_histogram(&view, &histogram);
	return histogram;
}

Stored
unite(Stored a, Stored b)
{
	HllSketch sketch = decode(a);
	HllView	  view = view_of(b);

	return store_and_release(&sketch, hll_sketch_unite_view(&sketch, &view));
}

Stored
unite_in_memory(Stored a, Stored b)
{
	HllSketch sketch = decode(a);
	HllSketch other = decode(b);
	HllStatus status = hll_sketch_unite(&sketch, &other);

	hll_sketch_release(&other);
	return store_and_release(&sketch, status);
}

Stored
resize(Stored source, HllParams params)
{
	HllSketch sketch = new_sketch(params);
	HllView	  view = view_of(source);

	return store_and_release(&sketch, hll_sketch_resize(&sketch, &view));
}

HllStatus
validate_compact(Stored compact)
{
	return hll_compact_validate(compact.bytes, compact.size,
								&counting_allocator, NULL);
}

Stored
to_compact(Stored plain)
{
	HllSketch	   sketch = decode(plain);
	HllCompactPlan plan;
	uint8_t		  *bytes;

	if (sketch.kind == HLL_EXPLICIT)
		assert_int_equal(hll_sketch_make_full(&sketch), HLL_OK);
	hll_compact_plan(&plan, &sketch);
	bytes = scratch_filled(plan.size, 0xa5);
	hll_compact_encode(&sketch, &plan, bytes);
	hll_sketch_release(&sketch);
	return (Stored){HLL_OK, bytes, plan.size};
}

/*
 * Decodes, and checks that the short cut for small sketches agrees.
 */
Stored
from_compact(Stored compact)
{
	HllCompact opened;
	Stored	   plain = {
			.status = hll_compact_open(&opened, compact.bytes, compact.size)};
	HllSketch sketch;
	Stored	  sparse;

	if (plain.status != HLL_OK)
		return plain;
	sketch = new_sketch(opened.params);
	plain = store_and_release(&sketch, hll_compact_decode(&opened, &sketch));

	sparse.size = hll_compact_sparse_size(&opened);
	if (sparse.size == 0)
		return plain;
	sparse.bytes = scratch_filled(sparse.size, 0xa5);
	sparse.status = hll_compact_to_sparse(&opened, sparse.bytes);
	assert_int_equal(sparse.status, plain.status);

	/* A sparse body that is not valid here may have entries of value 0. */
	if (plain.status == HLL_OK && (opened.layout == HLL_COMPACT_GAPS ||
								   validate_compact(compact) == HLL_OK))
		assert_same(sparse, plain);
	return plain;
}

static void
describe(const char *label, Stored stored)
{
	print_error("# %s: status %d, %zu bytes: ", label, (int) stored.status,
				stored.size);
	for (size_t i = 0; i < stored.size && i < 32; i++)
		print_error("%02x", stored.bytes[i]);
	print_error("\n");
}

/*
 * Are these the same bytes, or the same failure?  Shows both if not.
 */
bool
same_stored(Stored actual, Stored expected)
{
	if (actual.status == expected.status && actual.size == expected.size &&
		(actual.size == 0 ||
		 memcmp(actual.bytes, expected.bytes, actual.size) == 0))
		return true;
	describe("got", actual);
	describe("expected", expected);
	return false;
}
