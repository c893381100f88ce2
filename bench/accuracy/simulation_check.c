/*
 * simulation_check.c
 *		Compares the simulation with real insertion.
 */
#include <math.h>

#include "harness.h"
#include "simulation.h"
#include "statistics.h"
#include "trial.h"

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
