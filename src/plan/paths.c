/*
 * paths.c
 *		Offers HllScan to the planner, and makes its plan node.
 *
 * The planner calls no hook for the partial stage of an aggregate, so this
 * builds the whole stack:
 *
 *	  [Aggregate or Result] <- [[Sort] <- Gather] <- HllScan
 *	  HllScan <- [Append <- HllPages]
 *
 * The paths from HllScan down belong to the tables' own RelOptInfos.  The
 * server therefore orders the clauses for row security, and prunes partitions
 * at run time.
 */
#include "postgres.h"

#include <float.h>

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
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
#include "server/expressions.h"
#include "server/server_version.h"
#include "server/settings.h"

typedef struct Candidate
{
	PlannerInfo		   *root;
	RelOptInfo		   *table;
	RelOptInfo		   *grouped_rel;
	GroupPathExtraData *extra;
	HllOutput			output;
	List			   *leaves;
	double				groups;
} Candidate;

static create_upper_paths_hook_type next_hook = NULL;

static CustomScan *
new_plan(RelOptInfo *rel, CustomPath *path, List *tlist,
		 const CustomScanMethods *methods)
{
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = tlist;
	scan->scan.scanrelid = rel->relid;
	scan->custom_private = path->custom_private;
	scan->methods = methods;
	return scan;
}

/*
 * The path's custom_private is the plan's, followed by the clauses of HAVING.
 */
static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	CustomScan *scan = new_plan(rel, path, tlist, &hll_scan_methods);
	List	   *entries = make_tlist_from_pathtarget(path->path.pathtarget);

	/* As one entry: there can be more clauses than a row may have columns. */
	clauses = extract_actual_clauses(clauses, false);
	if (clauses != NIL)
		entries = lappend(
			entries, makeTargetEntry(make_andclause(clauses),
									 (AttrNumber) (list_length(entries) + 1),
									 NULL, true));
	scan->custom_scan_tlist = entries;
	scan->custom_plans = children;
	scan->custom_exprs =
		list_make2(hll_order_having(root, llast(path->custom_private)),
				   hll_params_in(entries));
	scan->custom_private =
		list_truncate(list_copy(path->custom_private), HLL_PRIVATE_COUNT);
	return &scan->scan.plan;
}

/*
 * The HllScan above tests the clauses.  But the Append between us learns only
 * from its children which parameters call for pruning anew.
 */
static Plan *
plan_pages(PlannerInfo *root pg_attribute_unused(), RelOptInfo *rel,
		   CustomPath *path, List *tlist, List *clauses,
		   List *children pg_attribute_unused())
{
	CustomScan *scan = new_plan(rel, path, tlist, &hll_pages_methods);

	scan->custom_exprs = hll_params_in(extract_actual_clauses(clauses, false));
	return &scan->scan.plan;
}

static const CustomPathMethods scan_methods = {.CustomName = HLL_SCAN_NAME,
											   .PlanCustomPath = plan_scan};
static const CustomPathMethods pages_methods = {.CustomName = HLL_PAGES_NAME,
												.PlanCustomPath = plan_pages};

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

static CustomPath *
new_path(const Candidate *candidate, const HllLeaf *leaf, int workers)
{
	RelOptInfo *rel = leaf->rel;
	const char *not_used =
		leaf->index_not_used != NULL ? leaf->index_not_used : "";
	CustomPath *scan = makeNode(CustomPath);

	scan->path.pathtype = T_CustomScan;
	scan->path.parent = rel;
	scan->path.parallel_aware = workers > 0;
	scan->path.parallel_workers = workers;
	scan->path.parallel_safe =
		rel->consider_parallel && candidate->grouped_rel->consider_parallel;
	scan->custom_private =
		list_make2(list_make1_oid(leaf->index), makeString(pstrdup(not_used)));
	return scan;
}

/*
 * Workers go through the partitions together, sharing each.
 */
static Path *
append_path(const Candidate *candidate, int workers)
{
	double	  share = share_per_process(workers);
	List	 *paths = NIL;
	Path	 *append;
	ListCell *cell;

	foreach(cell, candidate->leaves)
	{
		const HllLeaf *leaf = lfirst(cell);
		CustomPath	  *pages = new_path(candidate, leaf, workers);

		pages->methods = &pages_methods;
		pages->path.pathtarget = create_empty_pathtarget();
		pages->path.rows = 1;
		pages->path.total_cost =
			hll_reading_cost(candidate->root, leaf, share);
		paths = lappend(paths, pages);
	}
	append =
		(Path *) create_append_path(candidate->root, candidate->table, paths,
									NIL, NIL, NULL, workers, false, -1);
	append->pathtarget = create_empty_pathtarget();
	return append;
}

static Path *
scan_path(const Candidate *candidate, PathTarget *target, List *having,
		  int workers)
{
	const HllLeaf *first = linitial(candidate->leaves);
	bool		   is_alone = first->rel == candidate->table;
	double		   share = share_per_process(workers);
	CustomPath	  *scan = new_path(
		   candidate, is_alone ? first : &(HllLeaf){.rel = candidate->table},
		   workers);
	Cost   reading;
	Float *cost;

	scan->methods = &scan_methods;
	scan->path.pathtarget = target;

	if (is_alone)
		reading = hll_reading_cost(candidate->root, first, share);
	else
	{
		Path *append = append_path(candidate, workers);

		scan->custom_paths = list_make1(append);
		scan->path.parallel_safe &= append->parallel_safe;
		reading = append->total_cost;
	}
	hll_cost_scan(&scan->path, reading, candidate->table->rows * share,
				  candidate->groups);

	/* A worker could not read "Infinity" as a number. */
	cost = makeFloat(psprintf("%f", Min(scan->path.startup_cost, DBL_MAX)));
	scan->custom_private =
		list_concat(scan->custom_private,
					list_make3(candidate->output.equalities, cost, having));
	return &scan->path;
}

/*
 * The scan's outputs, with partial states in the place of results.
 */
static PathTarget *
partial_target(const Candidate *candidate)
{
	PathTarget *target = copy_pathtarget(candidate->output.target);
	ListCell   *cell;

	foreach(cell, target->exprs)
		if (IsA(lfirst(cell), Aggref))
		{
			lfirst(cell) = copyObjectImpl(lfirst(cell));
			mark_partial_aggref(lfirst(cell), AGGSPLIT_INITIAL_SERIAL);
		}
	return set_pathtarget_cost_width(candidate->root, target);
}

static void
add_aggregate_path(const Candidate *candidate, Path *input,
				   AggStrategy strategy, AggSplit split)
{
	PlannerInfo	  *root = candidate->root;
	RelOptInfo	  *rel = candidate->grouped_rel;
	AggClauseCosts costs = {0};
	AggPath		  *path;

	/* Unless it combines states, it has no functions to call. */
	if (DO_AGGSPLIT_COMBINE(split))
		get_agg_clause_costs(root, split, &costs);
	path = create_agg_path(root, rel, input, rel->reltarget, strategy, split,
						   hll_group_clause(root),
						   (List *) candidate->extra->havingQual, &costs,
						   candidate->groups);
	add_path(rel, &path->path);
}

static void
add_finalize_path(const Candidate *candidate, Path *states,
				  AggStrategy strategy)
{
	add_aggregate_path(candidate, states, strategy, AGGSPLIT_FINAL_DESERIAL);
}

static bool
calls_grouping(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, GroupingFunc) ||
			expression_tree_walker(node, calls_grouping, context));
}

/*
 * A scan that emits results, for the groups that pass "having".
 */
static Path *
results_path(const Candidate *candidate, List *having)
{
	Path *path = scan_path(candidate, candidate->output.target, having, 0);
	AggClauseCosts costs = {0};

	get_agg_clause_costs(candidate->root, AGGSPLIT_SIMPLE, &costs);
	path->total_cost += path->rows * costs.finalCost.per_tuple;
	hll_cost_having(path, candidate->root, having);
	return path;
}

/*
 * With keys, the scan emits results, as handing on a state can cost more than
 * a small group's rows.  With none, it takes a Finalize to make a result even
 * if the scan is never run.
 */
static void
add_serial_path(const Candidate *candidate)
{
	PlannerInfo *root = candidate->root;
	RelOptInfo	*rel = candidate->grouped_rel;
	List		*having = (List *) candidate->extra->havingQual;

	if (root->parse->groupClause == NIL)
		add_finalize_path(
			candidate, scan_path(candidate, partial_target(candidate), NIL, 0),
			AGG_PLAIN);
	else if (calls_grouping((Node *) list_make2(rel->reltarget->exprs, having),
							NULL))
	{
		/*
		 * GROUPING() needs an Aggregate, to which our results are plain
		 * columns.  AGG_SORTED asks only that a group's rows be adjacent.
		 */
		add_aggregate_path(candidate, results_path(candidate, NIL), AGG_SORTED,
						   AGGSPLIT_SIMPLE);
	}
	else
		add_path(rel, (Path *) create_projection_path(
						  root, rel, results_path(candidate, having),
						  rel->reltarget));
}

static void
add_parallel_paths(const Candidate *candidate, int workers)
{
	PlannerInfo *root = candidate->root;
	Path		*states =
		scan_path(candidate, partial_target(candidate), NIL, workers);
	double rows = clamp_row_est(
		Min(states->rows * (workers + 1), candidate->table->rows));

	states = (Path *) create_gather_path(root, candidate->grouped_rel, states,
										 states->pathtarget, NULL, &rows);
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
		const HllLeaf *leaf = lfirst(cell);
		RelOptInfo	  *rel = leaf->rel;

		if (!rel->consider_parallel || rel->rel_parallel_workers == 0)
			return 0;
		pages += rel->pages * leaf->share_read;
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
	ListCell *cell;

	if (table->reloptkind != RELOPT_BASEREL || !root->parse->hasAggs ||
		(extra->flags & GROUPING_CAN_PARTIAL_AGG) == 0 ||
		grouped_rel->pathlist == NIL ||
		!hll_find_output(&candidate.output, root, table, grouped_rel,
						 extra->havingQual) ||
		!hll_find_leaves(root, table, candidate.output.target->exprs,
						 &candidate.leaves) ||
		candidate.leaves == NIL)
		return;

	candidate.groups = hll_estimate_groups(
		root,
		get_sortgrouplist_exprs(hll_group_clause(root), extra->targetList),
		table->rows);
	foreach(cell, candidate.leaves)
		hll_choose_index(root, lfirst(cell),
						 candidate.groups / list_length(candidate.leaves));

	if (hll_ordinary_plan_is_safer(candidate.leaves))
		return;

	add_serial_path(&candidate);
	workers = choose_workers(&candidate);
	if (workers > 0)
		add_parallel_paths(&candidate, workers);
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
	RegisterCustomScanMethods(&hll_pages_methods);
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = create_upper_paths;
}
