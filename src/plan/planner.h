/*
 * planner.h
 *		What the files of HllScan's planner part share.
 */
#ifndef HLL_PLANNER_H
#define HLL_PLANNER_H

#include "nodes/pathnodes.h"

/* What the scan emits: keys and aggregates. */
typedef struct HllOutput
{
	PathTarget *target;
	List	   *equalities; /* as in scan/scan.h */
} HllOutput;

/* One table to scan: the query's own, or a partition or child of it. */
typedef struct HllLeaf
{
	RelOptInfo *rel;
	List	   *exprs;		/* the outputs, in its own columns */
	Oid			index;		/* or InvalidOid */
	double		share_read; /* of its pages, given that index */
	Cost index_cost; /* of reading the summaries, in all processes together */
	const char *index_not_used; /* why not, for EXPLAIN, or NULL */
} HllLeaf;

/* paths.c */
extern void hll_install_scan(void);

/* eligibility.c */
extern bool hll_find_output(HllOutput *output, PlannerInfo *root,
							RelOptInfo *table, RelOptInfo *grouped_rel,
							Node *having);
extern bool hll_find_leaves(PlannerInfo *root, RelOptInfo *rel, List *exprs,
							List **leaves);

/* having.c */
extern List *hll_order_having(PlannerInfo *root, List *having);
extern void	 hll_cost_having(Path *path, PlannerInfo *root, List *having);

/* index_choice.c */
extern void hll_choose_index(PlannerInfo *root, HllLeaf *leaf, double groups);

/* costs.c */
extern double hll_estimate_groups(PlannerInfo *root, List *keys, double rows);
extern bool	  hll_ordinary_plan_is_safer(List *leaves);
extern Cost	  hll_reading_cost(PlannerInfo *root, const HllLeaf *leaf,
							   double share);
extern void	  hll_cost_scan(Path *path, Cost reading, double rows,
							double groups);

#endif /* HLL_PLANNER_H */
