/*
 * estimates.h
 *		For the planner: how finely expressions cut a column of times.
 */
#ifndef HLL_TIME_ESTIMATES_H
#define HLL_TIME_ESTIMATES_H

#include "nodes/pathnodes.h"

typedef struct HllTimeEdges
{
	/*
	 * The microseconds in the narrowest bucket, or infinity if there is none.
	 * A bucket that is only compared, as in ts::date >= $1, does not count.
	 */
	double narrowest;

	/* Likewise, of the buckets that have edges off the caller's grid */
	double narrowest_unaligned;

	/* Each of these has an edge or two, which may be anywhere. */
	int comparisons;

	/* Some bucket is left out, as its unit or zone is not known yet. */
	bool is_incomplete;
} HllTimeEdges;

extern bool hll_estimate_time_edges(PlannerInfo *root, List *exprs,
									AttrNumber column, int64 grid,
									HllTimeEdges *edges);
extern bool hll_estimate_edges_safely(PlannerInfo *root, List *exprs,
									  AttrNumber column, int64 grid,
									  HllTimeEdges *edges);

#endif /* HLL_TIME_ESTIMATES_H */
