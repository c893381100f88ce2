/*
 * memory.c
 *		How much a sketch allocates, and what happens when it cannot.
 */
#include "core/encode.h"
#include "support/cases.h"

/*
 * Takes every path that allocates, and stops at the first failure.
 */
static Stored
exercise(const Case *c, Stored half)
{
	HllView	  view = view_of(half);
	HllSketch first = new_sketch(c->params);
	HllSketch second = new_sketch(c->params);
	HllStatus status = hll_sketch_add_many(&first, c->hashes + c->count / 2,
										   c->count - c->count / 2);
	Stored	  whole;

	if (status == HLL_OK)
		status = hll_sketch_unite_view(&second, &view);
	if (status == HLL_OK)
		status = hll_sketch_unite(&second, &first);
	if (status == HLL_OK)
		status = hll_sketch_unite_view(&first, &view);
	hll_sketch_release(&first);

	whole = store_and_release(&second, status);
	return whole.status == HLL_OK ? resize(whole, c->params) : whole;
}

static void
check_each_failure(const Case *c)
{
	Stored whole = sketch_of_case(c);
	Stored half = sketch_of(c->params, c->hashes, c->count / 2);
	size_t requests;

	heap_use = (HeapUse){0};
	assert_same(exercise(c, half), whole);
	requests = heap_use.requests;

	for (size_t request = 1; request <= requests; request++)
	{
		heap_use = (HeapUse){.failing_request = request};
		assert_int_equal(exercise(c, half).status, HLL_NO_MEMORY);
		assert_int_equal(heap_use.live_blocks, 0);
	}
	heap_use.failing_request = 0;
}

TEST(each_failed_allocation_is_reported_and_leaks_nothing)
{
	for_each_case(check_each_failure);
}

static void
check_retry(const Case *c)
{
	HllSketch sketch = new_sketch(c->params);

	for (size_t i = 0; i < c->count; i++)
	{
		HllStatus status;

		heap_use.failing_request = heap_use.requests + 1;
		status = hll_sketch_add(&sketch, c->hashes[i]);
		heap_use.failing_request = 0;
		if (status == HLL_OK)
			continue;
		assert_same(store_with(&sketch, HLL_SPARSE_AUTO),
					sketch_of(c->params, c->hashes, i));
		assert_int_equal(hll_sketch_add(&sketch, c->hashes[i]), HLL_OK);
	}
	assert_same(store_and_release(&sketch, HLL_OK), sketch_of_case(c));
}

TEST(a_failed_insertion_changes_nothing)
{
	for_each_case(check_retry);
}

static void
check_growth(const Case *c)
{
	HllSketch sketch = new_sketch(c->params);

	heap_use = (HeapUse){0};
	for (size_t i = 0; i < c->count; i++)
	{
		assert_int_equal(hll_sketch_add(&sketch, c->hashes[i]), HLL_OK);
		assert_int_equal(heap_use.live_blocks, 1);

		/* A table just doubled is still more than a quarter full. */
		if (sketch.kind == HLL_EXPLICIT)
			assert_true(heap_use.largest_block <= 32 * (i + 2));
	}
	assert_true(heap_use.largest_block <= hll_sketch_max_memory(c->params));
	assert_true(heap_use.requests <= log2((double) c->count + 1) + 1);
	hll_sketch_release(&sketch);
}

TEST(memory_follows_the_data)
{
	for_each_case(check_growth);
	for_each_large_case(check_growth);
}

TEST(default_sketches_are_small)
{
	HllParams params = hll_standard_params(HLL_DEFAULT_LOG2M);

	heap_use = (HeapUse){0};
	assert_int_equal(sketch_of(params, NULL, 0).size, HLL_HEADER_SIZE);
	assert_int_equal(heap_use.requests, 0);
	assert_true(sizeof(HllSketch) <= 48);
	assert_int_equal(hll_sketch_max_memory(params), 16384);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_failed_allocation_is_reported_and_leaks_nothing),
		cmocka_unit_test(a_failed_insertion_changes_nothing),
		cmocka_unit_test(memory_follows_the_data),
		cmocka_unit_test(default_sketches_are_small),
	};

	return RUN_TESTS(tests);
}
