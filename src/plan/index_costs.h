/*
 * index_costs.h
 *		How much of a table an hll index leaves to read, and what it costs
 * itself.
 */
#ifndef HLL_INDEX_COSTS_H
#define HLL_INDEX_COSTS_H

#include "index/outline.h"
#include "scan/index_plan.h"

/* A query on one table, and an index that it might use */
typedef struct HllIndexCandidate
{
	PlannerInfo		   *root;
	RelOptInfo		   *rel;
	List			   *group_keys;
	List			   *aggrefs;
	double				groups;
	HllIndexOutline		outline;
	const HllIndexPlan *plan;
	bool				sketches_serve; /* as far as their parameters tell */
} HllIndexCandidate;

typedef struct HllIndexEstimate
{
	double share_read; /* of the table's pages */
	Cost   cost;	   /* of reading the index */
	bool   can_help;   /* at least once all is vacuumed, and in order */
	bool   can_answer; /* and not only skip ranges */
} HllIndexEstimate;

extern HllIndexEstimate hll_estimate_index(const HllIndexCandidate *candidate);

#endif /* HLL_INDEX_COSTS_H */
