/*
 * known.c
 *		Values that postgresql-hll, or a separate calculation, gave.
 */
#include "core/estimate.h"
#include "core/kernels.h"
#include "core/matrix.h"
#include "core/murmur.h"
#include "support/md5.h"

static Stored
sketch_of_integers(HllParams params, uint32_t first, uint32_t count)
{
	uint64_t *hashes = scratch_filled(count * sizeof(uint64_t), 0);

	for (uint32_t i = 0; i < count; i++)
		hashes[i] = params.version == HLL_VERSION_MATRIX
						? hll_matrix_item(first + i, params.log2m)
						: hll_murmur_word(first + i, 4, 0);
	return sketch_of(params, hashes, count);
}

static double
cardinality(Stored stored)
{
	HllHistogram histogram = histogram_of(stored);

	return hll_estimate_2007(&histogram);
}

TEST(hashes_of_integers)
{
	assert_int_equal(hll_murmur_word(0, 4, 0), -3485513579396041028);
	assert_int_equal(hll_murmur_word(1, 4, 0), -8604791237420463362);
	assert_int_equal(hll_murmur_word(-1, 4, 0), 4889297221962843713);
	assert_int_equal(hll_murmur_word(1, 4, 123), 4059737574653261238);
	assert_int_equal(hll_murmur_word(1, 8, 0), 19144387141682250);
	assert_int_equal(hll_murmur_word(1, 2, 0), 1967286128051477038);
	assert_int_equal(hll_murmur_word(1, 1, 0), 8849112093580131862);
}

TEST(hashes_of_bytes)
{
	const uint8_t inet[] = {2, 32, 192, 0, 2, 1};

	assert_int_equal(hll_murmur_bytes("hello", 5, 0), -3758069500696749310);
	assert_int_equal(hll_murmur_bytes("", 0, 0), 0);
	assert_int_equal(hll_murmur_bytes(inet, 6, 0), 3016927538279574782);
}

TEST(bytes_of_each_kind)
{
	assert_same(sketch_of_integers(make_params(11, 5, -1, 1), 1, 0),
				from_hex("118b7f"));
	assert_same(sketch_of_integers(make_params(11, 5, -1, 1), 1, 2),
				from_hex("128b7f 8895a3f5af28cafe da0ce907e4355b60"));
	assert_same(sketch_of_integers(make_params(11, 5, 0, 1), 1, 3),
				from_hex("138b40 2763 5fc1 6c01"));
	assert_same(sketch_of_integers(make_params(4, 5, 0, 0), 1, 100),
				from_hex("148400 28c62190673908410883"));
}

TEST(a_million_integers)
{
	Stored stored = sketch_of_integers(hll_standard_params(14), 1, 1000000);

	assert_same(md5_of(stored), from_hex("c1fa1a09623d0c0251e1ed4e28d9d452"));
	assert_near(cardinality(stored), 994922.4546385376, 0);
}

TEST(matrix_functions)
{
	static const struct
	{
		uint32_t x, h, rho, f;
	} rows[] = {{0, 0, 33, 0},
				{1, 0x67f000c5, 2, 480},
				{1000000, 0x35a0c745, 3, 627},
				{UINT32_MAX, 0x6ae77b81, 2, 543},
				{458683007, 0, 33, 300}};

	for (size_t i = 0; i < lengthof(rows); i++)
	{
		assert_int_equal(hll_matrix_hash(rows[i].x), rows[i].h);
		assert_int_equal(hll_matrix_rho(rows[i].h), rows[i].rho);
		assert_int_equal(hll_matrix_select(rows[i].x, 10), rows[i].f);
	}
}

TEST(matrix_rho_halves)
{
	uint32_t counts[HLL_MATRIX_MAX_RHO + 1] = {0};

	for (uint32_t x = 1; x <= 1000000; x++)
		counts[hll_matrix_rho(hll_matrix_hash(x))]++;
	assert_int_equal(counts[1], 500000);
	assert_int_equal(counts[2], 250000);
	assert_int_equal(counts[3], 125001);
	assert_int_equal(counts[4], 62500);
}

TEST(matrix_estimates)
{
	HllParams small = hll_matrix_params(10);
	HllParams large = hll_matrix_params(14);

	assert_near(cardinality(sketch_of_integers(small, 1000000, 1000000)),
				973089.2722159305, 0);

	/* Far off, because f spreads consecutive keys too evenly. */
	assert_near(cardinality(sketch_of_integers(small, 1, 1000)), 2137.38,
				0.005);
	assert_near(cardinality(sketch_of_integers(large, 1, 30000)), 48928.11,
				0.005);
}

TEST(sigma_and_tau)
{
	assert_near(hll_sigma(0.5), 0.8907470740, 5e-11);
	assert_near(hll_tau(0.5), 0.1499294959, 5e-11);
	assert_true(hll_sigma(0) == 0 && hll_sigma(1) == INFINITY);
	assert_true(hll_tau(0) == 0 && hll_tau(1) == 0);
}

/*
 * With q = 4, m = 16 and C = (1, 3, 5, 4, 2, 1), Ertl's formula gives
 * 41.41743099.  No regwidth has q = 4, so move the last count to one that has
 * q = 6, and put right the one term that this changes.
 */
TEST(improved_estimate)
{
	HllHistogram histogram = {make_params(4, 3, 0, 0),
							  {1, 3, 5, 4, 2, 0, 0, 1}};
	double		 scale = 256 / (2 * log(2));
	double		 unbiased = hll_estimate_improved(&histogram);
	double		 sum = scale / (unbiased * (1 + (3 * log(2) - 1) / 16));

	sum += 16 * hll_tau(15.0 / 16) * (1.0 / 16 - 1.0 / 64);
	assert_near(scale / sum, 41.41743099, 5e-9);
}

/* Against the integral that defines alpha. */
TEST(alpha)
{
	assert_near(hll_alpha(16), 0.67310, 5e-4);
	assert_near(hll_alpha(32), 0.69712, 5e-4);
	assert_near(hll_alpha(64), 0.70921, 5e-4);
	assert_near(hll_alpha(128), 0.71527, 5e-6);
	assert_near(hll_alpha(1024), 0.72059, 1e-4);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(hashes_of_integers),
		cmocka_unit_test(hashes_of_bytes),
		cmocka_unit_test(bytes_of_each_kind),
		cmocka_unit_test(a_million_integers),
		cmocka_unit_test(matrix_functions),
		cmocka_unit_test(matrix_rho_halves),
		cmocka_unit_test(matrix_estimates),
		cmocka_unit_test(sigma_and_tau),
		cmocka_unit_test(improved_estimate),
		cmocka_unit_test(alpha),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
