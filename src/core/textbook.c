/*
 * textbook.c
 *		HyperLogLog's forerunners, for comparison.
 */
#include "core/textbook.h"

#include <math.h>

#define LOGLOG_ALPHA 0.39701
#define SUPERLOGLOG_ALPHA 1.099

static double
estimate_geometric(const HllHistogram *histogram)
{
	int largest = HLL_REGISTER_VALUES - 1;

	while (histogram->counts[largest] == 0)
		largest--;
	return ldexp(1, largest);
}

/*
 * "kept" times 2 to the mean of the "kept" smallest registers.
 */
static double
scaled_geometric_mean(const HllHistogram *histogram, uint32_t kept)
{
	uint64_t sum = 0;

	for (uint32_t k = 0, left = kept; left > 0; k++)
	{
		uint32_t taken =
			histogram->counts[k] < left ? histogram->counts[k] : left;

		sum += (uint64_t) k * taken;
		left -= taken;
	}
	return kept * exp2((double) sum / kept);
}

static double
estimate_loglog(const HllHistogram *histogram)
{
	uint32_t m = hll_register_count(histogram->params);

	return LOGLOG_ALPHA * scaled_geometric_mean(histogram, m);
}

static double
estimate_superloglog(const HllHistogram *histogram)
{
	uint32_t m = hll_register_count(histogram->params);

	return SUPERLOGLOG_ALPHA * scaled_geometric_mean(histogram, m * 7 / 10);
}

/* With every register saturated there is no estimate, only a lower limit. */
static double
estimate_improved(const HllHistogram *histogram)
{
	double estimate = hll_estimate_improved(histogram);

	return isinf(estimate) ? NAN : estimate;
}

const HllMethod hll_methods[HLL_NUM_METHODS] = {
	{"geometric", estimate_geometric}, {"linear", hll_estimate_linear},
	{"loglog", estimate_loglog},	   {"superloglog", estimate_superloglog},
	{"raw", hll_estimate_raw},		   {"hyperloglog", hll_estimate_2007},
	{"improved", estimate_improved}};

/*
 * Counts one event in a Morris counter, given a random number in [0, 1).
 */
int
hll_morris_step(int counter, double uniform)
{
	return uniform < ldexp(1, -counter) ? counter + 1 : counter;
}

double
hll_morris_count(int counter)
{
	return ldexp(1, counter) - 1;
}
