/*
 * early.h
 *		Which values may be computed before any row needs them.
 */
#ifndef HLL_EARLY_H
#define HLL_EARLY_H

#include "expr/evaluator.h"

extern bool			 hll_cannot_fail(Expr *expr, HllEvaluator *evaluator);
extern bool			 hll_none_can_fail(List *exprs, HllEvaluator *evaluator);
extern NullableDatum hll_program_run_once(const HllProgram *program);
extern HllProgram	*hll_programs_create(List *exprs, HllEvaluator *evaluator);
extern NullableDatum *hll_programs_run_once(const HllProgram *programs,
											int				  count);

#endif /* HLL_EARLY_H */
