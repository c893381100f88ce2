/*
 * resize.c
 *		Resizing equals direct insertion, or is refused because it must be.
 */
#include "core/kernels.h"
#include "support/cases.h"
#include "support/model.h"

static size_t outcomes[HLL_LOST_HASHES + 1];

static HllParams
random_target(HllParams params)
{
	int log2m = (int) random_below(params.log2m + 2);
	int regwidth = 1 + (int) random_below(HLL_MAX_REGWIDTH);
	int expthresh = random_below(4) == 0 ? -1 : (1 << random_below(8)) / 2;

	if (params.version == HLL_VERSION_MATRIX)
		return hll_matrix_params(log2m < HLL_MIN_LOG2M ? params.log2m : log2m);
	return make_params(log2m, regwidth, expthresh, (int) random_below(2));
}

static void
check_random_targets(const Case *c)
{
	Stored source = sketch_of_case(c);
	Model  model;

	assert_true(model_read(source, &model));
	for (int round = 0; round < 4; round++)
	{
		HllParams to = random_target(c->params);
		Stored	  resized = resize(source, to);

		assert_same(resized, model_resize(model, to));
		if (resized.status == HLL_OK)
			assert_same(
				resized,
				sketch_of(to, hashes_for(to, c->values, c->count), c->count));
		outcomes[resized.status]++;
	}
}

TEST(equals_direct_insertion_unless_the_result_is_open)
{
	for_each_case(check_random_targets);
	assert_true(outcomes[HLL_OK] > 10000);
	assert_true(outcomes[HLL_LOST_INDEX_BITS] > 100);
	assert_true(outcomes[HLL_LOST_REGISTER_BITS] > 100);
	assert_true(outcomes[HLL_LOST_HASHES] > 100);
}

static void
check_shrinking(const Case *c)
{
	Stored	  source = sketch_of_case(c);
	HllParams to = c->params;

	assert_same(resize(source, to), source);
	if (to.version == HLL_VERSION_MATRIX)
		return;
	to.log2m = random_below(to.log2m + 1);
	to.regwidth = 1 + random_below(to.regwidth);
	to.sparseon = !to.sparseon;
	assert_same(resize(source, to), sketch_of(to, c->hashes, c->count));
}

TEST(shrinking_is_never_refused)
{
	for_each_case(check_shrinking);
}

/*
 * Resizes the sketch of one hash, which has 16 registers and no explicit
 * stage.
 */
static void
assert_outcome(uint64_t hash, int regwidth, HllParams to, HllStatus status)
{
	assert_same(
		resize(sketch_of(make_params(4, regwidth, 0, 1), &hash, 1), to),
		status == HLL_OK ? sketch_of(to, &hash, 1)
						 : (Stored){.status = status});
}

TEST(refusals_at_their_edges)
{
	assert_outcome(0x10, 2, make_params(5, 2, 0, 1), HLL_LOST_INDEX_BITS);
	assert_outcome(0x10, 2, make_params(4, 2, 1, 1), HLL_LOST_HASHES);

	/* Below the cap, and at it. */
	assert_outcome(0x20, 2, make_params(4, 3, 0, 1), HLL_OK);
	assert_outcome(0x40, 2, make_params(4, 3, 0, 1), HLL_LOST_REGISTER_BITS);

	/* At it, but a freed index bit decides rho, or the new cap does. */
	assert_outcome(0x48, 2, make_params(3, 3, 0, 1), HLL_OK);
	assert_outcome(0x40, 2, make_params(1, 3, 0, 1), HLL_LOST_REGISTER_BITS);
	assert_outcome(0x40, 2, make_params(0, 3, 0, 1), HLL_OK);
}

TEST(a_cap_that_no_hash_can_pass_hides_nothing)
{
	uint64_t  hash = UINT64_C(1) << 63;
	HllParams to = make_params(1, 7, 0, 0);

	assert_same(resize(sketch_of(make_params(1, 6, 0, 0), &hash, 1), to),
				sketch_of(to, &hash, 1));
}

TEST(undefined_takes_the_new_parameters)
{
	HllParams to = make_params(20, 8, 64, 0);

	assert_same(resize(from_hex("108b7f"), to),
				header_only(to, HLL_UNDEFINED));
}

TEST(a_matrix_sketch_stays_one)
{
	Stored	  matrix = from_hex("83aa40 0021");
	HllParams narrow = hll_matrix_params(10);

	narrow.regwidth = 5;
	assert_int_equal(resize(matrix, narrow).status, HLL_BAD_MATRIX_PARAMS);
	assert_int_equal(resize(matrix, hll_matrix_params(3)).status,
					 HLL_BAD_MATRIX_PARAMS);
	assert_int_equal(resize(matrix, make_params(10, 6, 0, 1)).status,
					 HLL_VERSIONS_DIFFER);
	assert_int_equal(resize(from_hex("11aa40"), hll_matrix_params(10)).status,
					 HLL_VERSIONS_DIFFER);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(equals_direct_insertion_unless_the_result_is_open),
		cmocka_unit_test(shrinking_is_never_refused),
		cmocka_unit_test(refusals_at_their_edges),
		cmocka_unit_test(a_cap_that_no_hash_can_pass_hides_nothing),
		cmocka_unit_test(undefined_takes_the_new_parameters),
		cmocka_unit_test(a_matrix_sketch_stays_one),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
