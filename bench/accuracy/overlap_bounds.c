/*
 * overlap_bounds.c
 *		How often hll_intersection_bounds holds the truth, and how wide it is.
 *
 * The width that is needed is the span of the middle 95% of the estimates: an
 * interval of fixed width must have about that to hold the truth as often.
 *
 * The estimate of a set that lies inside much larger ones hardly varies.  But
 * some of its values could lie outside them and leave every sketch the same,
 *so there the interval also needs to reach that far.
 */
#include <math.h>
#include <stdlib.h>

#include "core/encode.h"
#include "core/intersection.h"
#include "harness.h"
#include "random.h"
#include "statistics.h"
#include "trial.h"

#define MAX_SETS 5
#define REPORT_RUNS 2000
#define CHECK_RUNS 400

#define LEAST_COVERAGE 0.93
#define MOST_WIDTH 2.0

typedef struct Family
{
	const char *name;
	int			log2m;
	uint32_t	sizes[MAX_SETS]; /* a trial of n sets takes the first n */
	bool		is_quick;
} Family;

/* Over the cases of a family: each overlap, for each number of sets */
typedef struct Outcome
{
	double least_coverage;
	double mean_coverage;
	double most_width; /* a case's mean width, over the width that it needs */
} Outcome;

/* The smallest set comes first, and the largest second. */
static const Family families[] = {
	{"2,000 and 10,000s", 14, {2000, 10000, 10000, 10000, 10000}, false},
	{"300 each", 11, {300, 300, 300, 300, 300}, true},
	{"20,000 each", 11, {20000, 20000, 20000, 20000, 20000}, false},
	{"150 (exact) and 1,500s", 11, {150, 1500, 1500, 1500, 1500}, false},
	{"2,500 to 40,000", 11, {2500, 40000, 20000, 10000, 5000}, false},
	{"3,000 each", 8, {3000, 3000, 3000, 3000, 3000}, true},
	{"150 and 15,000s", 8, {150, 15000, 15000, 15000, 15000}, true}};

/* The share of the smallest set that all have in common */
static const double overlaps[] = {0, 0.05, 0.5, 0.9, 1};

static uint8_t *
store_and_release(HllView *view, HllSketch *sketch)
{
	/* The kind changes no result, and the full one is the quicker to read. */
	HllLayout layout = hll_choose_layout(sketch, 0);
	uint8_t	 *bytes = malloc(layout.size);

	if (bytes == NULL)
		fail("out of memory");
	must(hll_encode(sketch, layout, bytes));
	must(hll_view_open(view, bytes, layout.size));
	hll_sketch_release(sketch);
	return bytes;
}

/*
 * Intersects the first two sets, the first three, and so on.  Each has the
 * common values and a run of others.  From the third on, a run overlaps the
 * one before it, so that pairs of sets share more than all do.
 */
static void
run_trial(const Family *family, uint32_t common, HllInterval *by_sets)
{
	HllIntersection request = {.wants_bounds = true,
							   .allocator = &heap_allocator};
	uint64_t		seed = random_bits();
	uint32_t		end = common;
	uint8_t		   *bytes[MAX_SETS];

	for (int i = 0; i < MAX_SETS; i++)
	{
		HllSketch sketch = new_sketch(hll_standard_params(family->log2m));
		uint32_t  run = family->sizes[i] - common;
		uint32_t  first = i < 2 ? end : end - run / 2;

		end = first + run;
		add_integers(&sketch, seed, 0, common);
		add_integers(&sketch, seed, first, end);
		bytes[i] = store_and_release(&request.views[i], &sketch);
	}
	for (request.count = 2; request.count <= MAX_SETS; request.count++)
	{
		must(hll_intersect(&request));
		by_sets[request.count] = request.common;
	}
	for (int i = 0; i < MAX_SETS; i++)
		free(bytes[i]);
}

/*
 * How many values can join the largest set and, one time in twenty, raise none
 * of its registers.
 */
static double
unseen_values(const Family *family)
{
	double load = ldexp(family->sizes[1], -family->log2m);
	double raises = 0;

	for (int rho = 1; rho < 32; rho++)
		raises += ldexp(exp(-ldexp(load, 1 - rho)), -rho);
	return fmin(log(0.05) / log1p(-raises), family->sizes[0]);
}

static int
compare_doubles(const void *a, const void *b)
{
	double left = *(const double *) a;
	double right = *(const double *) b;

	return (left > right) - (left < right);
}

static double
middle_span(double *estimates, int runs)
{
	qsort(estimates, runs, sizeof(double), compare_doubles);
	return estimates[runs - 1 - runs / 40] - estimates[runs / 40];
}

static void
measure_overlap(Outcome *outcome, const Family *family, double overlap,
				int runs)
{
	static double estimates[MAX_SETS + 1][REPORT_RUNS];
	uint32_t	  truth = (uint32_t) (overlap * family->sizes[0]);
	double		  hits[MAX_SETS + 1] = {0};
	double		  widths[MAX_SETS + 1] = {0};

	for (int run = 0; run < runs; run++)
	{
		HllInterval by_sets[MAX_SETS + 1];

		run_trial(family, truth, by_sets);
		for (int sets = 2; sets <= MAX_SETS; sets++)
		{
			HllInterval interval = by_sets[sets];

			hits[sets] += interval.low <= truth && truth <= interval.high;
			widths[sets] += interval.high - interval.low;
			estimates[sets][run] = interval.estimate;
		}
	}

	for (int sets = 2; sets <= MAX_SETS; sets++)
	{
		double needed = fmax(middle_span(estimates[sets], runs),
							 overlap == 1 ? unseen_values(family) : 0);

		outcome->least_coverage =
			fmin(outcome->least_coverage, hits[sets] / runs);
		outcome->mean_coverage +=
			hits[sets] / runs / (MAX_SETS - 1) / lengthof(overlaps);
		outcome->most_width =
			fmax(outcome->most_width, widths[sets] / runs / needed);
	}
}

static Outcome
measure(const Family *family, int runs)
{
	Outcome outcome = {.least_coverage = 1};

	for (int i = 0; i < lengthof(overlaps); i++)
		measure_overlap(&outcome, family, overlaps[i], runs);
	return outcome;
}

void
report_overlap_bounds(const Report *report)
{
	table_header(
		report,
		"Sizes of the sets | log2m | Least coverage | Mean coverage | Greatest width over that needed");
	for (int i = 0; i < lengthof(families); i++)
	{
		Outcome outcome = measure(&families[i], REPORT_RUNS);

		fprintf(report->table, "| %s | %d | %.1f%% | %.1f%% | %.1f |\n",
				families[i].name, families[i].log2m,
				100 * outcome.least_coverage, 100 * outcome.mean_coverage,
				outcome.most_width);
	}
}

/*
 * So few runs leave one case's coverage noisy, but not the mean of all.
 */
void
check_overlap_bounds(void)
{
	for (int i = 0; i < lengthof(families); i++)
	{
		const Family *family = &families[i];
		Outcome		  outcome;

		if (!family->is_quick)
			continue;
		outcome = measure(family, CHECK_RUNS);
		check(outcome.mean_coverage >= LEAST_COVERAGE &&
				  share_z(outcome.least_coverage * CHECK_RUNS, CHECK_RUNS,
						  0.95) > -TOLERANCE,
			  "intersections of %s at log2m %d: coverage %.3f, at least %.3f",
			  family->name, family->log2m, outcome.mean_coverage,
			  outcome.least_coverage);
		check(
			outcome.most_width <= MOST_WIDTH,
			"intersections of %s at log2m %d: at most %.2f times as wide as needed",
			family->name, family->log2m, outcome.most_width);
	}
}
