/*
 * case.h
 *		The values of a key or an argument, which may be a CASE.
 */
#ifndef HLL_CASE_H
#define HLL_CASE_H

#include "expr/operand.h"
#include "expr/predicate.h"

typedef struct HllValueExpr
{
	HllEvaluator *evaluator;
	HllOperand	 *operand;	/* NULL for a CASE */
	List		 *branches; /* those of a CASE, ending with ELSE */
	int16		  length;
	bool		  by_value;
} HllValueExpr;

extern HllValueExpr	   *hll_value_expr_create(Expr		   *expr,
											  HllEvaluator *evaluator);
extern const HllVector *hll_value_expr_compute(const HllValueExpr *value_expr,
											   HllRows rows, HllVector *space);

#endif /* HLL_CASE_H */
