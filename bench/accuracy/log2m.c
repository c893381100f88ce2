/*
 * log2m.c
 *		What each log2m gives, and what it costs.
 */
#include <math.h>

#include "core/encode.h"
#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

/* The cost of measuring the error doubles with each log2m. */
#define LAST_MEASURED 16

/* Values per register: enough for the error to be within 0.5% of its limit. */
#define LOAD 100

static double
measure_error(HllParams params)
{
	int	   runs = params.log2m <= 10 ? 10000 : 1000;
	double n = ldexp(LOAD, params.log2m);
	Sample errors = {0};

	for (int run = 0; run < runs; run++)
	{
		Trial trial = trial_start(params);

		trial_advance(&trial, n);
		sample_add(&errors, trial_estimate(&trial) / n - 1);
		trial_end(&trial);
	}
	return sample_rms(&errors);
}

static void
report_row(const Report *report, int log2m)
{
	HllSketch sketch = new_sketch(hll_standard_params(log2m));
	uint32_t  m = hll_register_count(sketch.params);
	uint64_t  seed = random_bits();
	uint32_t  n = 0;

	fprintf(report->table, "| %d | %s | %#.3g%% |", log2m, with_commas(m).text,
			100 * nominal_sigma(log2m));
	if (log2m <= LAST_MEASURED)
	{
		progress("log2m %d", log2m);
		fprintf(report->table, " %#.3g%%", 100 * measure_error(sketch.params));
	}

	for (; hll_kind_is_exact(sketch.kind); n++)
		add_integers(&sketch, seed, n, n + 1);

	/* With a value for each register, the sketch is at its largest. */
	add_integers(&sketch, seed, n, m);
	fprintf(
		report->table, " | %s | %s |\n",
		with_commas((double) hll_choose_layout(&sketch, HLL_SPARSE_AUTO).size)
			.text,
		with_commas(n - 1).text);
	hll_sketch_release(&sketch);
}

void
report_log2m(const Report *report)
{
	table_header(
		report,
		"log2m | Registers | σ | Measured error | Bytes at most | Exact up to");
	for (int log2m = HLL_MIN_LOG2M; log2m <= HLL_MAX_LOG2M; log2m++)
		report_row(report, log2m);
}
