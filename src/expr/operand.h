/*
 * operand.h
 *		The values of an expression in the rows of the current page.
 */
#ifndef HLL_OPERAND_H
#define HLL_OPERAND_H

#include "expr/buckets.h"

typedef struct HllOperand
{
	HllColumn  *column;	 /* set if it is nothing but a column */
	HllBuckets *buckets; /* set if its program need not run for each row */
	HllProgram	program;
	int16		length;
	bool		by_value;
} HllOperand;

extern HllOperand *hll_operand_create(Expr *expr, HllSource *source);
extern HllOperand *hll_operand_of_clauses(List *clauses, HllSource *source);
extern bool		   hll_runs_for_each_row(Expr *expr);
extern const HllVector *hll_operand_compute(const HllOperand *operand,
											HllRows rows, HllVector *space);
extern bool				hll_operand_stand_in(const HllOperand *operand,
											 HllExtents		  *extents);

#endif /* HLL_OPERAND_H */
