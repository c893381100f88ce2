/*
 * paths.c
 *		Offers HllScan to the planner, and makes its plan node.
 *
 * The planner calls no hook for the partial stage of an aggregate, so this
 * builds the whole stack:
 *
 *	  Finalize Aggregate <- [Sort] <- [Gather] <- [Append] <- HllScan
 *
 * The scan's path belongs to the table's RelOptInfo.  The server therefore
 * orders its clauses for row security, and prunes partitions at run time.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

#include "plan/planner.h"
#include "scan/scan.h"
#include "server/server_version.h"
#include "server/settings.h"

typedef struct Candidate
{
	PlannerInfo		   *root;
	RelOptInfo		   *table;
	RelOptInfo		   *grouped_rel;
	GroupPathExtraData *extra;
	PathTarget		   *target;
	List			   *leaves;
	double				groups;
	double				result_rows;
} Candidate;

static create_upper_paths_hook_type next_hook = NULL;

static Plan *
plan_scan(PlannerInfo *root pg_attribute_unused(), RelOptInfo *rel,
		  CustomPath *path, List *tlist, List *clauses,
		  List *children pg_attribute_unused())
{
	CustomScan *scan = makeNode(CustomScan);
	List	   *entries = make_tlist_from_pathtarget(path->path.pathtarget);
	ListCell   *cell;

	foreach(cell, extract_actual_clauses(clauses, false))
		entries = lappend(
			entries, makeTargetEntry(lfirst(cell),
									 (AttrNumber) (list_length(entries) + 1),
									 NULL, true));

	scan->scan.plan.targetlist = tlist;
	scan->scan.scanrelid = rel->relid;
	scan->custom_scan_tlist = entries;
	scan->methods = &hll_scan_methods;

	/* Only here does the planner look for parameters that force a rescan. */
	scan->custom_exprs = get_tlist_exprs(entries, true);
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = HLL_SCAN_NAME,
											   .PlanCustomPath = plan_scan};

/*
 * The share of a parallel scan that falls to each process, as the server
 * reckons it for its own.
 */
static double
share_per_process(int workers)
{
	double leader = parallel_leader_participation ? 1 - 0.3 * workers : 0;

	return workers == 0 ? 1 : 1 / (workers + Max(leader, 0));
}

static Path *
leaf_path(const Candidate *candidate, const HllLeaf *leaf, int workers)
{
	CustomPath *scan = makeNode(CustomPath);

	scan->methods = &path_methods;
	scan->path.pathtype = T_CustomScan;
	scan->path.parent = leaf->rel;
	scan->path.pathtarget = leaf->target;
	scan->path.parallel_aware = workers > 0;
	scan->path.parallel_workers = workers;
	scan->path.parallel_safe = leaf->rel->consider_parallel &&
							   candidate->grouped_rel->consider_parallel;
	hll_cost_scan(candidate->root, &scan->path, share_per_process(workers));
	return &scan->path;
}

/*
 * A path for the partial states of the whole table.  Workers go through the
 * partitions together, sharing each.
 */
static Path *
partial_states(const Candidate *candidate, int workers)
{
	List	 *scans = NIL;
	Path	 *path;
	double	  rows;
	ListCell *cell;

	foreach(cell, candidate->leaves)
		scans = lappend(scans, leaf_path(candidate, lfirst(cell), workers));

	path = linitial(scans);
	if (path->parent != candidate->table)
	{
		path = (Path *) create_append_path(candidate->root, candidate->table,
										   scans, NIL, NIL, NULL, workers,
										   false, -1);
		path->pathtarget = candidate->target;
	}
	if (workers == 0)
		return path;

	rows = clamp_row_est(path->rows / share_per_process(workers));
	return (Path *) create_gather_path(candidate->root, candidate->grouped_rel,
									   path, candidate->target, NULL, &rows);
}

static void
add_finalize_path(const Candidate *candidate, Path *states,
				  AggStrategy strategy)
{
	PlannerInfo	  *root = candidate->root;
	RelOptInfo	  *rel = candidate->grouped_rel;
	AggClauseCosts costs = {0};
	AggPath		  *path;

	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	path = create_agg_path(root, rel, states, rel->reltarget, strategy,
						   AGGSPLIT_FINAL_DESERIAL, hll_group_clause(root),
						   (List *) candidate->extra->havingQual, &costs,
						   candidate->groups);

	/* All paths to one result must agree on its size. */
	path->path.rows = candidate->result_rows;
	add_path(rel, &path->path);
}

static void
add_paths(const Candidate *candidate, int workers)
{
	PlannerInfo *root = candidate->root;
	Path		*states = partial_states(candidate, workers);

	if (root->parse->groupClause == NIL)
	{
		add_finalize_path(candidate, states, AGG_PLAIN);
		return;
	}

	if ((candidate->extra->flags & GROUPING_CAN_USE_HASH) != 0 &&
		hll_group_clause(root) != NIL)
		add_finalize_path(candidate, states, AGG_HASHED);

	if ((candidate->extra->flags & GROUPING_CAN_USE_SORT) != 0)
	{
		if (root->group_pathkeys != NIL)
			states =
				(Path *) create_sort_path(root, candidate->grouped_rel, states,
										  root->group_pathkeys, -1);
		add_finalize_path(candidate, states, AGG_SORTED);
	}
}

/*
 * As many workers as the server would give the largest table, or all of them
 * taken together.
 */
static int
choose_workers(const Candidate *candidate)
{
	double	  pages = 0;
	int		  workers = 0;
	ListCell *cell;

	if (!candidate->grouped_rel->consider_parallel)
		return 0;

	foreach(cell, candidate->leaves)
	{
		RelOptInfo *rel = ((HllLeaf *) lfirst(cell))->rel;

		if (!rel->consider_parallel || rel->rel_parallel_workers == 0)
			return 0;
		pages += rel->pages;
		workers = Max(workers, rel->rel_parallel_workers);
	}
	if (workers > 0)
		return Min(workers, max_parallel_workers_per_gather);
	return compute_parallel_worker(candidate->table, pages, -1,
								   max_parallel_workers_per_gather);
}

static void
consider_scan(PlannerInfo *root, RelOptInfo *table, RelOptInfo *grouped_rel,
			  GroupPathExtraData *extra)
{
	Candidate candidate = {.root = root,
						   .table = table,
						   .grouped_rel = grouped_rel,
						   .extra = extra};
	int		  workers;

	if (table->reloptkind != RELOPT_BASEREL || !root->parse->hasAggs ||
		(extra->flags & GROUPING_CAN_PARTIAL_AGG) == 0 ||
		grouped_rel->pathlist == NIL)
		return;

	candidate.target =
		hll_partial_target(root, grouped_rel, extra->havingQual);

	/* The partial states travel as one row, and rows have a limit. */
	if (candidate.target == NULL ||
		list_length(candidate.target->exprs) > MaxTupleAttributeNumber ||
		!hll_find_leaves(root, table, candidate.target, &candidate.leaves) ||
		candidate.leaves == NIL)
		return;

	candidate.result_rows = ((Path *) linitial(grouped_rel->pathlist))->rows;
	candidate.groups = hll_estimate_groups(
		root,
		get_sortgrouplist_exprs(hll_group_clause(root), extra->targetList),
		table->rows);

	add_paths(&candidate, 0);
	workers = choose_workers(&candidate);
	if (workers > 0)
		add_paths(&candidate, workers);
}

static void
create_upper_paths(PlannerInfo *root, UpperRelationKind stage,
				   RelOptInfo *input_rel, RelOptInfo *output_rel, void *extra)
{
	if (next_hook != NULL)
		next_hook(root, stage, input_rel, output_rel, extra);

	/* It is a sequential scan, and is shunned along with the others. */
	if (stage == UPPERREL_GROUP_AGG && hll_enable_scan && enable_seqscan)
		consider_scan(root, input_rel, output_rel, extra);
}

void
hll_install_scan(void)
{
	RegisterCustomScanMethods(&hll_scan_methods);
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = create_upper_paths;
}
