/*
 * range_bounds.h
 *		What is known of rows that have not been read.
 */
#ifndef HLL_RANGE_BOUNDS_H
#define HLL_RANGE_BOUNDS_H

#include "expr/early.h"

/* The least and the greatest value of a column in some rows. */
typedef struct HllColumnBounds
{
	bool  has_values;
	bool  has_nulls;
	bool  is_bounded; /* if false, "least" and "greatest" are not known */
	int64 least;
	int64 greatest;
} HllColumnBounds;

/* Gives each column's bounds in a range of rows. */
typedef struct HllRangeBounds
{
	HllColumnBounds (*of)(struct HllRangeBounds *range_bounds,
						  const HllColumn		*column);

	/* Earlier conditions may keep some of the rows from the current one. */
	bool some_rows_filtered;
} HllRangeBounds;

/*
 * May a program that reads no column be run for rows that have not been read?
 * Not if it could raise an error, and perhaps no row would have reached it.
 */
static inline bool
hll_may_run_early(const HllProgram	   *program,
				  const HllRangeBounds *range_bounds)
{
	return !range_bounds->some_rows_filtered ||
		   hll_cannot_fail(program->state->expr, program->evaluator);
}

#endif /* HLL_RANGE_BOUNDS_H */
