/*
 * planner.h
 *		What the files of HllScan's planner part share.
 */
#ifndef HLL_PLANNER_H
#define HLL_PLANNER_H

#include "nodes/pathnodes.h"

/* One table to scan: the query's own, or a partition or child of it. */
typedef struct HllLeaf
{
	RelOptInfo *rel;
	PathTarget *target; /* keys and partial aggregates, in its own columns */
} HllLeaf;

/* paths.c */
extern void hll_install_scan(void);

/* eligibility.c */
extern PathTarget *hll_partial_target(PlannerInfo *root,
									  RelOptInfo *grouped_rel, Node *having);
extern bool		   hll_find_leaves(PlannerInfo *root, RelOptInfo *rel,
								   PathTarget *target, List **leaves);

/* costs.c */
extern double hll_estimate_groups(PlannerInfo *root, List *keys, double rows);
extern void	  hll_cost_scan(PlannerInfo *root, Path *path, double share);

#endif /* HLL_PLANNER_H */
