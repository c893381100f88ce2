/*
 * condition.h
 *		Evaluates any condition on the rows of a batch.
 */
#ifndef HLL_CONDITION_H
#define HLL_CONDITION_H

#include "expr/predicate.h"

extern HllPredicate *hll_predicate_create(Expr *expr, HllEvaluator *evaluator);
extern HllRows		 hll_passing_rows(HllPredicate *predicate, HllRows rows,
									  uint16 *kept);
extern HllTruthRange hll_evaluate_on_bounds(HllPredicate   *predicate,
											HllRangeBounds *range_bounds);

/* For WHERE: a List of predicates, to be applied in order. */
extern List *hll_clause_predicates(List *clauses, HllEvaluator *evaluator);

#endif /* HLL_CONDITION_H */
