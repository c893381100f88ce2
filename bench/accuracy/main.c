/*
 * main.c
 *		Runs the experiments behind docs/accuracy.md.
 *
 * Each starts from the same seed, so its figures do not depend on which others
 * ran.  ACCURACY_SEED in the environment chooses another.
 */
#include <stdlib.h>
#include <string.h>

#include "core/kernels.h"
#include "harness.h"
#include "random.h"

typedef struct Experiment
{
	const char *name;
	void (*report)(const Report *report); /* NULL if it is only a test */
	void (*check)(void);				  /* NULL if it is only a report */
} Experiment;

static const Experiment experiments[] = {
	{"log2m", report_log2m, NULL},
	{"simulation", NULL, check_simulation},
	{"range", report_range, check_range},
	{"transitions", NULL, check_transitions},
	{"coverage", report_coverage, check_coverage},
	{"intersections", report_intersections, NULL},
	{"overlap_bounds", report_overlap_bounds, check_overlap_bounds},
	{"rho", report_rho, check_rho},
	{"spread", report_spread, check_spread},
	{"keys", report_keys, check_keys},
	{"theorem", report_theorem, check_theorem},
	{"estimators", report_estimators, check_estimators},
	{"morris", report_morris, check_morris},
	{"universe", report_universe, NULL}};

uint64_t random_state;

static void
reseed(void)
{
	const char *seed = getenv("ACCURACY_SEED");

	random_state = random_mix(seed != NULL ? strtoull(seed, NULL, 10) : 1);
}

static FILE *
create_file(const char *name, const char *suffix)
{
	char  path[64];
	FILE *file;

	snprintf(path, sizeof(path), "%s.%s", name, suffix);
	file = fopen(path, "w");
	if (file == NULL)
		fail("could not create a file in the current directory");
	return file;
}

static int
run_report(const char *name)
{
	for (int i = 0; i < lengthof(experiments); i++)
	{
		Report report;

		if (!experiments[i].report || strcmp(name, experiments[i].name) != 0)
			continue;
		report = (Report){create_file(name, "md"), create_file(name, "dat")};
		reseed();
		experiments[i].report(&report);
		if (fclose(report.table) != 0 || fclose(report.points) != 0)
			fail("could not write the results");
		return EXIT_SUCCESS;
	}
	fail("no such experiment");
}

static int
run_checks(void)
{
	for (int i = 0; i < lengthof(experiments); i++)
	{
		reseed();
		if (experiments[i].check)
			experiments[i].check();
	}
	return finish_checks();
}

static int
list_reports(void)
{
	for (int i = 0; i < lengthof(experiments); i++)
		if (experiments[i].report)
			puts(experiments[i].name);
	return EXIT_SUCCESS;
}

int
main(int argc, char **argv)
{
	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);

	if (argc == 2 && strcmp(argv[1], "check") == 0)
		return run_checks();
	if (argc == 2 && strcmp(argv[1], "list") == 0)
		return list_reports();
	if (argc == 3 && strcmp(argv[1], "report") == 0)
		return run_report(argv[2]);

	fputs("usage: accuracy check         run the quick tests\n"
		  "       accuracy list          name the experiments\n"
		  "       accuracy report NAME   write NAME.md and NAME.dat\n",
		  stderr);
	return EXIT_FAILURE;
}
