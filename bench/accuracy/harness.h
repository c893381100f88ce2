/*
 * harness.h
 *		The experiments, and how they report.
 */
#ifndef ACCURACY_HARNESS_H
#define ACCURACY_HARNESS_H

#include <stdbool.h>
#include <stdio.h>

#define lengthof(array) ((int) (sizeof(array) / sizeof((array)[0])))
#define PRINTF_LIKE(format_at) \
	__attribute__((format(printf, format_at, (format_at) + 1)))

/*
 * How many standard errors a measurement may stray from theory.  Chance alone
 * goes further once in 150,000 comparisons; the tests make about 2,000.
 */
#define TOLERANCE 4.5

typedef struct Report
{
	FILE *table;  /* Markdown, for the manual */
	FILE *points; /* columns of numbers, for gnuplot */
} Report;

/* A number as the manual writes it; a value, so that one printf takes many. */
typedef struct Numeral
{
	char text[32];
} Numeral;

extern Numeral with_commas(double number);
extern void	   table_header(const Report *report, const char *titles);
extern void	   end_series(const Report *report);

extern void			  progress(const char *format, ...) PRINTF_LIKE(1);
extern _Noreturn void fail(const char *reason);

extern void check(bool passed, const char *format, ...) PRINTF_LIKE(2);
extern int	finish_checks(void);

extern void report_rho(const Report *report);
extern void report_spread(const Report *report);
extern void report_theorem(const Report *report);
extern void report_range(const Report *report);
extern void report_coverage(const Report *report);
extern void report_estimators(const Report *report);
extern void report_morris(const Report *report);
extern void report_keys(const Report *report);
extern void report_universe(const Report *report);
extern void report_intersections(const Report *report);
extern void report_overlap_bounds(const Report *report);
extern void report_log2m(const Report *report);

extern void check_rho(void);
extern void check_spread(void);
extern void check_theorem(void);
extern void check_simulation(void);
extern void check_range(void);
extern void check_transitions(void);
extern void check_coverage(void);
extern void check_overlap_bounds(void);
extern void check_estimators(void);
extern void check_morris(void);
extern void check_keys(void);

#endif /* ACCURACY_HARNESS_H */
