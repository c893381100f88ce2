/*
 * theorem.c
 *		The theorem of Flajolet, Fusy, Gandouet and Meunier (2007).
 *
 * For large n the raw estimate has mean n and standard error beta / sqrt(m).
 */
#include <math.h>

#include "harness.h"
#include "statistics.h"
#include "trial.h"

/* Values per register.  A finite count lowers beta^2 by 1 / LOAD. */
#define LOAD 2000

typedef struct Published
{
	int	   log2m;
	double beta;
} Published;

/* The paper has no beta for m = 1024; its limit, sqrt(3 ln 2 - 1), stands in.
 */
static const Published published[] = {
	{4, 1.106}, {5, 1.070}, {6, 1.054}, {7, 1.046}, {10, 1.039}};

/*
 * 1 / (m times the integral of log2((2 + u) / (1 + u))^m over u > 0), by
 * Simpson's rule in t = m u.  The integrand falls about as exp(-0.72 t).
 */
static double
alpha_by_integral(double m)
{
	const int	 intervals = 20000;
	const double step = 0.02;
	double		 sum = 1;

	for (int i = 1; i < intervals; i++)
	{
		double u = i * step / m;

		sum += (i % 2 == 1 ? 4 : 2) * pow(log2((2 + u) / (1 + u)), m);
	}
	return 3 / (sum * step);
}

static Sample
measure_raw(int log2m, int runs)
{
	double n = ldexp(LOAD, log2m);
	Sample errors = {0};

	for (int run = 0; run < runs; run++)
	{
		Trial trial = trial_start(hll_standard_params(log2m));

		trial_advance(&trial, n);
		sample_add(&errors, hll_estimate_raw(&trial.histogram) / n - 1);
		trial_end(&trial);
	}
	return errors;
}

void
report_theorem(const Report *report)
{
	table_header(
		report,
		"m | Runs | β published | β measured | α in the code | α by integral | α measured");
	for (int i = 0; i < lengthof(published); i++)
	{
		uint32_t m = 1U << published[i].log2m;
		int		 runs = m <= 128 ? 150000 : 40000;
		Sample	 errors;

		progress("m = %u, %d runs", m, runs);
		errors = measure_raw(published[i].log2m, runs);

		/* The measured alpha is the one that would have left no bias. */
		fprintf(
			report->table,
			"| %s | %s | %.3f | %.3f ± %.3f | %.5f | %.5f | %.4f ± %.4f |\n",
			with_commas(m).text, with_commas(runs).text, published[i].beta,
			sample_rms(&errors) * sqrt(m), rms_noise(&errors) * sqrt(m),
			hll_alpha(m), alpha_by_integral(m),
			hll_alpha(m) / (1 + sample_mean(&errors)),
			hll_alpha(m) * mean_noise(&errors));
	}
}

void
check_theorem(void)
{
	for (int i = 0; i < lengthof(published); i++)
	{
		uint32_t m = 1U << published[i].log2m;
		Sample	 errors = measure_raw(published[i].log2m, (int) (2000000 / m));

		/* The paper gives three places for small m, and four for the rest. */
		check(fabs(hll_alpha(m) - alpha_by_integral(m)) <
				  (m < 128 ? 5e-4 : 1e-4),
			  "m = %u: alpha equals its integral (%.5f, %.5f)", m,
			  hll_alpha(m), alpha_by_integral(m));
		check(fabs(mean_z(&errors, 0)) < TOLERANCE,
			  "m = %u: the raw estimate has no bias (%+.2f%%)", m,
			  100 * sample_mean(&errors));
		check(fabs(rms_z(&errors, published[i].beta / sqrt(m))) < TOLERANCE,
			  "m = %u: beta is %.3f (%.3f)", m, published[i].beta,
			  sample_rms(&errors) * sqrt(m));
	}
}
