/*
 * rho.c
 *		The distribution of rho(h(x)) over x = 1 to 1,000,000.
 */
#include <math.h>

#include "harness.h"
#include "statistics.h"
#include "trial.h"

#define NUM_VALUES 1000000
#define LOG2M 10

/*
 * Reads rho as the sketch sees it: what one value leaves in a zero register.
 */
static HllHistogram
count_rho(const HashFamily *family)
{
	HllHistogram seen = {.params = family->params(LOG2M)};
	uint8_t		 registers[1 << LOG2M] = {0};

	for (uint32_t x = 1; x <= NUM_VALUES; x++)
	{
		uint64_t hash = hash_integer(seen.params, x);
		uint8_t *target = &registers[hash % sizeof(registers)];

		hll_registers_add(registers, seen.params, hash);
		seen.counts[*target]++;
		*target = 0;
	}
	return seen;
}

void
report_rho(const Report *report)
{
	HllHistogram murmur = count_rho(&hash_families[0]);
	HllHistogram matrix = count_rho(&hash_families[1]);

	table_header(report, "i | 1,000,000 · 2^-i | Default hash | Matrix hash");
	for (int i = 1; i <= hll_register_cap(murmur.params); i++)
	{
		if (i <= 4 || (i % 4 == 0 && i <= 20))
			fprintf(report->table, "| %d | %s | %s | %s |\n", i,
					with_commas(ldexp(NUM_VALUES, -i)).text,
					with_commas(murmur.counts[i]).text,
					with_commas(matrix.counts[i]).text);
		fprintf(report->points, "%d %g %g\n", i,
				(double) murmur.counts[i] / NUM_VALUES,
				(double) matrix.counts[i] / NUM_VALUES);
	}
}

void
check_rho(void)
{
	for (int family = 0; family < NUM_FAMILIES; family++)
	{
		HllHistogram seen = count_rho(&hash_families[family]);
		double		 worst = 0;

		/* Rarer values are too few for the normal approximation. */
		for (int i = 1; i <= 14; i++)
			worst = worse(worst,
						  share_z(seen.counts[i], NUM_VALUES, ldexp(1, -i)));
		check(worst < TOLERANCE,
			  "%s hash: rho is i with chance 2^-i (worst z %.1f)",
			  hash_families[family].name, worst);
	}
}
