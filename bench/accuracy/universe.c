/*
 * universe.c
 *		The matrix sketch, up to all 2^32 inputs.
 *
 * This hash is far from ideal at such counts, so it cannot be simulated.  But
 * once every register is above some value, inputs whose rho is not can be left
 * out.  One pass over all inputs finds the others, and each run deals those at
 * random into slices, whose unions are then sketches of ever larger sets.
 */
#include <math.h>
#include <stdlib.h>

#include "core/matrix.h"
#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

#define LOG2M HLL_DEFAULT_MATRIX_LOG2M
#define RUNS 100

/* A slice stands for 2^24 inputs; counts up to that are inserted in full. */
#define LOG2_SLICE 24
#define NUM_SLICES (1 << (32 - LOG2_SLICE))

/* Inputs with rho above this are kept.  Twice their share is room enough. */
#define RHO_FLOOR 10
#define MAX_KEPT (2U << (32 - RHO_FLOOR))

typedef struct Inputs
{
	uint32_t *values;
	uint32_t  count;
} Inputs;

/* Relative errors at one count. */
typedef struct Errors
{
	Sample raw;
	Sample corrected;
	Sample improved;
} Errors;

static void
add_errors(Errors *errors, const HllHistogram *histogram, double n)
{
	sample_add(&errors->raw, hll_estimate_raw(histogram) / n - 1);
	sample_add(&errors->corrected, hll_estimate_2007(histogram) / n - 1);
	sample_add(&errors->improved, hll_estimate_improved(histogram) / n - 1);
}

static Inputs
find_high_inputs(void)
{
	Inputs	 high = {malloc(MAX_KEPT * sizeof(uint32_t)), 0};
	uint32_t x = 0;

	if (high.values == NULL)
		fail("out of memory");
	do
	{
		if (hll_matrix_hash(x) >> (32 - RHO_FLOOR) != 0)
			continue;
		if (high.count == MAX_KEPT)
			fail("too many inputs have a high rho");
		high.values[high.count++] = x;
	} while (++x != 0);
	return high;
}

/*
 * One run.  errors[i] is for the union of the slices up to and including i.
 */
static void
run_slices(const Inputs *high, Errors *errors)
{
	HllParams params = hll_matrix_params(LOG2M);
	HllSketch slices[NUM_SLICES];
	uint64_t  seed = random_bits();

	for (int i = 0; i < NUM_SLICES; i++)
		slices[i] = new_sketch(params);
	for (uint32_t i = 0; i < high->count; i++)
	{
		uint32_t x = high->values[i];

		must(hll_sketch_add(&slices[random_distinct(seed, x) >> LOG2_SLICE],
							hash_integer(params, x)));
	}

	for (int i = 1; i < NUM_SLICES; i++)
	{
		HllHistogram histogram;

		must(hll_sketch_unite(&slices[0], &slices[i]));
		hll_sketch_release(&slices[i]);
		hll_sketch_histogram(&slices[0], &histogram);
		if (histogram.counts[0] != 0)
			fail("an input that was left out could have raised a register");
		add_errors(&errors[i], &histogram, ldexp(i + 1, LOG2_SLICE));
	}
	hll_sketch_release(&slices[0]);
}

static void
run_insertion(const Sizes *sizes, Errors *errors)
{
	Trial trial = trial_start_real(hll_matrix_params(LOG2M));

	for (int i = 0; i < sizes->length; i++)
	{
		trial_advance(&trial, sizes->at[i]);
		add_errors(&errors[i], &trial.histogram, trial.count);
	}
	trial_end(&trial);
}

static void
print_errors(const Report *report, const Errors *errors, double n)
{
	const Sample *columns[] = {&errors->raw, &errors->corrected,
							   &errors->improved};
	int			  power = ilogb(n);

	fprintf(report->points, "%.0f %g %g\n", n, sample_mean(&errors->raw),
			sample_mean(&errors->corrected));
	if (n != ldexp(1, power) || (power < 28 && power % 4 != 0))
		return;

	fprintf(report->table, "| 2^%d |", power);
	for (int i = 0; i < lengthof(columns); i++)
		if (isinf(columns[i]->sum))
			fputs(" Infinity |", report->table);
		else
			fprintf(report->table, " %.1f%% (%+.1f%%) |",
					100 * sample_rms(columns[i]),
					100 * sample_mean(columns[i]));
	fputs("\n", report->table);
}

void
report_universe(const Report *report)
{
	Sizes  sizes = {0};
	Errors inserted[MAX_SIZES] = {0};
	Errors sliced[NUM_SLICES] = {0};
	Inputs high;

	progress("inserting up to 2^%d inputs, %d runs", LOG2_SLICE, RUNS);
	sizes_add_each(&sizes, 1 << 14, 1);
	sizes_add_steps(&sizes, 1 << LOG2_SLICE, 2);
	for (int run = 0; run < RUNS; run++)
		run_insertion(&sizes, inserted);

	progress("hashing all 2^32 inputs");
	high = find_high_inputs();
	progress("dealing %u of them, %d runs", high.count, RUNS);
	for (int run = 0; run < RUNS; run++)
		run_slices(&high, sliced);
	free(high.values);

	table_header(
		report,
		"Inputs | Without the correction | With it: `hll_cardinality` | `hll_estimate`");
	for (int i = 0; i < sizes.length; i++)
		print_errors(report, &inserted[i], sizes.at[i]);
	for (int i = 1; i < NUM_SLICES; i++)
		print_errors(report, &sliced[i], ldexp(i + 1, LOG2_SLICE));
}
