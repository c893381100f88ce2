/*
 * range.c
 *		Bias and error against the true count, from 1 to 10^12.
 */
#include <math.h>

#include "core/bounds.h"
#include "harness.h"
#include "statistics.h"
#include "trial.h"

/* The promise for hll_estimate, in units of 1.04 / sqrt(m). */
#define BIAS_TARGET 0.1
#define ERROR_TARGET 1.05

/* Rounding to a whole count matters most just past the exact stage. */
#define CLOSE_SIZES 40

typedef struct Sweep
{
	HllParams params;
	Sizes	  sizes;
	Sample	  improved[MAX_SIZES];
	Sample	  of_2007[MAX_SIZES];
} Sweep;

/* The worst bias or error of a sweep, and the count where it was. */
typedef struct Peak
{
	double value;
	double size;
} Peak;

static Sweep
run_sweep(int log2m, int runs)
{
	Sweep	 sweep = {.params = hll_standard_params(log2m)};
	uint32_t exact = hll_explicit_limit(sweep.params);

	/* Six steps to a doubling put one at 2.52 m, the worst for 2007. */
	sizes_add_steps(&sweep.sizes, exact, 6);
	sizes_add_each(&sweep.sizes, exact + 1, CLOSE_SIZES);
	sizes_add_steps(&sweep.sizes, LARGEST_COUNT, 6);

	for (int run = 0; run < runs; run++)
	{
		Trial trial = trial_start(sweep.params);

		for (int i = 0; i < sweep.sizes.length; i++)
		{
			double n = sweep.sizes.at[i];

			trial_advance(&trial, n);
			sample_add(&sweep.improved[i], trial_estimate(&trial) / n - 1);
			sample_add(&sweep.of_2007[i], trial_cardinality(&trial) / n - 1);
		}
		trial_end(&trial);
	}
	return sweep;
}

static double
expected_error(HllParams params, double n)
{
	return n <= hll_explicit_limit(params) ? 0 : hll_relative_error(params, n);
}

static Peak
find_peak(const Sweep *sweep, const Sample		   *errors,
		  double (*measure)(const Sample *), double last)
{
	Peak peak = {0, 0};

	for (int i = 0; i < sweep->sizes.length && sweep->sizes.at[i] <= last; i++)
		if (worse(peak.value, measure(&errors[i])) != fabs(peak.value) &&
			!isnan(peak.value))
			peak = (Peak){measure(&errors[i]), sweep->sizes.at[i]};
	return peak;
}

static void
print_peaks(const Report *report, const Sweep *sweep, const Sample *errors,
			const char *function, int last_power)
{
	double sigma = nominal_sigma(sweep->params.log2m);
	Peak   bias = find_peak(sweep, errors, sample_mean, pow(10, last_power));
	Peak   error = find_peak(sweep, errors, sample_rms, pow(10, last_power));

	fprintf(
		report->table,
		"| `%s` | %d | %s | 10^%d | %+.2f%% = %.2f σ | %.2f%% = %.2f σ |\n",
		function, sweep->params.log2m, with_commas(errors->runs).text,
		last_power, 100 * bias.value, fabs(bias.value) / sigma,
		100 * error.value, error.value / sigma);
}

static void
report_sweep(const Report *report, int log2m, int runs)
{
	Sweep sweep;

	progress("log2m %d, %d runs", log2m, runs);
	sweep = run_sweep(log2m, runs);

	print_peaks(report, &sweep, sweep.improved, "hll_estimate", 12);
	print_peaks(report, &sweep, sweep.of_2007, "hll_cardinality", 9);
	print_peaks(report, &sweep, sweep.of_2007, "hll_cardinality", 12);

	for (int i = 0; i < sweep.sizes.length; i++)
		fprintf(report->points, "%.0f %g %g %g %g %g\n", sweep.sizes.at[i],
				sample_mean(&sweep.improved[i]),
				sample_rms(&sweep.improved[i]), sample_mean(&sweep.of_2007[i]),
				sample_rms(&sweep.of_2007[i]),
				expected_error(sweep.params, sweep.sizes.at[i]));
	end_series(report);
}

void
report_range(const Report *report)
{
	table_header(
		report,
		"Function | log2m | Runs | Counts up to | Worst bias | Worst error");
	report_sweep(report, 11, 10000);
	report_sweep(report, 14, 5000);
}

static void
check_against_theory(const Sweep *sweep)
{
	double exact_error = 0;
	double worst = 0;

	for (int i = 0; i < sweep->sizes.length; i++)
	{
		double n = sweep->sizes.at[i];
		double expected = expected_error(sweep->params, n);

		if (expected == 0)
			exact_error = worse(exact_error, sample_rms(&sweep->improved[i]));
		else
			worst = worse(worst, estimate_z(&sweep->improved[i], n, expected));
	}
	check(exact_error == 0, "log2m %d: small counts are exact",
		  sweep->params.log2m);
	check(worst < TOLERANCE,
		  "log2m %d: bias and error follow theory up to 10^12 (worst z %.1f)",
		  sweep->params.log2m, worst);
}

static void
check_targets(const Sweep *sweep)
{
	double sigma = nominal_sigma(sweep->params.log2m);
	Peak bias = find_peak(sweep, sweep->improved, sample_mean, LARGEST_COUNT);
	Peak error = find_peak(sweep, sweep->improved, sample_rms, LARGEST_COUNT);

	check(fabs(bias.value) < BIAS_TARGET * sigma,
		  "log2m %d: bias is under %g sigma (%.3f at %.0f)",
		  sweep->params.log2m, BIAS_TARGET, bias.value / sigma, bias.size);
	check(error.value <= ERROR_TARGET * sigma,
		  "log2m %d: error is at most %g sigma (%.3f at %.0f)",
		  sweep->params.log2m, ERROR_TARGET, error.value / sigma, error.size);
}

void
check_range(void)
{
	/* It takes 4,000 runs to put the targets beyond the reach of chance. */
	Sweep sweep = run_sweep(11, 4000);

	check_against_theory(&sweep);
	check_targets(&sweep);

	sweep = run_sweep(14, 250);
	check_against_theory(&sweep);
}
