/*
 * simulation.c
 *		Counts too large to insert.
 *
 * A random hash raises a register of value k with chance 2^-k, and then by 1,
 * 2, 3... with chance 1/2, 1/4, 1/8...  So the number of values up to the next
 * change is geometric, and one draw can skip them all.  This is exact for an
 * ideal hash, and takes about 15 steps per register to reach 10^12.
 */
#include "simulation.h"

#include <math.h>

#include "core/estimate.h"
#include "random.h"

/*
 * The chance that a hash raises a register of value k, in units of 2^-q.
 */
static inline int64_t
exposure(int k, int q)
{
	return (INT64_C(1) << q) >> k;
}

/*
 * Changes a histogram as that many more distinct values would.  Sums of
 * exposures must fit a double's 53 bits, as they do at regwidth 5.
 */
void
simulate_insertions(HllHistogram *histogram, double values)
{
	uint32_t *counts = histogram->counts;
	int		  q = hll_last_exact_rho(histogram->params);
	double	  unit = ldexp(1, -q - histogram->params.log2m);
	int64_t	  total = 0;
	int		  lowest = 0;

	for (int k = 0; k <= q; k++)
		total += counts[k] * exposure(k, q);

	while (total > 0)
	{
		double	chance = (double) total * unit;
		int64_t pick = (int64_t) (random_uniform() * (double) total);
		int		from;
		int		to;

		values -= 1 + floor(log(1 - random_uniform()) / log1p(-chance));
		if (values < 0)
			break;

		while (lowest < q && counts[lowest] == 0)
			lowest++;
		for (from = lowest; from < q; from++)
		{
			pick -= counts[from] * exposure(from, q);
			if (pick < 0)
				break;
		}
		to = from + 1 +
			 __builtin_ctzll(random_bits() | UINT64_C(1) << (q - from));

		counts[from]--;
		counts[to]++;
		total += exposure(to, q) - exposure(from, q);
	}
}
