/*
 * estimate.c
 *		Each estimator computes its formula.  How accurate it is, is measured
 *		in bench/accuracy.
 */
#include "core/textbook.h"
#include "support/cases.h"
#include "support/model.h"

static double
estimate_by(const char *name, const HllHistogram *histogram)
{
	for (int i = 0; i < HLL_NUM_METHODS; i++)
		if (strcmp(hll_methods[i].name, name) == 0)
			return hll_methods[i].estimate(histogram);
	abort();
}

static void
assert_estimate(const char *name, const HllHistogram *histogram,
				double expected)
{
	double actual = estimate_by(name, histogram);

	if (isnan(expected))
		assert_true(isnan(actual));
	else if (isinf(expected))
		assert_true(actual == expected);
	else
		assert_near(actual, expected, expected * 1e-10);
}

static int
compare_bytes(const void *a, const void *b)
{
	return *(const uint8_t *) a - *(const uint8_t *) b;
}

static double
power_of_mean(const uint8_t *registers, size_t count)
{
	double sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += registers[i];
	return (double) count * pow(2, sum / (double) count);
}

static double
improved(HllParams params, const uint8_t *registers)
{
	double m = hll_register_count(params);
	double q = params.version == HLL_VERSION_MATRIX
				   ? 32
				   : fmin(pow(2, params.regwidth) - 2, 64 - params.log2m);
	double zeros = 0;
	double saturated = 0;
	double sum = 0;

	for (size_t i = 0; i < hll_register_count(params); i++)
	{
		zeros += (registers[i] == 0);
		saturated += (registers[i] > q);
		if (registers[i] > 0 && registers[i] <= q)
			sum += pow(2, -registers[i]);
	}
	sum +=
		m * hll_sigma(zeros / m) + m * hll_tau(1 - saturated / m) / pow(2, q);
	if (saturated == m)
		return NAN;
	return m * m / (2 * log(2)) / sum / (1 + (3 * log(2) - 1) / m);
}

static double
corrected(HllParams params, double raw, double linear)
{
	double range = params.version == HLL_VERSION_MATRIX
					   ? pow(2, 32)
					   : pow(2, pow(2, params.regwidth) - 2 + params.log2m);

	if (raw <= 2.5 * hll_register_count(params) && !isnan(linear))
		return linear;
	if (raw >= range)
		return INFINITY;
	return raw <= range / 30 ? raw : -range * log1p(-raw / range);
}

/*
 * The formulas, register by register.
 */
static void
check_formulas(HllParams params, uint8_t *registers)
{
	HllHistogram histogram = {.params = params};
	size_t		 count = hll_register_count(params);
	double		 m = (double) count;
	double		 sum = 0;
	double		 linear;
	double		 raw;

	qsort(registers, count, 1, compare_bytes);
	for (size_t i = 0; i < count; i++)
	{
		histogram.counts[registers[i]]++;
		sum += pow(2, -registers[i]);
	}
	linear = registers[0] == 0 ? m * log(m / histogram.counts[0]) : NAN;
	raw = hll_alpha(count) * m * m / sum;

	assert_estimate("geometric", &histogram, pow(2, registers[count - 1]));
	assert_estimate("linear", &histogram, linear);
	assert_estimate("loglog", &histogram,
					0.39701 * power_of_mean(registers, count));
	assert_estimate("superloglog", &histogram,
					1.099 * power_of_mean(registers, (size_t) (0.7 * m)));
	assert_estimate("raw", &histogram, raw);
	assert_estimate("hyperloglog", &histogram, corrected(params, raw, linear));
	assert_estimate("improved", &histogram, improved(params, registers));
}

static void
check_case(const Case *c)
{
	Model model;

	assert_true(model_read(sketch_of_case(c), &model));
	if (model.kind == HLL_FULL && c->params.log2m >= HLL_MIN_LOG2M)
		check_formulas(c->params, model.registers);
}

TEST(formulas_on_inserted_sketches)
{
	for_each_case(check_case);
}

/*
 * Counts too large to insert: all registers at a level, or just below it.
 */
static void
check_every_level(HllParams params, int highest)
{
	size_t count = hll_register_count(params);

	for (int level = 0; level <= highest; level++)
	{
		uint8_t *registers = scratch_filled(count, level);

		check_formulas(params, registers);
		for (size_t i = 0; i < count; i++)
			registers[i] -= random_below(level < 3 ? level + 1 : 4);
		check_formulas(params, registers);
	}
}

TEST(formulas_up_to_saturation)
{
	for (int log2m = HLL_MIN_LOG2M; log2m <= 8; log2m++)
	{
		for (int regwidth = 1; regwidth <= HLL_MAX_REGWIDTH; regwidth++)
			check_every_level(make_params(log2m, regwidth, 0, 0),
							  (1 << regwidth) - 1);
		check_every_level(hll_matrix_params(log2m), 33);
	}
}

/* Ertl's identity: the two series together make a nearly constant function. */
TEST(sigma_and_tau_over_their_range)
{
	for (int step = 1; step < 1000; step++)
	{
		double u = step / 1000.0;

		assert_ratio_near(hll_sigma(u) + hll_tau(u),
						  1 / (2 * log(2) * -log(u)), 1e-5);
	}
}

/* The exact law of the counter, carried through each increment. */
TEST(a_morris_counter_is_unbiased)
{
	double chances[12] = {1};

	for (int n = 1; n < (int) lengthof(chances); n++)
	{
		double mean = 0;
		double square = 0;

		for (int c = n - 1; c >= 0; c--)
		{
			int rises = 0;

			for (int i = 0; i < 1024; i++)
				rises += hll_morris_step(c, i / 1024.0) - c;
			chances[c + 1] += chances[c] * rises / 1024;
			chances[c] -= chances[c] * rises / 1024;
		}
		for (int c = 0; c <= n; c++)
		{
			mean += chances[c] * hll_morris_count(c);
			square += chances[c] * pow(hll_morris_count(c) - n, 2);
		}
		assert_near(mean, n, 1e-9);
		assert_near(square, n * (n - 1) / 2.0, 1e-9);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(formulas_on_inserted_sketches),
		cmocka_unit_test(formulas_up_to_saturation),
		cmocka_unit_test(sigma_and_tau_over_their_range),
		cmocka_unit_test(a_morris_counter_is_unbiased),
	};

	return RUN_TESTS(tests);
}
