/*
 * statistics.c
 *		Summaries of many runs, and how far chance can move them.
 */
#include "statistics.h"

#include <math.h>

void
sample_add(Sample *sample, double error)
{
	double square = error * error;

	sample->runs++;
	sample->sum += error;
	sample->squares += square;
	sample->fourths += square * square;
}

double
sample_mean(const Sample *sample)
{
	return sample->sum / sample->runs;
}

double
sample_rms(const Sample *sample)
{
	return sqrt(sample->squares / sample->runs);
}

/*
 * The standard error of a mean, from the sums of its terms and their squares.
 */
static double
standard_error(double sum, double squares, double runs)
{
	return sqrt(fmax(squares - sum * sum / runs, 0)) / runs;
}

double
mean_noise(const Sample *sample)
{
	return standard_error(sample->sum, sample->squares, sample->runs);
}

/*
 * For normal errors this is rms / sqrt(2 runs).  Small sketches and Morris
 * counters have heavier tails, which the fourth moment accounts for.
 */
double
rms_noise(const Sample *sample)
{
	return standard_error(sample->squares, sample->fourths, sample->runs) /
		   (2 * sample_rms(sample));
}

double
mean_z(const Sample *sample, double expected)
{
	return (sample_mean(sample) - expected) / mean_noise(sample);
}

double
rms_z(const Sample *sample, double expected)
{
	return (sample_rms(sample) - expected) / rms_noise(sample);
}

/*
 * The worse of the two for the relative errors of hll_estimate, which should
 * have no bias.  Rounding to a whole count can move either by half a value,
 * so that much is free.
 */
double
estimate_z(const Sample *errors, double count, double expected_rms)
{
	double rounding = 0.5 / count;
	double bias = fabs(sample_mean(errors)) - rounding;
	double spread = fabs(sample_rms(errors) - expected_rms) - rounding;

	return worse(bias < 0 ? 0 : bias / mean_noise(errors),
				 spread < 0 ? 0 : spread / rms_noise(errors));
}

double
share_z(double hits, double runs, double chance)
{
	return (hits - runs * chance) / sqrt(runs * chance * (1 - chance));
}

/*
 * The same for two independent samples that should have one mean.
 */
double
means_z(const Sample *a, const Sample *b)
{
	return (sample_mean(a) - sample_mean(b)) /
		   hypot(mean_noise(a), mean_noise(b));
}

/*
 * The larger magnitude.  Unlike fmax it keeps a NaN, which must fail a test.
 */
double
worse(double a, double b)
{
	return isnan(a) || fabs(a) > fabs(b) ? fabs(a) : fabs(b);
}

double
nominal_sigma(int log2m)
{
	return 1.04 / sqrt(ldexp(1, log2m));
}
