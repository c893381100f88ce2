/*
 * paths.c
 *		Offers HllScan to the planner.
 *
 * The planner calls no hook for the partial stage of an aggregate, so this
 * builds the whole stack:
 *
 *	  [Aggregate or Result] <- [[Sort] <- Gather] <- HllScan
 *	  HllScan <- [Append <- HllPages] <- [the source's plan]
 *
 * The paths from HllScan down belong to the tables' own RelOptInfos.  The
 * server therefore orders the clauses for row security, and prunes partitions
 * at run time.
 */
#include "postgres.h"

#include <float.h>

#include "foreign/fdwapi.h"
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
#include "utils/lsyscache.h"

#include "plan/planner.h"
#include "server/server_version.h"

typedef struct Candidate
{
	PlannerInfo		   *root;
	RelOptInfo		   *table;
	RelOptInfo		   *grouped_rel;
	GroupPathExtraData *extra;
	HllOutput			output;
	List			   *sources; /* an HllSourcePath for each table to scan */
	double				groups;
} Candidate;

/*
 * For each column of the query's table, its place in a plan's output, or 0.
 */
static List *
output_columns(const HllLeaf *leaf, const Path *child)
{
	List	 *numbers = NIL;
	ListCell *column;

	foreach(column, leaf->columns)
	{
		int		  number = 0;
		ListCell *cell;

		foreach(cell, child->pathtarget->exprs)
			if (IsA(lfirst(cell), Var) && lfirst_int(column) != 0 &&
				lfirst_node(Var, cell)->varattno == lfirst_int(column))
				number = foreach_current_index(cell) + 1;
		numbers = lappend_int(numbers, number);
	}
	return numbers;
}

static char *
index_not_used(const HllSourcePath *source)
{
	const HllLeaf *leaf = source->leaf;

	if (leaf->index_not_used != NULL)
		return pstrdup(leaf->index_not_used);
	if (source->kind != HLL_SOURCE_PAGES && OidIsValid(leaf->index))
		return psprintf("%s would cost more", get_rel_name(leaf->index));
	return pstrdup("");
}

/*
 * A path for HllScan or HllPages, with what the two have in common.
 */
static CustomPath *
new_path(const Candidate *candidate, const HllSourcePath *source, int workers)
{
	const HllLeaf *leaf = source->leaf;
	CustomPath	  *scan = makeNode(CustomPath);
	List		  *columns = leaf->columns;

	scan->path.pathtype = T_CustomScan;
	scan->path.parent = leaf->rel;
	scan->path.parallel_workers = source->is_partial ? workers : 0;
	scan->path.parallel_safe =
		leaf->rel->consider_parallel &&
		candidate->grouped_rel->consider_parallel &&
		(source->child == NULL || source->child->parallel_safe);
	if (source->child != NULL)
	{
		scan->custom_paths = list_make1(source->child);
		if (source->kind == HLL_SOURCE_ROWS)
			columns = output_columns(leaf, source->child);
	}
	scan->custom_private = list_make4(
		makeInteger(source->kind), columns,
		list_make1_oid(source->kind == HLL_SOURCE_PAGES ? leaf->index
														: InvalidOid),
		makeString(index_not_used(source)));
	return scan;
}

/*
 * Workers go through the partitions together, sharing each.  A partition that
 * cannot be shared takes a Parallel Append, which gives it to one process.
 */
static HllSourcePath
append_source(const Candidate *candidate, List *sources, int workers)
{
	List	 *whole = NIL;
	List	 *partial = NIL;
	HllLeaf	 *table = palloc0(sizeof(HllLeaf));
	Path	 *append;
	ListCell *cell;

	foreach(cell, sources)
	{
		const HllSourcePath *source = lfirst(cell);
		CustomPath			*pages = new_path(candidate, source, workers);

		pages->methods = &hll_pages_path_methods;
		pages->path.pathtarget = create_empty_pathtarget();
		pages->path.parallel_aware =
			source->is_partial && source->kind == HLL_SOURCE_PAGES;
		pages->path.rows = 1;
		pages->path.total_cost = source->cost;
		if (source->is_partial)
			partial = lappend(partial, pages);
		else
			whole = lappend(whole, pages);
	}
	append = (Path *) create_append_path(
		candidate->root, candidate->table, whole != NIL ? whole : partial,
		whole != NIL ? partial : NIL, NIL, NULL, workers,
		workers > 0 && whole != NIL, -1);
	append->pathtarget = create_empty_pathtarget();

	table->rel = candidate->table;
	return (HllSourcePath){.leaf = table,
						   .kind = HLL_SOURCE_APPEND,
						   .child = append,
						   .is_partial = workers > 0,
						   .cost = append->total_cost};
}

/*
 * The part of the sources' cost that the server's own plans account for.
 */
static Cost
cost_of_other_plans(List *sources)
{
	Cost	  cost = 0;
	ListCell *cell;

	foreach(cell, sources)
	{
		const HllSourcePath *source = lfirst(cell);

		if (source->kind == HLL_SOURCE_ROWS)
			cost += source->child->total_cost;
	}
	return cost;
}

static Path *
scan_path(const Candidate *candidate, List *sources, PathTarget *target,
		  List *having, int workers)
{
	HllSourcePath source = *(HllSourcePath *) linitial(sources);
	CustomPath	 *scan;
	Float		 *cost;

	if (source.leaf->rel != candidate->table)
		source = append_source(candidate, sources, workers);
	scan = new_path(candidate, &source, workers);
	scan->methods = &hll_scan_path_methods;
	scan->path.pathtarget = copy_pathtarget(target);
	scan->path.parallel_aware = workers > 0;
	hll_cost_scan(&scan->path, candidate->root, source.cost,
				  candidate->table->rows * hll_share_per_process(workers),
				  candidate->groups);

	/* A worker could not read "Infinity" as a number. */
	cost = makeFloat(psprintf(
		"%f",
		Min(scan->path.startup_cost - cost_of_other_plans(sources), DBL_MAX)));
	scan->custom_private =
		list_concat(scan->custom_private,
					list_make4(candidate->output.equalities, cost, having,
							   makeBoolean(candidate->output.can_test_where &&
										   source.kind != HLL_SOURCE_ROWS)));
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
	Path		  *path = scan_path(candidate, candidate->sources,
									candidate->output.target, having, 0);
	AggClauseCosts costs = {0};

	get_agg_clause_costs(candidate->root, AGGSPLIT_SIMPLE, &costs);
	path->total_cost += path->rows * costs.finalCost.per_tuple;
	hll_cost_having(path, candidate->root, having);
	return path;
}

/*
 * With keys, the scan emits results, as handing on a state can cost more than
 * a small group's rows.  With none, it emits states for a Finalize, which
 * makes a result even if a one-time filter keeps the scan from running.  But
 * only workers are reason enough to pass a user's aggregate through its
 * combine function, which may give another result.
 */
static void
add_serial_path(const Candidate *candidate)
{
	PlannerInfo *root = candidate->root;
	RelOptInfo	*rel = candidate->grouped_rel;
	List		*having = (List *) candidate->extra->havingQual;
	bool		 has_keys = root->parse->groupClause != NIL;

	if (!has_keys &&
		hll_outputs_can_be_combined(candidate->output.target->exprs))
		add_finalize_path(candidate,
						  scan_path(candidate, candidate->sources,
									partial_target(candidate), NIL, 0),
						  AGG_PLAIN);
	else if (!has_keys && extract_actual_clauses(
							  candidate->table->baserestrictinfo, true) != NIL)
		return;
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

/*
 * The sources for a plan with workers, or NIL if there can be none.
 */
static List *
shared_sources(const Candidate *candidate, int workers)
{
	List	 *sources = NIL;
	ListCell *cell;

	foreach(cell, candidate->sources)
	{
		const HllSourcePath *source = lfirst(cell);
		HllSourcePath		*shared = palloc(sizeof(HllSourcePath));

		if (hll_share_source(shared, candidate->root, source, workers))
			sources = lappend(sources, shared);
		else if (enable_parallel_append &&
				 list_length(candidate->sources) > 1 &&
				 source->child->parallel_safe)
			sources = lappend(sources, lfirst(cell));
		else
			return NIL;
	}
	return sources;
}

static void
add_parallel_paths(const Candidate *candidate, int workers)
{
	PlannerInfo *root = candidate->root;
	List		*sources = shared_sources(candidate, workers);
	Path		*states;
	double		 rows;

	if (sources == NIL)
		return;
	states =
		scan_path(candidate, sources, partial_target(candidate), NIL, workers);
	rows = clamp_row_est(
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

	foreach(cell, candidate->sources)
	{
		const HllSourcePath *source = lfirst(cell);
		RelOptInfo			*rel = source->leaf->rel;

		if (!rel->consider_parallel || rel->rel_parallel_workers == 0)
			return 0;
		pages += hll_source_pages(source);
		workers = Max(workers, rel->rel_parallel_workers);
	}
	if (workers > 0)
		return Min(workers, max_parallel_workers_per_gather);
	return compute_parallel_worker(candidate->table, pages, -1,
								   max_parallel_workers_per_gather);
}

static bool
can_run_asynchronously(Path *path)
{
	const FdwRoutine *routine = path != NULL && IsA(path, ForeignPath)
									? path->parent->fdwroutine
									: NULL;

	return enable_async_append && routine != NULL &&
		   routine->IsForeignPathAsyncCapable != NULL &&
		   routine->IsForeignPathAsyncCapable((ForeignPath *) path);
}

/*
 * Chooses how to read each table.  False if the scan should not be used.
 */
static bool
choose_sources(Candidate *candidate, List *leaves)
{
	int		  remote = 0;
	ListCell *cell;

	foreach(cell, leaves)
	{
		HllLeaf		  *leaf = lfirst(cell);
		HllSourcePath *source = palloc(sizeof(HllSourcePath));

		if (leaf->is_plain_heap && candidate->output.can_test_where)
			hll_choose_index(candidate->root, leaf,
							 candidate->groups / list_length(leaves));
		if (!hll_choose_source(source, candidate->root, leaf, candidate->table,
							   candidate->output.can_test_where))
			return false;
		candidate->sources = lappend(candidate->sources, source);
		remote += can_run_asynchronously(source->child);
	}

	/* The server's own Append would wait for all such tables at once. */
	return remote <= 1;
}

void
hll_consider_scan(PlannerInfo *root, RelOptInfo *table,
				  RelOptInfo *grouped_rel, GroupPathExtraData *extra)
{
	Candidate candidate = {.root = root,
						   .table = table,
						   .grouped_rel = grouped_rel,
						   .extra = extra};
	List	 *leaves;
	int		  workers;

	if (table->reloptkind != RELOPT_BASEREL || !root->parse->hasAggs ||
		(extra->flags & GROUPING_CAN_PARTIAL_AGG) == 0 ||
		grouped_rel->pathlist == NIL ||
		!hll_find_output(&candidate.output, root, table, grouped_rel,
						 extra->havingQual))
		return;
	leaves = hll_find_leaves(root, table, candidate.output.target->exprs);
	if (leaves == NIL)
		return;

	candidate.groups = hll_estimate_groups(
		root,
		get_sortgrouplist_exprs(hll_group_clause(root), extra->targetList),
		table->rows);
	if (!choose_sources(&candidate, leaves))
		return;

	add_serial_path(&candidate);
	workers = choose_workers(&candidate);
	if (workers > 0)
		add_parallel_paths(&candidate, workers);
}
