/*
 * condition.h
 *		Tests any condition on the rows of a page.
 */
#ifndef HLL_CONDITION_H
#define HLL_CONDITION_H

#include "expr/predicate.h"

extern HllTest	*hll_test_create(Expr *expr, HllSource *source);
extern HllRows	 hll_passing_rows(HllTest *test, HllRows rows, uint16 *kept);
extern HllTruths hll_judge(HllTest *test, HllExtents *extents);

/* For WHERE: a List of HllTests, to be applied in order. */
extern List *hll_clause_tests(List *clauses, HllSource *source);

#endif /* HLL_CONDITION_H */
