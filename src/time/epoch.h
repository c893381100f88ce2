/*
 * epoch.h
 *		Buckets that are made by arithmetic on the seconds since 1970.
 */
#ifndef HLL_EPOCH_H
#define HLL_EPOCH_H

#include "nodes/primnodes.h"

/* An operation on a number, with at most one other operand. */
typedef struct HllArithmetic
{
	const struct HllOperation *operation;
	Expr					  *number;	/* the argument that reads a column */
	Expr					  *operand; /* the other argument, or NULL */
} HllArithmetic;

extern HllArithmetic *hll_as_arithmetic(Oid function, List *args);
extern bool			  hll_arithmetic_rounds(const HllArithmetic *arithmetic);
extern bool			  hll_add_epoch_grid(List **steps, List *arithmetic,
										 const NullableDatum *operands);

extern bool hll_time_of_epoch(Oid type, Datum seconds, int64 *time);

#endif /* HLL_EPOCH_H */
