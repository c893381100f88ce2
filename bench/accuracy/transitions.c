/*
 * transitions.c
 *		Tests at the counts where other estimators jump.
 */
#include <math.h>
#include <stdlib.h>

#include "core/encode.h"
#include "harness.h"
#include "statistics.h"
#include "trial.h"

#define STEP 250
#define NUM_STEPS 80

/*
 * Just above 2.5 m the estimator of 2007 has left linear counting too early.
 * That it is 2.3% high shows that the test looks in the right place.
 */
static void
check_switch_point(int log2m, double n, int runs)
{
	Sample improved = {0};
	Sample of_2007 = {0};
	double noise = nominal_sigma(log2m) / sqrt(runs);

	for (int run = 0; run < runs; run++)
	{
		Trial trial = trial_start_real(hll_standard_params(log2m));

		trial_advance(&trial, n);
		sample_add(&improved, trial_estimate(&trial) / n - 1);
		sample_add(&of_2007, trial_cardinality(&trial) / n - 1);
		trial_end(&trial);
	}
	check(fabs(sample_mean(&improved)) < 0.004,
		  "%d sets of %.0f values at log2m %d: bias is under 0.4%% (%+.2f%%)",
		  runs, n, log2m, 100 * sample_mean(&improved));
	check(fabs(sample_mean(&of_2007) - 0.023) < TOLERANCE * noise,
		  "the estimator of 2007 is 2.3%% high on the same sets (%+.2f%%)",
		  100 * sample_mean(&of_2007));
}

/*
 * The estimate of a sketch as read from its stored bytes, and their kind.
 */
static double
stored_estimate(const HllSketch *sketch, HllKind *kind)
{
	HllLayout	 layout = hll_choose_layout(sketch, HLL_SPARSE_AUTO);
	uint8_t		*bytes = malloc(layout.size);
	HllView		 view;
	HllHistogram histogram;

	must(bytes == NULL ? HLL_NO_MEMORY : hll_encode(sketch, layout, bytes));
	must(hll_view_open(&view, bytes, layout.size));
	hll_view_histogram(&view, &histogram);
	free(bytes);

	*kind = view.kind;
	if (hll_kind_is_exact(view.kind))
		return view.count;
	return rint(hll_estimate_improved(&histogram));
}

/*
 * A jump would show as a step whose mean gain is not the 250 values added.
 */
static void
check_changes_of_kind(void)
{
	Sample excess[NUM_STEPS] = {{0}};
	bool   seen[HLL_FULL + 1] = {false};
	int	   changed_by_storing = 0;
	double worst = 0;

	for (int run = 0; run < 300; run++)
	{
		Trial  trial = trial_start_real(hll_standard_params(12));
		double previous = 0;

		for (int i = 0; i < NUM_STEPS; i++)
		{
			HllKind kind;
			double	estimate;

			trial_advance(&trial, trial.count + STEP);
			estimate = stored_estimate(&trial.sketch, &kind);
			seen[kind] = true;
			changed_by_storing += (estimate != trial_estimate(&trial));
			sample_add(&excess[i], estimate - previous - STEP);
			previous = estimate;
		}
		trial_end(&trial);
	}

	/* The first step is exact, so it has no noise to measure by. */
	for (int i = 1; i < NUM_STEPS; i++)
		worst = worse(worst, mean_z(&excess[i], 0));

	check(seen[HLL_EXPLICIT] && seen[HLL_SPARSE] && seen[HLL_FULL] &&
			  changed_by_storing == 0,
		  "storing as explicit, sparse or full changes no estimate");
	check(worst < TOLERANCE,
		  "no jump at any 250th size up to 20000 at log2m 12 (worst z %.1f)",
		  worst);
}

void
check_transitions(void)
{
	check_switch_point(14, 42000, 60);
	check_switch_point(17, 330000, 10);
	check_changes_of_kind();
}
