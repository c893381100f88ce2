/*
 * summary_use.h
 *		What an aggregate needs of an index's summary.
 */
#ifndef HLL_SUMMARY_USE_H
#define HLL_SUMMARY_USE_H

#include "nodes/primnodes.h"

typedef enum HllSummaryKind
{
	HLL_NEEDS_ROWS, /* no summary will do */
	HLL_NEEDS_COUNT,
	HLL_NEEDS_SKETCH,
	HLL_NEEDS_LEAST,
	HLL_NEEDS_GREATEST,
	HLL_NEEDS_WEIGHT /* a sum, whose argument must be the same in all rows */
} HllSummaryKind;

typedef struct HllSummaryUse
{
	HllSummaryKind kind;
	Expr		  *argument; /* NULL for count(*) */

	/*
	 * Set if the argument is CASE WHEN condition THEN column END, or the
	 * column
	 */
	Var	 *column;
	Expr *condition; /* NULL in the second case */
} HllSummaryUse;

extern HllSummaryUse hll_summary_use(const Aggref *aggref);

#endif /* HLL_SUMMARY_USE_H */
