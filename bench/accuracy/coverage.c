/*
 * coverage.c
 *		How often the interval of hll_bounds holds the true count.
 */
#include <math.h>

#include "core/bounds.h"
#include "harness.h"
#include "statistics.h"
#include "trial.h"

#define CONFIDENCE 0.95
#define LEAST_COVERAGE 0.93
#define MOST_COVERAGE 0.98

typedef struct Plan
{
	int	   log2m;
	int	   runs;
	int	   close_sizes; /* every one of so many past the exact stage */
	double last;
} Plan;

typedef struct Coverage
{
	Sizes  sizes;
	double share[MAX_SIZES];
	bool   disordered; /* was an estimate ever outside its own interval? */
} Coverage;

typedef struct Span
{
	double least;
	double most;
} Span;

static Coverage
measure_coverage(Plan plan, double confidence)
{
	HllParams params = hll_standard_params(plan.log2m);
	Coverage  coverage = {0};

	sizes_add_each(&coverage.sizes, hll_explicit_limit(params) + 1,
				   plan.close_sizes);
	sizes_add_steps(&coverage.sizes, plan.last, 2);

	for (int run = 0; run < plan.runs; run++)
	{
		Trial trial = trial_start(params);

		for (int i = 0; i < coverage.sizes.length; i++)
		{
			double		n = coverage.sizes.at[i];
			HllInterval bounds;

			trial_advance(&trial, n);
			bounds = hll_confidence_interval(&trial.histogram, confidence);
			if (bounds.low <= n && n <= bounds.high)
				coverage.share[i] += 1.0 / plan.runs;
			coverage.disordered |= !(bounds.low <= bounds.estimate &&
									 bounds.estimate <= bounds.high);
		}
		trial_end(&trial);
	}
	return coverage;
}

static Span
span_of(const Coverage *coverage, int first, int end)
{
	Span span = {1, 0};

	for (int i = first; i < end; i++)
		span = (Span){fmin(span.least, coverage->share[i]),
					  fmax(span.most, coverage->share[i])};
	return span;
}

void
report_coverage(const Report *report)
{
	static const Plan plans[] = {{8, 10000, 200, LARGEST_COUNT},
								 {11, 6000, 200, LARGEST_COUNT},
								 {14, 3000, 200, LARGEST_COUNT}};

	table_header(
		report,
		"log2m | Runs | Each of the first 200 sizes past the exact stage | From there to 10^12");
	for (const Plan *plan = plans; plan < plans + lengthof(plans); plan++)
	{
		Coverage coverage;
		Span	 close;
		Span	 far;

		progress("log2m %d, %d runs", plan->log2m, plan->runs);
		coverage = measure_coverage(*plan, CONFIDENCE);
		close = span_of(&coverage, 0, plan->close_sizes);
		far = span_of(&coverage, plan->close_sizes, coverage.sizes.length);

		fprintf(report->table,
				"| %d | %s | %.1f%% to %.1f%% | %.1f%% to %.1f%% |\n",
				plan->log2m, with_commas(plan->runs).text, 100 * close.least,
				100 * close.most, 100 * far.least, 100 * far.most);
		for (int i = 0; i < coverage.sizes.length; i++)
			fprintf(report->points, "%.0f %g\n", coverage.sizes.at[i],
					coverage.share[i]);
		end_series(report);
	}
}

static void
check_confidence(double confidence)
{
	Plan	 plan = {11, 2000, 1, 20000};
	Coverage coverage = measure_coverage(plan, confidence);
	double	 worst = 0;

	for (int i = 0; i < coverage.sizes.length; i++)
		worst = worse(worst, share_z(coverage.share[i] * plan.runs, plan.runs,
									 confidence));
	check(worst < TOLERANCE && !coverage.disordered,
		  "a %g%% interval covers as often as it says (worst z %.1f)",
		  100 * confidence, worst);
}

void
check_coverage(void)
{
	/* At 2,500 runs, 93% is TOLERANCE standard errors below 95%. */
	static const Plan plans[] = {{8, 5000, 80, LARGEST_COUNT},
								 {11, 2500, 60, LARGEST_COUNT},
								 {14, 2500, 30, 131072}};

	for (const Plan *plan = plans; plan < plans + lengthof(plans); plan++)
	{
		Coverage coverage = measure_coverage(*plan, CONFIDENCE);
		Span	 span = span_of(&coverage, 0, coverage.sizes.length);

		check(
			span.least >= LEAST_COVERAGE && span.most <= MOST_COVERAGE &&
				!coverage.disordered,
			"log2m %d: the 95%% interval covers 93%% to 98%% at each size (%.1f%% to %.1f%%)",
			plan->log2m, 100 * span.least, 100 * span.most);
	}
	check_confidence(0.8);
	check_confidence(0.99);
}
