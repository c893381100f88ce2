/*
 * estimate.c
 *		From a histogram of registers to a count.
 *
 * The estimator of 2007 is from Flajolet, Fusy, Gandouet and Meunier,
 * "HyperLogLog: the analysis of a near-optimal cardinality estimation
 * algorithm".  The improved one is from Ertl, arXiv 1702.01284.
 *
 * Sums run over integer counts in a fixed order, so the result is the same to
 * the last bit however the registers were stored and counted.
 */
#include "core/estimate.h"

#include <math.h>

#include "core/matrix.h"

#define LN2 0.693147180559945309417

double
hll_alpha(uint32_t registers)
{
	switch (registers)
	{
		case 16:
			return 0.673;
		case 32:
			return 0.697;
		case 64:
			return 0.709;
		default:
			return 0.7213 / (1.0 + 1.079 / registers);
	}
}

/*
 * Linear counting.  NaN if no register is zero.
 */
double
hll_estimate_linear(const HllHistogram *histogram)
{
	double m = hll_register_count(histogram->params);

	if (histogram->counts[0] == 0)
		return NAN;
	return m * log(m / histogram->counts[0]);
}

/*
 * The scaled harmonic mean of 2^register, with no correction.
 */
double
hll_estimate_raw(const HllHistogram *histogram)
{
	uint32_t m = hll_register_count(histogram->params);
	double	 sum = 0;

	for (int k = hll_register_cap(histogram->params); k >= 0; k--)
		sum = sum / 2 + histogram->counts[k];
	return hll_alpha(m) * m * m / sum;
}

/*
 * The raw estimate with its small- and large-range corrections.  Infinity
 * once it reaches the number of hashes that the registers can tell apart.
 */
double
hll_estimate_2007(const HllHistogram *histogram)
{
	HllParams params = histogram->params;
	double	  raw = hll_estimate_raw(histogram);
	int		  hash_bits = params.version == HLL_VERSION_MATRIX
							  ? 32
							  : hll_register_cap(params) - 1 + params.log2m;
	double	  hashes = ldexp(1, hash_bits);

	if (raw <= 2.5 * hll_register_count(params) && histogram->counts[0] > 0)
		return hll_estimate_linear(histogram);
	if (raw <= hashes / 30)
		return raw;
	if (raw >= hashes)
		return INFINITY;
	return -hashes * log(1 - raw / hashes);
}

/*
 * Ertl's q.  A register above it is saturated: it says only "more than q".
 */
int
hll_last_exact_rho(HllParams params)
{
	int below_cap = hll_register_cap(params) - 1;
	int hash_bits = 64 - params.log2m;

	if (params.version == HLL_VERSION_MATRIX)
		return HLL_MATRIX_MAX_RHO - 1;
	return below_cap < hash_bits ? below_cap : hash_bits;
}

/*
 * The weight of the zero registers, when they are the share u of all.
 */
double
hll_sigma(double u)
{
	double sum = u;
	double scale = 1;
	double previous;

	if (u == 1)
		return INFINITY;
	do
	{
		previous = sum;
		u *= u;
		sum += u * scale;
		scale *= 2;
	} while (sum != previous);
	return sum;
}

/*
 * The weight of the saturated registers, when the others are the share u.
 */
double
hll_tau(double u)
{
	double sum = 1 - u;
	double scale = 1;
	double previous;

	if (u == 0 || u == 1)
		return 0;
	do
	{
		previous = sum;
		u = sqrt(u);
		scale /= 2;
		sum -= (1 - u) * (1 - u) * scale;
	} while (sum != previous);
	return sum / 3;
}

/* This factor removes the bias that is left when m is small. */
static double
small_m_bias(double m)
{
	return 1 + (3 * LN2 - 1) / m;
}

/*
 * The improved estimate times the sum of the weights of its m registers.
 */
double
hll_improved_numerator(double m)
{
	return m * m / (2 * LN2) / small_m_bias(m);
}

/*
 * One formula for the whole range, so there is no switch to cause a bias.
 * Infinity if every register is saturated.
 */
double
hll_estimate_improved(const HllHistogram *histogram)
{
	double	 m = hll_register_count(histogram->params);
	int		 q = hll_last_exact_rho(histogram->params);
	uint32_t unsaturated = 0;
	double	 sum;

	for (int k = 0; k <= q; k++)
		unsaturated += histogram->counts[k];
	if (unsaturated == 0)
		return INFINITY;

	sum = m * hll_tau(unsaturated / m);
	for (int k = q; k >= 1; k--)
		sum = (sum + histogram->counts[k]) / 2;
	sum += m * hll_sigma(histogram->counts[0] / m);

	return m * m / (2 * LN2) / sum / small_m_bias(m);
}
