/*
 * sources.c
 *		Chooses where HllScan gets the rows of each table.
 *
 * A heap can be read whole, or through the server's indexes.  Any other table,
 * and any condition that the scan cannot evaluate, is left to the plan that
 * the server would use.  The server's enable_ settings apply to all of these.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "plan/planner.h"
#include "server/expressions.h"
#include "server/server_version.h"

/*
 * Fetching one row through an index takes as long as reading this many by the
 * page: about 12 from shared buffers, and 30 from the kernel's cache.
 */
#define ROWS_PER_FETCH 20

/*
 * The columns that the scan's outputs read, as the target of a path.
 */
static PathTarget *
input_target(PlannerInfo *root, const HllLeaf *leaf)
{
	PathTarget *target = create_empty_pathtarget();

	add_new_columns_to_pathtarget(
		target, pull_var_clause((Node *) leaf->exprs, PVC_RECURSE_AGGREGATES));
	return set_pathtarget_cost_width(root, target);
}

static Path *
without_projection(Path *path)
{
	return path != NULL && IsA(path, ProjectionPath)
			   ? ((ProjectionPath *) path)->subpath
			   : path;
}

/*
 * The server has by now put a projection on each path, to compute the keys.
 * This returns the path below, or NULL if that lacks a column of "target".
 */
static Path *
usable_path(Path *path, const PathTarget *target)
{
	path = without_projection(path);
	if (path->param_info != NULL || hll_path_is_disabled(path) ||
		list_difference(target->exprs, path->pathtarget->exprs) != NIL)
		return NULL;
	return path;
}

/*
 * The table's index paths.  If a sequential scan has beaten them at the
 * server's costs, which are not ours, the server has dropped them, and they
 * are made anew.
 */
static List *
index_paths(PlannerInfo *root, RelOptInfo *rel, PathTarget *target)
{
	RelOptInfo saved = *rel;
	List	  *paths = NIL;
	ListCell  *cell;

	foreach(cell, rel->pathlist)
	{
		Path *path = without_projection(lfirst(cell));

		if (IsA(path, IndexPath) || IsA(path, BitmapHeapPath))
			paths = lappend(paths, path);
	}

	/* With no condition, an index that lost there would lose here too. */
	if (list_member_ptr(paths, without_projection(rel->cheapest_total_path)) ||
		rel->baserestrictinfo == NIL)
		return paths;

	rel->pathlist = rel->partial_pathlist = NIL;
	rel->reltarget = target;

	create_index_paths(root, rel);
	paths = rel->pathlist;

	rel->pathlist = saved.pathlist;
	rel->partial_pathlist = saved.partial_pathlist;
	rel->reltarget = saved.reltarget;

	return paths;
}

static Path *
bitmap_path(PlannerInfo *root, const HllLeaf *leaf, Path *bitmap, int workers)
{
	Path *path = (Path *) create_bitmap_heap_path(root, leaf->rel, bitmap,
												  NULL, 1, workers);

	path->pathtarget = create_empty_pathtarget();
	return path;
}

/*
 * Can the scan take an index scan's tuples as they are?  The index must be a
 * B-tree, which holds any value as the table does, but for the type "name".
 */
static bool
can_take_tuples(const IndexPath *scan)
{
	ListCell *cell;

	if (scan->path.pathtype == T_IndexOnlyScan)
		foreach(cell, scan->indexinfo->indextlist)
			if (getBaseType(exprType(
					(Node *) lfirst_node(TargetEntry, cell)->expr)) == NAMEOID)
				return false;
	return scan->indexinfo->relam == BTREE_AM_OID;
}

/*
 * Makes "source" the best, if it is cheaper.
 */
static void
consider(HllSourcePath *best, PlannerInfo *root, HllSourcePath source)
{
	if (source.child != NULL && hll_path_is_disabled(source.child))
		return;
	source.leaf = best->leaf;
	source.cost = hll_source_cost(root, &source, 0);
	if (source.cost < best->cost)
		*best = source;
}

/*
 * An index scan and the bitmap of the same index have competed at the server's
 * costs, and only one may be left.  This makes the other from it.
 */
static void
consider_indexes(HllSourcePath *best, PlannerInfo *root, PathTarget *target)
{
	ListCell *cell;

	foreach(cell, index_paths(root, best->leaf->rel, target))
	{
		Path	  *path = lfirst(cell);
		bool	   is_bitmap = IsA(path, BitmapHeapPath);
		IndexPath *scan =
			(IndexPath *) (is_bitmap ? ((BitmapHeapPath *) path)->bitmapqual
									 : path);
		HllSourcePath bitmap = {.kind = HLL_SOURCE_BITMAP};

		if (path->param_info != NULL)
			continue;
		bitmap.fetches = hll_estimate_fetches(root, &scan->path);

		if (is_bitmap)
			bitmap.child = path;
		else if (scan->indexinfo->amhasgetbitmap &&
				 scan->indexclauses != NIL && scan->indexorderbys == NIL)
			bitmap.child = bitmap_path(root, best->leaf, path, 0);
		if (bitmap.child != NULL)
			consider(best, root, bitmap);

		if (IsA(scan, IndexPath) && can_take_tuples(scan))
			consider(best, root,
					 (HllSourcePath){.kind = HLL_SOURCE_INDEX,
									 .child = &scan->path,
									 .fetches = bitmap.fetches});
		else if (!is_bitmap)
			consider(best, root,
					 (HllSourcePath){.kind = HLL_SOURCE_ROWS, .child = path});
	}
}

/*
 * Does a path look rows up in an index by a parameter?
 */
static bool
searches_by_parameter(const Path *path)
{
	List	 *branches = NIL;
	ListCell *cell;

	if (IsA(path, IndexPath))
	{
		foreach(cell, ((const IndexPath *) path)->indexclauses)
			if (hll_outside_references(list_make1(
					lfirst_node(IndexClause, cell)->rinfo->clause)) != NIL)
				return true;
	}
	else if (IsA(path, BitmapHeapPath))
		branches = list_make1(((const BitmapHeapPath *) path)->bitmapqual);
	else if (IsA(path, BitmapAndPath))
		branches = ((const BitmapAndPath *) path)->bitmapquals;
	else if (IsA(path, BitmapOrPath))
		branches = ((const BitmapOrPath *) path)->bitmapquals;

	foreach(cell, branches)
		if (searches_by_parameter(lfirst(cell)))
			return true;
	return false;
}

static bool
compares_time_with_parameter(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, extract_actual_clauses(rel->baserestrictinfo, false))
	{
		List *columns = pull_var_clause(lfirst(cell), 0);

		if (list_length(columns) == 1 &&
			TypeCategory(linitial_node(Var, columns)->vartype) ==
				TYPCATEGORY_DATETIME &&
			hll_outside_references(list_make1(lfirst(cell))) != NIL)
			return true;
	}
	return false;
}

/*
 * Might reading a whole table lose badly, though the costs do not show it? For
 * "ts > $1" the server guesses a third of the rows.  If it takes an index even
 * so, the truth may be far fewer.  And where an extension such as TimescaleDB
 * appends the tables, it may skip most of them once it knows the time.
 */
static bool
whole_scan_is_risky(const HllLeaf *leaf, const RelOptInfo *table)
{
	Path *own = without_projection(leaf->rel->cheapest_total_path);
	Path *all = without_projection(table->cheapest_total_path);

	if (leaf->share_read < 1)
		return false;
	return (own != NULL && searches_by_parameter(own)) ||
		   (all != NULL && IsA(all, CustomPath) &&
			compares_time_with_parameter(leaf->rel));
}

/*
 * Does an hll index leave so many rows to read that fetching the wanted ones
 * is faster?  The costs would say so much later, as they assume a disk, and
 * the pages left are mostly those just written.  The number of rows that match
 * a parameter is only a guess, and summaries are the safer side of it.
 */
static bool
leaves_too_many_rows(const HllLeaf *leaf, const HllSourcePath *other)
{
	return leaf->share_read < 1 &&
		   (other->kind == HLL_SOURCE_BITMAP ||
			other->kind == HLL_SOURCE_INDEX) &&
		   leaf->share_read * leaf->rel->tuples >
			   ROWS_PER_FETCH * other->fetches.tuples &&
		   !searches_by_parameter(other->child);
}

/*
 * Finds the cheapest source for one of the tables under "table", for a plan
 * without workers.  Returns false if there is none.
 */
bool
hll_choose_source(HllSourcePath *source, PlannerInfo *root,
				  const HllLeaf *leaf, const RelOptInfo *table,
				  bool can_test_where)
{
	PathTarget *target = input_target(root, leaf);
	ListCell   *cell;

	*source = (HllSourcePath){.leaf = leaf, .cost = INFINITY};
	if (leaf->is_plain_heap && can_test_where)
	{
		if (leaf->rel->indexlist != NIL)
			consider_indexes(source, root, target);
		if (enable_seqscan && !whole_scan_is_risky(leaf, table) &&
			!leaves_too_many_rows(leaf, source))
			consider(source, root, (HllSourcePath){.kind = HLL_SOURCE_PAGES});
	}
	else
		foreach(cell, leaf->rel->pathlist)
		{
			Path *path = usable_path(lfirst(cell), target);

			if (path != NULL)
				consider(
					source, root,
					(HllSourcePath){.kind = HLL_SOURCE_ROWS, .child = path});
		}
	return !isinf(source->cost);
}

static Path *
partial_index_path(const Path *whole, int workers)
{
	IndexPath *scan = makeNode(IndexPath);

	*scan = *(const IndexPath *) whole;
	scan->path.parallel_aware = true;
	scan->path.parallel_workers = workers;
	scan->path.rows =
		clamp_row_est(whole->rows * hll_share_per_process(workers));
	return &scan->path;
}

/*
 * The cheapest of the server's partial paths for a table, or NULL.
 */
static Path *
cheapest_partial_path(PlannerInfo *root, const HllLeaf *leaf)
{
	PathTarget *target = input_target(root, leaf);
	Path	   *path = NULL;

	for (int i = 0;
		 path == NULL && i < list_length(leaf->rel->partial_pathlist); i++)
		path = usable_path(list_nth(leaf->rel->partial_pathlist, i), target);
	return path;
}

/*
 * Makes the form of a source whose rows the workers share out.  Returns false
 * if it has none.
 */
bool
hll_share_source(HllSourcePath *shared, PlannerInfo *root,
				 const HllSourcePath *source, int workers)
{
	*shared = *source;
	shared->is_partial = true;
	if (source->kind == HLL_SOURCE_BITMAP)
		shared->child = bitmap_path(
			root, source->leaf, ((BitmapHeapPath *) source->child)->bitmapqual,
			workers);
	else if (source->kind == HLL_SOURCE_INDEX)
		shared->child = partial_index_path(source->child, workers);
	else if (source->kind == HLL_SOURCE_ROWS)
	{
		shared->child = cheapest_partial_path(root, source->leaf);
		if (shared->child == NULL)
			return false;
	}
	shared->cost = hll_source_cost(root, shared, workers);
	return true;
}
