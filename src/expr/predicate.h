/*
 * predicate.h
 *		What the kinds of condition share.
 */
#ifndef HLL_PREDICATE_H
#define HLL_PREDICATE_H

#include "expr/source.h"

/* In this order, AND is the least of its arguments, and OR the greatest. */
#define HLL_FALSE 0
#define HLL_UNKNOWN 1
#define HLL_TRUE 2

typedef struct HllTest HllTest;

/* The least and the greatest truth that some rows can have. */
typedef struct HllTruths
{
	uint8 least;
	uint8 greatest;
} HllTruths;

#define HLL_ANY_TRUTH ((HllTruths){HLL_FALSE, HLL_TRUE})

/* A condition.  Each kind has a larger struct that starts with this one. */
struct HllTest
{
	/*
	 * Sets truths[row] for each of the rows, of which there is at least one.
	 * It may overwrite the other entries.
	 */
	void (*run)(HllTest *test, HllRows rows, uint8 *truths);

	/* Judges rows unseen.  May be NULL. */
	HllTruths (*judge)(HllTest *test, HllExtents *extents);
};

/* For a strict test, whose "run" has paid no heed to nulls. */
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

/* Likewise for "judge", given the truths for the values of an extent. */
static inline HllTruths
hll_with_nulls(HllTruths truths, HllExtent extent)
{
	if (!extent.has_values)
		return (HllTruths){HLL_UNKNOWN, HLL_UNKNOWN};
	if (extent.has_nulls)
		return (HllTruths){Min(truths.least, HLL_UNKNOWN),
						   Max(truths.greatest, HLL_UNKNOWN)};
	return truths;
}

/*
 * Each gives NULL unless the expression, which is not volatile, is of its
 * kind.
 */
extern HllTest *hll_comparison_test(Expr *expr, HllSource *source);
extern HllTest *hll_membership_test(Expr *expr, HllSource *source);
extern HllTest *hll_pattern_test(Expr *expr, HllSource *source);

#endif /* HLL_PREDICATE_H */
