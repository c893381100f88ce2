/*
 * morris.c
 *		The Morris counter: after n events, mean n and variance n (n - 1) / 2.
 */
#include <math.h>

#include "core/textbook.h"
#include "harness.h"
#include "random.h"
#include "statistics.h"

static Sample
measure_counter(int events, int runs)
{
	Sample errors = {0};

	for (int run = 0; run < runs; run++)
	{
		int counter = 0;

		for (int i = 0; i < events; i++)
			counter = hll_morris_step(counter, random_uniform());
		sample_add(&errors, hll_morris_count(counter) - events);
	}
	return errors;
}

static double
expected_variance(double events)
{
	return events * (events - 1) / 2;
}

void
report_morris(const Report *report)
{
	table_header(report, "Events | Mean | Variance | n(n - 1)/2 | Ratio");
	for (int events = 10; events <= 10000; events *= 10)
	{
		Sample errors = measure_counter(events, 40000);
		double variance = errors.squares / errors.runs;
		double expected = expected_variance(events);

		fprintf(report->table,
				"| %s | %.2f ± %.2f | %s | %s | %.2f ± %.2f |\n",
				with_commas(events).text, events + sample_mean(&errors),
				mean_noise(&errors), with_commas(variance).text,
				with_commas(expected).text, variance / expected,
				2 * sample_rms(&errors) * rms_noise(&errors) / expected);
	}
}

void
check_morris(void)
{
	for (int events = 3; events <= 300; events *= 10)
	{
		Sample errors = measure_counter(events, 50000);
		double worst = worse(mean_z(&errors, 0),
							 rms_z(&errors, sqrt(expected_variance(events))));

		check(
			worst < TOLERANCE,
			"Morris counter after %d events: mean and variance follow theory (worst z %.1f)",
			events, worst);
	}
}
