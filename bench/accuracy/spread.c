/*
 * spread.c
 *		The distribution of the estimate over sets of random integers.
 */
#include <math.h>

#include "core/bounds.h"
#include "harness.h"
#include "statistics.h"
#include "trial.h"

/* Bins cover four sigma to each side. */
#define BINS_PER_SIGMA 3
#define NUM_BINS (8 * BINS_PER_SIGMA)

static const int log2ms[] = {8, 10, 12};

typedef struct Spread
{
	Sample errors;
	int	   within[2]; /* one sigma, and two */
	int	   bins[NUM_BINS];
} Spread;

static Spread
measure_spread(HllParams params, double n, int runs)
{
	Spread spread = {0};

	for (int run = 0; run < runs; run++)
	{
		Trial  trial = trial_start_real(params);
		double error;
		double sigmas;

		trial_advance(&trial, n);
		error = trial_estimate(&trial) / n - 1;
		trial_end(&trial);

		sigmas = error / nominal_sigma(params.log2m);
		sample_add(&spread.errors, error);
		spread.within[0] += fabs(sigmas) <= 1;
		spread.within[1] += fabs(sigmas) <= 2;
		if (fabs(sigmas) < 4)
			spread.bins[(int) ((sigmas + 4) * BINS_PER_SIGMA)]++;
	}
	return spread;
}

static void
report_cell(const Report *report, int log2m, double n, int runs)
{
	double sigma = nominal_sigma(log2m);

	progress("log2m %d, %.0f values", log2m, n);
	fprintf(report->table, "| %s | %s | %.2f%% |", with_commas(n).text,
			with_commas(1 << log2m).text, 100 * sigma);

	for (int family = 0; family < NUM_FAMILIES; family++)
	{
		Spread spread =
			measure_spread(hash_families[family].params(log2m), n, runs);

		fprintf(report->table, " %.1f%% | %.1f%% |",
				100.0 * spread.within[0] / runs,
				100.0 * spread.within[1] / runs);
		for (int bin = 0; bin < NUM_BINS; bin++)
			fprintf(report->points, "%g %g\n",
					((bin + 0.5) / BINS_PER_SIGMA - 4) * sigma,
					(double) spread.bins[bin] / runs);
		end_series(report);
	}
	fputs("\n", report->table);
}

void
report_spread(const Report *report)
{
	static const double counts[] = {25000, 250000};

	table_header(
		report,
		"n | m | σ | Default, ± σ | Default, ± 2σ | Matrix, ± σ | Matrix, ± 2σ");
	for (int i = 0; i < lengthof(counts); i++)
		for (int j = 0; j < lengthof(log2ms); j++)
			report_cell(report, log2ms[j], counts[i], 2000);
}

static void
check_cell(const HashFamily *family, int log2m, double n, int runs)
{
	HllParams params = family->params(log2m);
	Spread	  spread = measure_spread(params, n, runs);
	double	  expected = hll_relative_error(params, n);
	double	  worst =
		worse(mean_z(&spread.errors, 0), rms_z(&spread.errors, expected));

	for (int i = 0; i < 2; i++)
	{
		double deviations = (i + 1) * nominal_sigma(log2m) / expected;

		worst = worse(
			worst, share_z(spread.within[i], runs, erf(deviations / sqrt(2))));
	}
	check(
		worst < TOLERANCE,
		"%s hash, log2m %d, %.0f random integers: the estimate is normal about the count (worst z %.1f)",
		family->name, log2m, n, worst);
}

void
check_spread(void)
{
	for (int family = 0; family < NUM_FAMILIES; family++)
		for (int i = 0; i < lengthof(log2ms); i++)
		{
			check_cell(&hash_families[family], log2ms[i], 3000, 1000);
			check_cell(&hash_families[family], log2ms[i], 30000, 1000);
		}
}
