/*
 * intersections.c
 *		How the error of inclusion-exclusion grows as the overlap shrinks.
 */
#include <math.h>

#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

#define RUNS 500

typedef struct Overlap
{
	uint32_t a;
	uint32_t b;
	uint32_t both;
} Overlap;

typedef struct Estimates
{
	double both;
	double jaccard;
} Estimates;

static const Overlap overlaps[] = {
	{100000, 100000, 90000}, {100000, 100000, 50000}, {100000, 100000, 20000},
	{100000, 100000, 10000}, {100000, 100000, 5000},  {100000, 100000, 2000},
	{100000, 100000, 1000},	 {100000, 100000, 100},	  {100000, 100000, 0},
	{1000000, 10000, 5000},	 {1000000, 10000, 500}};

/*
 * What hll_intersection and hll_jaccard return for one pair of random sets.
 */
static Estimates
estimate_overlap(Overlap sets)
{
	HllSketch a = new_sketch(hll_standard_params(HLL_DEFAULT_LOG2M));
	HllSketch b = new_sketch(a.params);
	uint64_t  seed = random_bits();
	double	  in_a;
	double	  in_b;
	double	  both;

	add_integers(&a, seed, 0, sets.a);
	add_integers(&b, seed, sets.a - sets.both, sets.a - sets.both + sets.b);
	in_a = sketch_estimate(&a);
	in_b = sketch_estimate(&b);

	must(hll_sketch_unite(&a, &b));
	both = fmin(fmax(in_a + in_b - sketch_estimate(&a), 0), fmin(in_a, in_b));
	hll_sketch_release(&a);
	hll_sketch_release(&b);
	return (Estimates){both, both / (in_a + in_b - both)};
}

static void
report_overlap(const Report *report, Overlap sets)
{
	double jaccard = (double) sets.both / (sets.a + sets.b - sets.both);
	Sample errors = {0};
	Sample jaccard_errors = {0};

	for (int run = 0; run < RUNS; run++)
	{
		Estimates estimates = estimate_overlap(sets);

		sample_add(&errors, estimates.both - sets.both);
		sample_add(&jaccard_errors, estimates.jaccard - jaccard);
	}

	fprintf(report->table, "| %s | %s | %s | %s | %s |",
			with_commas(sets.a).text, with_commas(sets.b).text,
			with_commas(sets.both).text,
			with_commas(sets.both + sample_mean(&errors)).text,
			with_commas(sample_rms(&errors)).text);
	if (sets.both > 0)
		fprintf(report->table, " %.1f%%",
				100 * sample_rms(&errors) / sets.both);
	fprintf(report->table, " | %.4f | %.4f |\n", jaccard,
			sample_rms(&jaccard_errors));
}

void
report_intersections(const Report *report)
{
	table_header(
		report,
		"In a | In b | In both | Mean estimate | Error | Relative error | Jaccard | Its error");
	for (int i = 0; i < lengthof(overlaps); i++)
		report_overlap(report, overlaps[i]);
}
