/*
 * predicate.h
 *		What the kinds of condition share.
 */
#ifndef HLL_PREDICATE_H
#define HLL_PREDICATE_H

#include "expr/range_bounds.h"

/* In this order, AND is the least of its arguments, and OR the greatest. */
#define HLL_FALSE 0
#define HLL_UNKNOWN 1
#define HLL_TRUE 2

typedef struct HllPredicate HllPredicate;

/* The least and the greatest truth that some rows can have. */
typedef struct HllTruthRange
{
	uint8 least;
	uint8 greatest;
} HllTruthRange;

#define HLL_ANY_TRUTH ((HllTruthRange){HLL_FALSE, HLL_TRUE})

/* A condition.  Each kind has a larger struct that starts with this one. */
struct HllPredicate
{
	/*
	 * Sets truths[row] for each of the rows, of which there is at least one.
	 * This may overwrite the other entries.
	 */
	void (*evaluate)(HllPredicate *predicate, HllRows rows, uint8 *truths);

	/*
	 * Evaluates the predicate on a range's bounds, without its rows.  May be
	 * NULL.
	 */
	HllTruthRange (*evaluate_on_bounds)(HllPredicate   *predicate,
										HllRangeBounds *range_bounds);
};

/* Makes a strict predicate unknown in the rows where its operand is null. */
static inline void
hll_mark_nulls(const HllVector *vector, HllRows rows, uint8 *truths)
{
	if (!vector->has_nulls)
		return;
	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];
		int mask = -vector->nulls[row];

		truths[row] = (truths[row] & ~mask) | (HLL_UNKNOWN & mask);
	}
}

/* Widens the truths for a column's values to cover its nulls too. */
static inline HllTruthRange
hll_with_nulls(HllTruthRange truths, HllColumnBounds bounds)
{
	if (!bounds.has_values)
		return (HllTruthRange){HLL_UNKNOWN, HLL_UNKNOWN};
	if (bounds.has_nulls)
		return (HllTruthRange){Min(truths.least, HLL_UNKNOWN),
							   Max(truths.greatest, HLL_UNKNOWN)};
	return truths;
}

/*
 * Each of these returns NULL unless the expression is of its kind.  The
 * expression must not be volatile.
 */
extern HllPredicate *hll_comparison_predicate(Expr		   *expr,
											  HllEvaluator *evaluator);
extern HllPredicate *hll_membership_predicate(Expr		   *expr,
											  HllEvaluator *evaluator);
extern HllPredicate *hll_like_predicate(Expr *expr, HllEvaluator *evaluator);

#endif /* HLL_PREDICATE_H */
