/*
 * harness.c
 *		Tables, progress and test results.
 */
#include "harness.h"

#include <stdarg.h>
#include <stdlib.h>

static int checks_made = 0;
static int checks_failed = 0;

/*
 * A non-negative number below 10^20, rounded, as in 1,280.
 */
Numeral
with_commas(double number)
{
	Numeral numeral = {{0}};
	char	digits[21];
	int		length = snprintf(digits, sizeof(digits), "%.0f", number);
	char   *next = numeral.text;

	for (int i = 0; digits[i] != '\0'; i++)
	{
		if (i > 0 && (length - i) % 3 == 0)
			*next++ = ',';
		*next++ = digits[i];
	}
	return numeral;
}

/*
 * Starts a table of right-aligned columns, given titles as in "a | b".
 */
void
table_header(const Report *report, const char *titles)
{
	fprintf(report->table, "| %s |\n|--:|", titles);
	for (; *titles != '\0'; titles++)
		if (*titles == '|')
			fputs("--:|", report->table);
	fputs("\n", report->table);
}

/*
 * Ends what gnuplot calls an index.
 */
void
end_series(const Report *report)
{
	fputs("\n\n", report->points);
}

static void
finish_line(FILE *stream, const char *format, va_list arguments)
{
	/* clang-tidy 14 overlooks va_start in all but the first file of a run. */
	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized) */
	vfprintf(stream, format, arguments);
	fputs("\n", stream);
	fflush(stream);
}

void
progress(const char *format, ...)
{
	va_list arguments;

	fputs("    ", stderr);
	va_start(arguments, format);
	finish_line(stderr, format, arguments);
	va_end(arguments);
}

void
fail(const char *reason)
{
	fprintf(stderr, "accuracy: %s\n", reason);
	exit(EXIT_FAILURE);
}

/*
 * Prints the result of one test in the style of TAP.
 */
void
check(bool passed, const char *format, ...)
{
	va_list arguments;

	checks_failed += !passed;
	printf("%s %d - ", passed ? "ok" : "not ok", ++checks_made);
	va_start(arguments, format);
	finish_line(stdout, format, arguments);
	va_end(arguments);
}

/*
 * Prints the plan, and returns the exit status.
 */
int
finish_checks(void)
{
	printf("1..%d\n", checks_made);
	return checks_failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
