/*
 * estimators.c
 *		The seven methods of hll_estimators, on the same sketches.
 */
#include <math.h>
#include <string.h>

#include "core/textbook.h"
#include "harness.h"
#include "statistics.h"
#include "trial.h"

#define LOG2M 10
#define M (1 << LOG2M)
#define LAST_SIZE (1 << 24)

#define EULER_GAMMA 0.5772156649

typedef struct Comparison
{
	Sizes  sizes;
	Sample errors[HLL_NUM_METHODS][MAX_SIZES];
	Sample doublings; /* log2(geometric estimate / count), at the last size */
} Comparison;

static int
method_named(const char *name)
{
	for (int method = 0; method < HLL_NUM_METHODS; method++)
		if (strcmp(hll_methods[method].name, name) == 0)
			return method;
	fail("no such method");
}

/*
 * A method that is undefined in any run leaves NaN at that size.
 */
static Comparison
compare_methods(int runs)
{
	HllParams	 params = hll_standard_params(LOG2M);
	HllEstimator geometric = hll_methods[method_named("geometric")].estimate;
	Comparison	 result = {0};

	params.cutoff = HLL_CUTOFF_NONE;
	sizes_add_each(&result.sizes, 16, 1);
	sizes_add_steps(&result.sizes, LAST_SIZE, 6);

	for (int run = 0; run < runs; run++)
	{
		Trial trial = trial_start(params);

		for (int i = 0; i < result.sizes.length; i++)
		{
			trial_advance(&trial, result.sizes.at[i]);
			for (int method = 0; method < HLL_NUM_METHODS; method++)
				sample_add(&result.errors[method][i],
						   hll_methods[method].estimate(&trial.histogram) /
								   trial.count -
							   1);
		}
		sample_add(&result.doublings,
				   log2(geometric(&trial.histogram) / trial.count));
		trial_end(&trial);
	}
	return result;
}

/*
 * A method's errors at the first size that is at least n.
 */
static const Sample *
errors_at(const Comparison *result, const char *name, double n)
{
	int i = 0;

	while (result->sizes.at[i] < n)
		i++;
	return &result->errors[method_named(name)][i];
}

static void
print_cell(const Report *report, const Sample *errors)
{
	if (isnan(errors->sum))
		fputs(" undefined |", report->table);
	else if (sample_rms(errors) >= 1)
		fprintf(report->table, " %s%% |",
				with_commas(100 * sample_rms(errors)).text);
	else
		fprintf(report->table, " %.1f%% (%+.1f%%) |", 100 * sample_rms(errors),
				100 * sample_mean(errors));
}

void
report_estimators(const Report *report)
{
	static const double shown[] = {256, 2580, 16384, 1048576};
	Comparison			result = compare_methods(5000);

	table_header(report,
				 "Method | n = 256 | n = 2,580 | n = 16,384 | n = 1,048,576");
	for (int method = 0; method < HLL_NUM_METHODS; method++)
	{
		const char *name = hll_methods[method].name;

		fprintf(report->table, "| %s |", name);
		for (int i = 0; i < lengthof(shown); i++)
			print_cell(report, errors_at(&result, name, shown[i]));
		fputs("\n", report->table);

		fprintf(report->points, "n %s\n", name);
		for (int i = 0; i < result.sizes.length; i++)
			if (!isnan(result.errors[method][i].sum))
				fprintf(report->points, "%.0f %g\n", result.sizes.at[i],
						sample_rms(&result.errors[method][i]));
		end_series(report);
	}
}

static void
check_method(const Comparison *result, const char *name, double n, double bias,
			 double error)
{
	const Sample *errors = errors_at(result, name, n);

	check(worse(mean_z(errors, bias), rms_z(errors, error)) < TOLERANCE,
		  "%s at %.0f values: bias %+.2f%%, error %.2f%% (%+.2f%%, %.2f%%)",
		  name, n, 100 * bias, 100 * error, 100 * sample_mean(errors),
		  100 * sample_rms(errors));
}

/*
 * Dropping registers makes the bias swing with log2 n, and its constant was
 * fitted, so it has no exact theory: it must keep to its range over a
 * doubling.
 */
static void
check_superloglog(const Comparison *result)
{
	const Sample *errors = result->errors[method_named("superloglog")];
	double		  bias = 0;
	double		  error = 0;

	for (int i = result->sizes.length - 6; i < result->sizes.length; i++)
	{
		bias += sample_mean(&errors[i]) / 6;
		error += sample_rms(&errors[i]) * sqrt(M) / 6;
	}
	check(
		fabs(bias) <
				TOLERANCE * mean_noise(&errors[result->sizes.length - 1]) &&
			error > 1.04 && error < 1.30,
		"superloglog: no bias over a doubling, and an error between those of hyperloglog and loglog (%+.2f%%, %.2f)",
		100 * bias, error);
}

void
check_estimators(void)
{
	Comparison result = compare_methods(3000);

	/* Whang, Vander-Zanden and Taylor (1990), at one value per register. */
	double linear_bias = (M_E - 2) / (2 * M);
	double linear_error = sqrt((M_E - 2) / M);

	/* The largest of n geometric variables has mean log2 n plus this. */
	double excess = EULER_GAMMA / M_LN2 + 0.5;

	check(fabs(mean_z(&result.doublings, excess)) < TOLERANCE,
		  "geometric: the largest register is log2(n) + %.2f (%.2f)", excess,
		  sample_mean(&result.doublings));
	check_method(&result, "linear", M, linear_bias, linear_error);
	check(isnan(errors_at(&result, "linear", LAST_SIZE)->sum),
		  "linear: undefined once no register is zero");

	/* The log of the estimate has variance 1.30^2 / m, whence a small bias. */
	check_method(&result, "loglog", LAST_SIZE, 1.30 * 1.30 / (2 * M),
				 1.30 / sqrt(M));
	check_superloglog(&result);
	check_method(&result, "raw", LAST_SIZE, 0, nominal_sigma(LOG2M));
	check_method(&result, "hyperloglog", M, linear_bias, linear_error);
	check_method(&result, "hyperloglog", LAST_SIZE, 0, nominal_sigma(LOG2M));
	check_method(&result, "improved", LAST_SIZE, 0, nominal_sigma(LOG2M));
}
