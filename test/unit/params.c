/*
 * params.c
 *		The limits of the parameters, and the sentence for each status.
 */
#include "support/stored.h"

/*
 * An option must take exactly the values that "allowed" does, among all small
 * numbers and all that are next to a power of two.
 */
static void
check_option(HllOption option, bool (*allowed)(int64_t), HllStatus refusal)
{
	for (int bit = 0; bit < 64; bit++)
		for (int offset = -30; offset <= 30; offset++)
		{
			int64_t	  value = (int64_t) ((UINT64_C(1) << bit) + offset);
			HllParams params = hll_standard_params(11);
			HllParams before = params;

			assert_int_equal(hll_params_set(&params, option, value),
							 allowed(value) ? HLL_OK : refusal);
			assert_int_equal(hll_params_check(params), HLL_OK);
			for (HllOption i = 0; i < HLL_NUM_OPTIONS; i++)
				assert_int_equal(hll_params_get(params, i),
								 i == option && allowed(value)
									 ? value
									 : hll_params_get(before, i));
		}
}

static bool
is_log2m(int64_t value)
{
	return value >= 0 && value <= 24;
}

static bool
is_regwidth(int64_t value)
{
	return value >= 1 && value <= 8;
}

static bool
is_expthresh(int64_t value)
{
	return value == -1 || value == 0 || (value > 0 && 131072 % value == 0);
}

static bool
is_sparseon(int64_t value)
{
	return value == 0 || value == 1;
}

TEST(each_option_keeps_its_range)
{
	check_option(HLL_LOG2M, is_log2m, HLL_BAD_LOG2M);
	check_option(HLL_REGWIDTH, is_regwidth, HLL_BAD_REGWIDTH);
	check_option(HLL_EXPTHRESH, is_expthresh, HLL_BAD_EXPTHRESH);
	check_option(HLL_SPARSEON, is_sparseon, HLL_BAD_SPARSEON);
}

TEST(headers)
{
	assert_same(header_only(make_params(12, 6, 256, 0), HLL_EMPTY),
				from_hex("11ac09"));
	assert_same(header_only(make_params(24, 8, 131072, 1), HLL_UNDEFINED),
				from_hex("10f852"));
	assert_same(header_only(hll_standard_params(HLL_DEFAULT_LOG2M), HLL_EMPTY),
				from_hex("118e7f"));
	assert_same(
		header_only(hll_matrix_params(HLL_DEFAULT_MATRIX_LOG2M), HLL_EMPTY),
		from_hex("81aa40"));
}

TEST(automatic_explicit_limits)
{
	assert_int_equal(hll_explicit_limit(make_params(0, 1, -1, 1)), 0);
	assert_int_equal(hll_explicit_limit(make_params(4, 5, -1, 1)), 1);
	assert_int_equal(hll_explicit_limit(make_params(11, 5, -1, 1)), 160);
	assert_int_equal(hll_explicit_limit(make_params(14, 5, -1, 1)), 1280);
	assert_int_equal(hll_explicit_limit(make_params(24, 8, -1, 1)),
					 HLL_MAX_HASHES);
}

TEST(each_status_has_its_own_sentence)
{
	for (int status = HLL_OK; status <= HLL_LOST_HASHES; status++)
	{
		const char *sentence = hll_status_sentence(status);

		assert_int_equal(sentence[strlen(sentence) - 1], '.');
		for (int other = HLL_OK; other < status; other++)
			assert_true(strcmp(sentence, hll_status_sentence(other)) != 0);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_option_keeps_its_range),
		cmocka_unit_test(headers),
		cmocka_unit_test(automatic_explicit_limits),
		cmocka_unit_test(each_status_has_its_own_sentence),
	};

	return RUN_TESTS(tests);
}
