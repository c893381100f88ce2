/*
 * bounds.c
 *		Confidence intervals for the improved estimator.
 *
 * The familiar 1.04 / sqrt(m) holds only for counts well above m.  Below that
 * the error falls to 0.71 / sqrt(m), and near saturation it rises, so a fixed
 * width would give the wrong coverage at both ends.
 */
#include "core/bounds.h"

#include <math.h>

#include "core/estimate.h"

static double
slope(double (*function)(double), double u)
{
	double step = fmin(u, 1 - u) * 1e-4;

	return (function(u + step) - function(u - step)) / (2 * step);
}

/*
 * The relative standard error of the improved estimator at a true count.
 *
 * Were the count Poisson, registers would be independent, and each at most k
 * with chance exp(-load / 2^k).  The delta method then gives the variance of
 * the estimator's denominator; the Poisson law's own share comes off again.
 */
double
hll_relative_error(HllParams params, double count)
{
	double m = hll_register_count(params);
	int	   q = hll_last_exact_rho(params);
	double load = count / m;
	double zero = exp(-load);
	double below = zero;
	double denominator = hll_sigma(zero);
	double effect = zero > 1e-9 ? slope(hll_sigma, zero) : 1;
	double mean = zero * effect;
	double square = mean * effect;
	double variance;

	for (int k = 1; k <= q; k++)
	{
		double chance = exp(-ldexp(load, -k)) - below;

		effect = ldexp(1, -k);
		denominator += chance * effect;
		mean += chance * effect;
		square += chance * effect * effect;
		below += chance;
	}
	if (below < 1 - 1e-9)
	{
		effect = -ldexp(slope(hll_tau, below), -q);
		denominator += ldexp(hll_tau(below), -q);
		mean += (1 - below) * effect;
		square += (1 - below) * effect * effect;
	}

	variance = (square - mean * mean) / (denominator * denominator) - 1 / load;

	/* At tiny loads the subtraction is all rounding; the limit is 1/2. */
	return sqrt((load < 0.01 ? 0.5 : fmax(variance, 0.5)) / m);
}

/*
 * Sets effects[k] to how much higher a finite estimate is, to first order, for
 * each register that is k instead of 0.  Where none is 0, that is true only of
 * the differences between the effects.
 */
void
hll_register_effects(const HllHistogram *histogram, double *effects)
{
	double m = hll_register_count(histogram->params);
	int	   q = hll_last_exact_rho(histogram->params);
	double estimate = hll_estimate_improved(histogram);
	double zero = histogram->counts[0] / m;
	double unsaturated = 0;
	double zero_weight = 0;
	double saturated_weight = 0;

	/* The estimate is a constant over the sum of the registers' weights. */
	double scale = estimate * estimate / hll_improved_numerator(m);

	for (int k = 0; k <= q; k++)
		unsaturated += histogram->counts[k] / m;
	if (zero > 0 && zero < 1)
		zero_weight = slope(hll_sigma, zero);
	if (unsaturated < 1)
		saturated_weight = -ldexp(slope(hll_tau, unsaturated), -q);

	effects[0] = 0;
	for (int k = 1; k < HLL_REGISTER_VALUES; k++)
		effects[k] =
			scale * (zero_weight - (k <= q ? ldexp(1, -k) : saturated_weight));
}

/*
 * The z for which a normal variable is within z deviations of its mean with
 * the given chance.
 */
static double
normal_deviations(double confidence)
{
	double low = 0;
	double high = 10;

	for (int i = 0; i < 48; i++)
	{
		double middle = (low + high) / 2;

		if (erfc(middle / sqrt(2)) > 1 - confidence)
			low = middle;
		else
			high = middle;
	}
	return low;
}

/*
 * A correction of less than half a value to an estimate.
 *
 * While few values share a register, the estimate moves in steps of about one
 * value, and coverage would move in steps with it: for 24 values at log2m 8
 * it could be 92.2% or 98.5%, and nothing between.  So break the tie between
 * sketches that have filled equally many registers.  Half of the lone values
 * leave a 1, and fewer 1s than that hint at more sharing.  The result is close
 * to uniform, which smooths the steps away.
 */
static double
tie_breaker(const HllHistogram *histogram, double filled)
{
	/* Registers of one bit hold nothing but 1s. */
	if (histogram->params.regwidth == 1)
		return 0;
	return erf((filled - 2.0 * histogram->counts[1]) / sqrt(2 * filled)) / 2;
}

/*
 * The interval that holds the true count with a chance in (0, 1).
 */
HllInterval
hll_confidence_interval(const HllHistogram *histogram, double confidence)
{
	double estimate = hll_estimate_improved(histogram);
	double rounded = rint(estimate);
	double filled =
		hll_register_count(histogram->params) - histogram->counts[0];
	double center;
	double error;
	double factor;

	if (estimate == 0 || isinf(estimate))
		return (HllInterval){estimate, estimate, estimate};

	/* A uniform correction brings a variance of 1/12. */
	center = estimate + tie_breaker(histogram, filled);
	error = hypot(hll_relative_error(histogram->params, estimate),
				  sqrt(1.0 / 12) / estimate);
	factor = exp(normal_deviations(confidence) * error);

	/*
	 * Counts are whole, so rounding inwards loses none of them.  Each filled
	 * register proves a value of its own.
	 */
	return (HllInterval){
		.low = fmin(fmax(ceil(center / factor), filled), rounded),
		.estimate = rounded,
		.high = fmax(floor(center * factor), rounded)};
}
