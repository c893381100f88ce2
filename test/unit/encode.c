/*
 * encode.c
 *		Round trips, the choice of the stored kind, and reading in place.
 */
#include "core/encode.h"
#include "core/kernels.h"
#include "support/cases.h"
#include "support/model.h"

static void
check_round_trip(const Case *c)
{
	Stored	  stored = sketch_of_case(c);
	HllSketch sketch = decode(stored);

	/* Twice, since encoding must leave the sketch as it was. */
	assert_same(store_with(&sketch, HLL_SPARSE_AUTO), stored);
	assert_same(store_and_release(&sketch, HLL_OK), stored);
}

TEST(decoding_then_encoding_gives_the_same_bytes)
{
	for_each_case(check_round_trip);
	for_each_large_case(check_round_trip);
}

static void
check_max_sparse(const Case *c)
{
	Stored	  stored = sketch_of_case(c);
	HllSketch sketch = decode(stored);
	int32_t	  filled = (int32_t) (hll_register_count(c->params) -
								  histogram_of(stored).counts[0]);

	for (int32_t most = filled - (filled > 0);
		 most <= filled && sketch.kind == HLL_FULL; most++)
	{
		Stored forced = store_with(&sketch, most);

		assert_int_equal(view_of(forced).kind,
						 c->params.sparseon && filled <= most ? HLL_SPARSE
															  : HLL_FULL);
		assert_same(unite(forced, forced), stored);
	}
	hll_sketch_release(&sketch);
}

TEST(max_sparse_changes_the_kind_and_not_the_content)
{
	for_each_case(check_max_sparse);
}

static void
check_histograms(const Case *c)
{
	Stored		 stored = sketch_of_case(c);
	HllHistogram expected = {.params = c->params};
	HllHistogram actual = histogram_of(stored);
	HllSketch	 sketch = decode(stored);
	Model		 model;

	assert_true(model_read(stored, &model));
	if (model.kind == HLL_FULL)
		for (size_t i = 0; i < hll_register_count(c->params); i++)
			expected.counts[model.registers[i]]++;
	assert_memory_equal(actual.counts, expected.counts, sizeof(actual.counts));

	if (model.kind == HLL_FULL)
		hll_sketch_histogram(&sketch, &actual);
	assert_memory_equal(actual.counts, expected.counts, sizeof(actual.counts));
	assert_int_equal(hll_params_match(actual.params, c->params), HLL_OK);
	hll_sketch_release(&sketch);
}

TEST(histograms_count_the_registers)
{
	for_each_case(check_histograms);
}

TEST(common_hashes_are_kept)
{
	HllParams params = hll_standard_params(14);
	uint64_t *hashes = random_words(60);

	for (size_t count = 0; count <= 20; count++)
		for (size_t first = 0; first <= 30; first++)
		{
			HllView	 a = view_of(sketch_of(params, hashes, count));
			HllView	 b = view_of(sketch_of(params, hashes + first, 30));
			size_t	 common = first < count ? count - first : 0;
			HllView	 both = view_of(sketch_of(params, hashes + first, common));
			uint8_t *body = scratch_filled(b.body_size, 0xa5);

			/* The second call narrows the hashes where they lie. */
			hll_view_keep_common(&b, &a, body);
			hll_view_keep_common(&b, &a, body);
			assert_int_equal(b.count, common);
			assert_int_equal(b.body_size, both.body_size);
			assert_memory_equal(b.body, both.body, both.body_size);
		}
}

TEST(merged_hashes_equal_the_union)
{
	HllParams params = hll_standard_params(9);
	uint64_t *hashes = random_words(60);
	uint8_t	  bytes[HLL_HEADER_SIZE + 8 * 60];

	/* The sketches overlap or touch, and some unions pass the limit of 40. */
	for (size_t count = 1; count <= 30; count++)
		for (size_t first = 0; first <= count; first++)
		{
			HllView a = view_of(sketch_of(params, hashes, count));
			HllView b = view_of(sketch_of(params, hashes + first, 30));
			Stored	both = sketch_of(params, hashes, first + 30);
			size_t	size = hll_view_merge_hashes(&a, &b, bytes);

			assert_int_equal(size, first + 30 <= 40 ? both.size : 0);
			assert_true(memcmp(bytes, both.bytes, size) == 0);
			assert_int_equal(hll_view_merge_hashes(&b, &a, bytes), size);
			assert_true(memcmp(bytes, both.bytes, size) == 0);
		}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(merged_hashes_equal_the_union),
		cmocka_unit_test(decoding_then_encoding_gives_the_same_bytes),
		cmocka_unit_test(max_sparse_changes_the_kind_and_not_the_content),
		cmocka_unit_test(histograms_count_the_registers),
		cmocka_unit_test(common_hashes_are_kept),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
