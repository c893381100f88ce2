/*
 * comparison.h
 *		Turns "column op value" into a range of the column's values.
 */
#ifndef HLL_COMPARISON_H
#define HLL_COMPARISON_H

#include "access/stratnum.h"
#include "fmgr.h"
#include "nodes/primnodes.h"

typedef struct HllOrderedType HllOrderedType;

typedef struct HllComparison
{
	Expr				 *column;
	Expr				 *comparand; /* the same on every row */
	const HllOrderedType *type;
	FmgrInfo			  compare;
	StrategyNumber		  strategy;
	bool				  negated;

	/*
	 * If not 0, the range can be wrong about values this close to its edge,
	 * and the operator itself must be asked.
	 */
	int64 doubt;
} HllComparison;

/* The values from low to high, or if "outside" is set, all the others. */
typedef struct HllRange
{
	int64 low;
	int64 high;
	bool  outside;
	int64 edge;
} HllRange;

extern bool		hll_match_comparison(HllComparison *comparison, Expr *clause);
extern HllRange hll_comparison_range(HllComparison *comparison,
									 Datum			comparand);

static inline bool
hll_range_contains(HllRange range, int64 value)
{
	return ((uint64) value - (uint64) range.low <=
			(uint64) range.high - (uint64) range.low) != range.outside;
}

#endif /* HLL_COMPARISON_H */
