/*
 * check.h
 *		cmocka, or where there is none, as much of it as the tests use.
 *
 * The stand-in serves emulated machines and the fuzzers.  It prints TAP, and
 * aborts at the first failure.
 */
#ifndef TEST_CHECK_H
#define TEST_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

#ifndef WITHOUT_CMOCKA
#include <cmocka.h>
#else

struct CMUnitTest
{
	const char *name;
	void (*run)(void **state);
};

static inline void
require(int holds, const char *claim, const char *file, int line)
{
	if (holds)
		return;
	fprintf(stderr, "# %s:%d: %s is false\n", file, line, claim);
	abort();
}

static inline int
run_all(const struct CMUnitTest *tests, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		tests[i].run(NULL);
		printf("ok %zu - %s\n", i + 1, tests[i].name);
		fflush(stdout);
	}
	return 0;
}

#define assert_true(claim) require((claim) != 0, #claim, __FILE__, __LINE__)
#define assert_false(claim) assert_true(!(claim))
#define assert_int_equal(a, b) assert_true((uint64_t) (a) == (uint64_t) (b))
#define assert_string_equal(a, b) assert_true(strcmp(a, b) == 0)
#define assert_memory_equal(a, b, size) assert_true(memcmp(a, b, size) == 0)
#define print_error(...) fprintf(stderr, __VA_ARGS__)
#define cmocka_unit_test(function) ((struct CMUnitTest){#function, function})
#define cmocka_run_group_tests(tests, up, down) run_all(tests, lengthof(tests))

#endif /* WITHOUT_CMOCKA */

static inline int
is_near(double actual, double expected, double tolerance)
{
	if (fabs(actual - expected) <= tolerance)
		return 1;
	print_error("# got %.17g, expected %.17g\n", actual, expected);
	return 0;
}

#define assert_near(a, b, tolerance) assert_true(is_near(a, b, tolerance))
#define assert_ratio_near(a, b, tolerance) assert_near((a) / (b), 1, tolerance)

#define TEST(name) static void name(void **state __attribute__((unused)))
#define RUN_TESTS(tests) (cmocka_run_group_tests(tests, NULL, NULL) != 0)

#endif /* TEST_CHECK_H */
