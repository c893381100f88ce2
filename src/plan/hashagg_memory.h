/*
 * hashagg_memory.h
 *		Keeps sketches within the memory of the server's hash aggregation.
 */
#ifndef HLL_HASHAGG_MEMORY_H
#define HLL_HASHAGG_MEMORY_H

#include "nodes/pathnodes.h"

#include "functions/aggregates.h"

extern bool hll_planned_params(PlannerInfo *root, HllInput input, List *args,
							   HllParams *params);
extern void hll_consider_sorting(PlannerInfo *root, const RelOptInfo *rel);
extern void hll_bound_hash_aggregation(PlannerInfo *root,
									   RelOptInfo  *input_rel,
									   RelOptInfo  *output_rel);
extern void hll_catch_up_with_planner(Node *request);

#endif /* HLL_HASHAGG_MEMORY_H */
