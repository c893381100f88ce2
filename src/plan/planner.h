/*
 * planner.h
 *		What the files of HllScan's planner part share.
 */
#ifndef HLL_PLANNER_H
#define HLL_PLANNER_H

#include "nodes/pathnodes.h"

#include "scan/scan.h"

/* What the scan emits: keys and aggregates. */
typedef struct HllOutput
{
	PathTarget *target;
	List	   *equalities;		/* as in scan/scan.h */
	bool		can_test_where; /* if not, a child plan must */
} HllOutput;

/* One table to scan: the query's own, or a partition or child of it. */
typedef struct HllLeaf
{
	RelOptInfo *rel;
	List	   *exprs; /* the outputs, in its own columns */
	List  *columns; /* its number for each column of the query's table, or 0 */
	bool   is_plain_heap; /* the scan may read its pages */
	Oid	   index;		  /* or InvalidOid */
	double share_read;	  /* of its pages, given that index */
	Cost index_cost; /* of reading the summaries, in all processes together */
	const char *index_not_used; /* why not, for EXPLAIN, or NULL */
} HllLeaf;

/* Where in a table an index, or a bitmap of several, leads. */
typedef struct HllFetches
{
	Cost   index_cost;
	double tuples;
	double pages; /* that have those tuples */
	double span;  /* the pages that those lie among */
	double order; /* 1 if the index has them in the table's order, down to 0 */
} HllFetches;

/* A way to get the rows of one table. */
typedef struct HllSourcePath
{
	const HllLeaf *leaf;
	HllSourceKind  kind;
	Path		  *child;	/* NULL for HLL_SOURCE_PAGES */
	HllFetches	   fetches; /* for a bitmap or a B-tree */
	bool is_partial; /* the processes of a parallel plan share the rows out */
	Cost cost;		 /* for one process, until the rows are in their groups */
} HllSourcePath;

/* hooks.c */
extern void hll_install_planner_hooks(void);

/* paths.c */
extern void hll_consider_scan(PlannerInfo *root, RelOptInfo *table,
							  RelOptInfo		 *grouped_rel,
							  GroupPathExtraData *extra);

/* sources.c */
extern bool hll_choose_source(HllSourcePath *source, PlannerInfo *root,
							  const HllLeaf *leaf, const RelOptInfo *table,
							  bool can_test_where);
extern bool hll_share_source(HllSourcePath *shared, PlannerInfo *root,
							 const HllSourcePath *source, int workers);

/* create_plan.c */
extern const CustomPathMethods hll_scan_path_methods;
extern const CustomPathMethods hll_pages_path_methods;

/* eligibility.c */
extern bool	 hll_find_output(HllOutput *output, PlannerInfo *root,
							 RelOptInfo *table, RelOptInfo *grouped_rel,
							 Node *having);
extern bool	 hll_outputs_can_be_combined(List *outputs);
extern List *hll_find_leaves(PlannerInfo *root, RelOptInfo *rel, List *exprs);

/* having.c */
extern List *hll_order_having(PlannerInfo *root, List *having);
extern void	 hll_cost_having(Path *path, PlannerInfo *root, List *having);

/* index_choice.c */
extern uint64 hll_useful_indexes;

extern void hll_choose_index(PlannerInfo *root, HllLeaf *leaf, double groups);

/* group_count.c */
extern double hll_estimate_groups(PlannerInfo *root, List *keys, double rows);

/* costs.c */
extern double	  hll_share_per_process(int workers);
extern HllFetches hll_estimate_fetches(PlannerInfo *root, Path *index);
extern double	  hll_source_pages(const HllSourcePath *source);
extern Cost hll_source_cost(PlannerInfo *root, const HllSourcePath *source,
							int workers);
extern Cost hll_reading_cost(PlannerInfo *root, const HllLeaf *leaf,
							 double share);
extern void hll_cost_scan(Path *path, PlannerInfo *root, Cost reading,
						  double rows, double groups);

#endif /* HLL_PLANNER_H */
