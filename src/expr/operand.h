/*
 * operand.h
 *		The values of an expression in the rows of the current batch.
 */
#ifndef HLL_OPERAND_H
#define HLL_OPERAND_H

#include "expr/buckets.h"
#include "expr/memo.h"
#include "expr/range_bounds.h"
#include "expr/timeline.h"

typedef struct HllOperand
{
	HllColumn	*column;   /* set if the operand is just a column */
	HllBuckets	*buckets;  /* set if the operand is a calendar */
	HllTimeline *timeline; /* set too, unless the column is a date */
	HllMemo		*memo;	   /* set for any other expression of one column */
	HllProgram	 program;
	int16		 length;
	bool		 by_value;
} HllOperand;

extern HllOperand *hll_operand_create(Expr *expr, HllEvaluator *evaluator);
extern HllOperand *hll_operand_of_clauses(List		   *clauses,
										  HllEvaluator *evaluator);
extern bool		   hll_runs_for_each_row(Expr *expr);
extern const HllVector *hll_operand_compute(const HllOperand *operand,
											HllRows rows, HllVector *space);
extern bool hll_operand_load_single_value(const HllOperand *operand,
										  HllRangeBounds   *range_bounds);

#endif /* HLL_OPERAND_H */
