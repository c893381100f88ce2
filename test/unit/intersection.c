/*
 * intersection.c
 *		Intersections against exact counts, and their bounds against theory.
 */
#include "core/intersection.h"
#include "core/estimate.h"
#include "core/kernels.h"
#include "support/cases.h"

static size_t interrupt_checks;

static void
count_check(void)
{
	interrupt_checks++;
}

static HllIntersection
request_for(const Stored *sets, int count)
{
	HllIntersection request = {.count = count,
							   .wants_bounds = true,
							   .allocator = &counting_allocator,
							   .check_interrupts = count_check};

	for (int i = 0; i < count; i++)
		request.views[i] = view_of(sets[i]);
	return request;
}

static HllInterval
intersect(const Stored *sets, int count)
{
	HllIntersection request = request_for(sets, count);

	assert_int_equal(hll_intersect(&request), HLL_OK);
	assert_int_equal(heap_use.live_blocks, 0);
	return request.common;
}

static double
estimate_of(Stored set)
{
	HllHistogram histogram = histogram_of(set);

	return rint(hll_estimate_improved(&histogram));
}

TEST(exact_sets_give_an_exact_count)
{
	uint64_t *hashes = random_words(2000);
	Stored	  sets[HLL_MAX_INTERSECTED];

	/* Any two have too many hashes for their union to be exact. */
	for (size_t i = 0; i < lengthof(sets); i++)
		sets[i] = sketch_of(hll_standard_params(14), hashes + 100 * i, 1250);
	for (int count = 2; count <= HLL_MAX_INTERSECTED; count++)
	{
		HllInterval common = intersect(sets, count);

		assert_near(common.estimate, 1250 - 100 * (count - 1), 0);
		assert_true(common.low == common.estimate &&
					common.high == common.low);
	}
}

TEST(registers_give_the_sum_over_all_unions)
{
	uint64_t *hashes = random_words(6000);
	Stored	  sets[HLL_MAX_INTERSECTED];

	for (size_t i = 0; i < lengthof(sets); i++)
		sets[i] = sketch_of(hll_standard_params(10), hashes + 300 * i, 3500);
	for (int count = 2; count <= HLL_MAX_INTERSECTED; count++)
	{
		double sum = 0;

		for (unsigned subset = 1; subset < 1U << count; subset++)
		{
			Stored all = sets[__builtin_ctz(subset)];

			for (int i = 0; i < count; i++)
				if (subset >> i & 1)
					all = unite(all, sets[i]);
			sum += (__builtin_parity(subset) ? 1 : -1) * estimate_of(all);
		}
		interrupt_checks = 0;
		assert_near(intersect(sets, count).estimate, sum, 0);
		assert_int_equal(interrupt_checks, (1 << count) - 1);
	}
}

TEST(exact_sets_stand_as_their_intersection)
{
	HllParams	params = hll_standard_params(11);
	uint64_t   *hashes = random_words(900);
	Stored		large = sketch_of(params, hashes + 100, 800);
	Stored		three[] = {sketch_of(params, hashes, 150), large,
						   sketch_of(params, hashes + 50, 150)};
	Stored		two[] = {large, sketch_of(params, hashes + 50, 100)};
	HllInterval a = intersect(three, 3);
	HllInterval b = intersect(two, 2);

	assert_memory_equal(&a, &b, sizeof(a));
	assert_true(a.low <= 50 && 50 <= a.high && a.low > 25 && a.high < 75);
}

/* Registers of 3 bits are partly saturated at the greatest count. */
TEST(equal_sets_have_the_bounds_of_one)
{
	for (int regwidth = 3; regwidth <= 5; regwidth += 2)
		for (size_t count = 1000; count <= 1000000; count *= 10)
		{
			Stored		 set = sketch_of(make_params(12, regwidth, -1, 1),
										 random_words(count), count);
			HllHistogram histogram = histogram_of(set);
			HllInterval	 one = hll_confidence_interval(&histogram, 0.95);
			HllInterval	 common = intersect((Stored[]){set, set, set}, 3);

			assert_near(common.estimate, one.estimate, 0);
			assert_ratio_near(common.high - common.low, one.high - one.low,
							  0.25);
		}
}

/* Each of the a * b pairs shares a register with chance 1 / m. */
TEST(small_disjoint_sets_vary_as_their_collisions_do)
{
	HllParams	params = make_params(16, 5, 0, 1);
	Stored		sets[] = {sketch_of(params, random_words(2000), 2000),
						  sketch_of(params, random_words(5000), 5000)};
	HllInterval common = intersect(sets, 2);

	assert_ratio_near(common.high - common.estimate,
					  1.96 * sqrt(2000.0 * 5000 / 65536), 0.15);
}

TEST(values_that_raise_no_register_leave_doubt)
{
	HllParams	params = hll_standard_params(8);
	uint64_t   *hashes = random_words(100000);
	Stored		sets[] = {sketch_of(params, hashes, 20),
						  sketch_of(params, hashes, 100000)};
	HllInterval common = intersect(sets, 2);

	assert_true(common.low == 0 && common.estimate == 20 && common.high == 20);
}

TEST(a_failed_allocation_is_reported_and_leaks_nothing)
{
	HllParams params = hll_standard_params(8);
	uint64_t *hashes = random_words(900);
	Stored	  sets[] = {sketch_of(params, hashes, 10),
						sketch_of(params, hashes, 9),
						sketch_of(params, hashes, 900)};

	/* The common hashes, the shares, and two unions */
	for (size_t failing = 1; failing <= 5; failing++)
	{
		HllIntersection request = request_for(sets, 3);

		heap_use.failing_request = heap_use.requests + failing;
		assert_int_equal(hll_intersect(&request),
						 failing <= 4 ? HLL_NO_MEMORY : HLL_OK);
		assert_int_equal(heap_use.live_blocks, 0);
	}
	heap_use.failing_request = 0;
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(exact_sets_give_an_exact_count),
		cmocka_unit_test(registers_give_the_sum_over_all_unions),
		cmocka_unit_test(exact_sets_stand_as_their_intersection),
		cmocka_unit_test(equal_sets_have_the_bounds_of_one),
		cmocka_unit_test(small_disjoint_sets_vary_as_their_collisions_do),
		cmocka_unit_test(values_that_raise_no_register_leave_doubt),
		cmocka_unit_test(a_failed_allocation_is_reported_and_leaks_nothing),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
