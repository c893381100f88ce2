/*
 * matrix.c
 *		The matrix hash, and how its results reach the registers.
 */
#include "core/matrix.h"
#include "support/cases.h"

TEST(h_is_linear)
{
	for (int round = 0; round < 100000; round++)
	{
		uint32_t x = random_word();
		uint32_t y = random_word();

		assert_int_equal(hll_matrix_hash(x ^ y),
						 hll_matrix_hash(x) ^ hll_matrix_hash(y));
	}
}

TEST(h_has_rank_31)
{
	uint32_t basis[HLL_MATRIX_MAX_RHO + 1] = {0};
	int		 rank = 0;

	for (int bit = 0; bit < 32; bit++)
	{
		uint32_t column = hll_matrix_hash(UINT32_C(1) << bit);

		while (basis[hll_matrix_rho(column)] != 0)
			column ^= basis[hll_matrix_rho(column)];
		basis[hll_matrix_rho(column)] = column;
		rank += (column != 0);
	}
	assert_int_equal(rank, 31);
}

TEST(rho_finds_the_first_one_bit)
{
	for (int rho = 1; rho <= 32; rho++)
	{
		assert_int_equal(hll_matrix_rho(UINT32_C(1) << (32 - rho)), rho);
		assert_int_equal(hll_matrix_rho(UINT32_MAX >> (rho - 1)), rho);
	}
}

TEST(an_item_raises_register_f_to_rho)
{
	for (int log2m = HLL_MIN_LOG2M; log2m <= HLL_MAX_LOG2M; log2m++)
	{
		uint8_t *registers = scratch_filled((size_t) 1 << log2m, 0);

		for (int round = 0; round < 200; round++)
		{
			/* The first is a zero of h, so it has the greatest rho. */
			uint32_t x = round == 0 ? 458683007 : random_word();
			uint32_t f = hll_matrix_select(x, log2m);

			hll_registers_add(registers, hll_matrix_params(log2m),
							  hll_matrix_item(x, log2m));
			assert_int_equal(registers[f], hll_matrix_rho(hll_matrix_hash(x)));
			registers[f] = 0;
		}
		free_scratch();
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(h_is_linear),
		cmocka_unit_test(h_has_rank_31),
		cmocka_unit_test(rho_finds_the_first_one_bit),
		cmocka_unit_test(an_item_raises_register_f_to_rho),
	};

	return RUN_TESTS(tests);
}
