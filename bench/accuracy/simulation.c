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

#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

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

/*
 * The worst disagreement between simulation from nothing and real insertion:
 * in bias, in error, and in the number of registers of each common value.
 */
static double
disagreement(HllParams params, double n, int runs)
{
	Sample errors[2] = {{0}};
	Sample counts[2][32] = {{{0}}};
	double worst;

	for (int run = 0; run < runs; run++)
	{
		Trial		 real = trial_start_real(params);
		HllHistogram both[2] = {{params, {hll_register_count(params)}}};

		simulate_insertions(&both[0], n);
		trial_advance(&real, n);
		both[1] = real.histogram;
		trial_end(&real);

		for (int way = 0; way < 2; way++)
		{
			sample_add(&errors[way], hll_estimate_improved(&both[way]) - n);
			for (int k = 0; k <= hll_register_cap(params); k++)
				sample_add(&counts[way][k], both[way].counts[k]);
		}
	}

	worst = worse(means_z(&errors[0], &errors[1]),
				  (sample_rms(&errors[0]) - sample_rms(&errors[1])) /
					  hypot(rms_noise(&errors[0]), rms_noise(&errors[1])));
	for (int k = 0; k <= hll_register_cap(params); k++)
		if (counts[0][k].sum + counts[1][k].sum >= 100)
			worst = worse(worst, means_z(&counts[0][k], &counts[1][k]));
	return worst;
}

void
check_simulation(void)
{
	/* Narrow registers saturate at counts that insertion can reach. */
	static const struct
	{
		uint8_t regwidth;
		double	n;
	} cases[] = {{5, 30}, {5, 700}, {5, 100000}, {3, 20000}};

	for (int i = 0; i < lengthof(cases); i++)
	{
		HllParams params = hll_standard_params(8);
		double	  z;

		params.regwidth = cases[i].regwidth;
		z = disagreement(params, cases[i].n, 2000);
		check(
			z < TOLERANCE,
			"simulation agrees with inserting %.0f values at regwidth %d (worst z %.1f)",
			cases[i].n, params.regwidth, z);
	}
}
