/*
 * intersection.h
 *		How many values several sketches have in common.
 */
#ifndef HLL_INTERSECTION_H
#define HLL_INTERSECTION_H

#include "core/bounds.h"
#include "core/sketch.h"

/* Each further sketch doubles the work, and adds to the error. */
#define HLL_MAX_INTERSECTED 8

typedef struct HllIntersection
{
	/* None is undefined, and those that are not empty can unite. */
	HllView views[HLL_MAX_INTERSECTED];
	int		count;
	bool	wants_bounds;

	const HllAllocator *allocator;
	void			   *arena;
	void (*check_interrupts)(void); /* may unwind; may be NULL */

	/* Results, in whole numbers.  A saturated sketch makes them infinite. */
	double		sizes[HLL_MAX_INTERSECTED];
	HllInterval common; /* at 95%; "low" and "high" only if wanted */
} HllIntersection;

extern HllStatus hll_intersect(HllIntersection *intersection);

#endif /* HLL_INTERSECTION_H */
