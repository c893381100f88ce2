/*
 * costs.c
 *		What HllScan costs, with each source of rows.
 *
 * The costs are in the server's units, and follow its formulas but where those
 * are known to be far off.
 */
#include "postgres.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"
#include "utils/syscache.h"

#include "expr/byte_equality.h"
#include "expr/operand.h"
#include "plan/hashagg_memory.h"
#include "plan/planner.h"
#include "server/expressions.h"

/* The share of the server's cost per row that is left a page at a time. */
#define BATCH_DISCOUNT 0.2

/* The same for a row that an index leads to, which is fetched singly. */
#define FETCH_DISCOUNT 0.5

/* An index scan locks a page anew for each row, which adds this share. */
#define PAGE_LOCK_COST 0.3

/* Copying a row from another plan into a batch, in operators. */
#define COPY_COST 0.4

/*
 * An index scan that goes through the table in order pays this share of what a
 * bitmap does for a page, as it builds, sorts and prefetches nothing.
 */
#define ORDERED_PAGE_DISCOUNT 0.9

/* Emitting a byte of a sketch, in operators. */
#define SKETCH_BYTE_COST 0.02

/* Beginning a scan costs as much as this many rows do on the ordinary plan. */
#define STARTUP_ROWS 30

/*
 * The share of a parallel scan that falls to each process, as the server
 * reckons it for its own.
 */
double
hll_share_per_process(int workers)
{
	double leader = parallel_leader_participation ? 1 - 0.3 * workers : 0;

	return workers == 0 ? 1 : 1 / (workers + Max(leader, 0));
}

/* Does the scan test this clause with one lookup, however long its array? */
static bool
is_lookup(Expr *expr)
{
	const ScalarArrayOpExpr *search = (ScalarArrayOpExpr *) expr;

	return IsA(expr, ScalarArrayOpExpr) && search->useOr &&
		   IsA(hll_without_relabeling(linitial(search->args)), Var) &&
		   hll_compares_images(get_opcode(search->opno), search->inputcollid);
}

/*
 * The cost of an expression for one row.  A time bucket is computed only once
 * for each span of time.
 */
static Cost
expression_cost(PlannerInfo *root, Expr *expr)
{
	QualCost cost;

	if (expr == NULL)
		return 0;
	if (is_lookup(expr))
		return cpu_operator_cost;
	cost_qual_eval_node(&cost, (Node *) expr, root);
	return hll_runs_for_each_row(expr) ? cost.per_tuple : 0;
}

/*
 * The same for a list of RestrictInfos.
 */
static Cost
where_cost(PlannerInfo *root, List *clauses)
{
	Cost	  per_row = 0;
	ListCell *cell;

	foreach(cell, extract_actual_clauses(clauses, false))
		per_row += expression_cost(root, lfirst(cell));
	return per_row;
}

/*
 * The cost of bringing a row that has passed WHERE into its group.
 */
static Cost
aggregation_cost(PlannerInfo *root, const HllLeaf *leaf)
{
	Cost	  per_row = 0;
	ListCell *cell;

	foreach(cell, leaf->exprs)
	{
		Aggref	 *aggref = lfirst(cell);
		ListCell *argument;

		per_row +=
			BATCH_DISCOUNT * cpu_operator_cost +
			expression_cost(root, IsA(aggref, Aggref) ? aggref->aggfilter
													  : lfirst(cell));
		if (IsA(aggref, Aggref))
			foreach(argument, aggref->args)
				per_row += expression_cost(
					root, lfirst_node(TargetEntry, argument)->expr);
	}
	return per_row;
}

/*
 * What a process spends on the pages and summaries of a table of which it
 * reads the given share, up to the point where the rows are in their groups.
 * As in the server's costs, workers do not make reading pages any cheaper.
 */
Cost
hll_reading_cost(PlannerInfo *root, const HllLeaf *leaf, double share)
{
	RelOptInfo *rel = leaf->rel;
	Cost		whole;
	double		page_cost;

	get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
	whole = page_cost * rel->pages +
			share * (rel->tuples * (BATCH_DISCOUNT * cpu_tuple_cost +
									where_cost(root, rel->baserestrictinfo)) +
					 rel->rows * aggregation_cost(root, leaf));
	return rel->baserestrictcost.startup + whole * leaf->share_read +
		   share * leaf->index_cost;
}

/*
 * How well the order of an index's column follows the table's, from 0 to 1.
 * This goes straight to the catalog, as it is asked of every partition.
 */
static double
squared_correlation(PlannerInfo *root, const IndexOptInfo *index, int number)
{
	bool	  is_expression = index->indexkeys[number] == 0;
	HeapTuple statistics = SearchSysCache3(
		STATRELATTINH,
		ObjectIdGetDatum(
			is_expression ? index->indexoid
						  : planner_rt_fetch(index->rel->relid, root)->relid),
		Int16GetDatum(is_expression ? number + 1 : index->indexkeys[number]),
		BoolGetDatum(false));
	AttStatsSlot slot;
	double		 correlation = 0;

	if (!HeapTupleIsValid(statistics))
		return 0;
	if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_CORRELATION,
						 InvalidOid, ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.nnumbers > 0 ? slot.numbers[0] : 0;
		free_attstatsslot(&slot);
	}
	ReleaseSysCache(statistics);
	return correlation * correlation;
}

/*
 * The share of the table within which an index's rows lie.  The server assumes
 * that they are spread over all of it.  But an index on (tenant, ts) finds
 * last month's rows among last month's pages, if the table is in order of
 * time.
 */
static double
share_spanned(PlannerInfo *root, const Path *bitmap)
{
	const IndexPath *scan = (const IndexPath *) bitmap;
	double			 share = 1;
	ListCell		*cell;

	if (IsA(bitmap, BitmapAndPath))
		foreach(cell, ((const BitmapAndPath *) bitmap)->bitmapquals)
			share = Min(share, share_spanned(root, lfirst(cell)));
	if (!IsA(bitmap, IndexPath) || scan->indexinfo->relam != BTREE_AM_OID)
		return share;

	for (int i = 0; i < scan->indexinfo->nkeycolumns; i++)
	{
		List *clauses = NIL;

		foreach(cell, scan->indexclauses)
			if (lfirst_node(IndexClause, cell)->indexcol == i)
				clauses =
					lappend(clauses, lfirst_node(IndexClause, cell)->rinfo);
		if (clauses == NIL)
			continue;

		share =
			Min(share, 1 - squared_correlation(root, scan->indexinfo, i) *
							   (1 - clauselist_selectivity(root, clauses, 0,
														   JOIN_INNER, NULL)));
	}
	return share;
}

static bool
has_equality(const IndexPath *scan, int column)
{
	ListCell *cell;

	foreach(cell, scan->indexclauses)
	{
		const IndexClause *clause = lfirst(cell);
		const OpExpr	  *call =
			(OpExpr *) linitial_node(RestrictInfo, clause->indexquals)->clause;

		if (clause->indexcol == column && IsA(call, OpExpr) &&
			get_op_opfamily_strategy(call->opno,
									 scan->indexinfo->opfamily[column]) ==
				BTEqualStrategyNumber)
			return true;
	}
	return false;
}

/*
 * How closely a B-tree scan follows the table's order, from 0 to 1.  The
 * server looks only at the first column, but a column that has one value in
 * the scan orders nothing.  Entries that are equal in all are in the table's
 * order.
 */
static double
orderliness(PlannerInfo *root, const IndexPath *scan)
{
	for (int i = 0; i < scan->indexinfo->nkeycolumns; i++)
		if (!has_equality(scan, i))
			return squared_correlation(root, scan->indexinfo, i);
	return 1;
}

/*
 * "index" is an IndexPath, or a tree of them for a bitmap.
 */
HllFetches
hll_estimate_fetches(PlannerInfo *root, Path *index)
{
	RelOptInfo *rel = index->parent;
	HllFetches	fetches = {.order = 1};
	Selectivity selectivity;

	cost_bitmap_tree_node(index, &fetches.index_cost, &selectivity);
	fetches.tuples = clamp_row_est(selectivity * rel->tuples);
	fetches.span = Max(rel->pages, 1);
	if (fetches.tuples > 1)
		fetches.span = Max(
			fetches.span * Max(share_spanned(root, index), selectivity), 1);
	fetches.pages =
		ceil(fetches.span * (1 - exp(-fetches.tuples / fetches.span)));
	if (fetches.tuples > 1 && IsA(index, IndexPath) &&
		((IndexPath *) index)->indexinfo->relam == BTREE_AM_OID)
		fetches.order = orderliness(root, (IndexPath *) index);
	return fetches;
}

/*
 * The cost of reading those pages in the table's order.  As in
 * cost_bitmap_heap_scan, a page costs the less, the more of its neighbours are
 * read too.
 */
static Cost
ordered_reading_cost(const RelOptInfo *rel, HllFetches fetches)
{
	double random_cost;
	double sequential_cost;
	double density =
		fetches.pages >= 2 ? Min(fetches.pages / fetches.span, 1) : 0;

	get_tablespace_page_costs(rel->reltablespace, &random_cost,
							  &sequential_cost);
	return fetches.pages *
		   (random_cost - (random_cost - sequential_cost) * sqrt(density));
}

/*
 * The clauses that an index leaves to be tested on each row.
 */
static List *
filter_of(const IndexPath *scan)
{
	List	 *filter = NIL;
	ListCell *cell;

	foreach(cell, scan->indexinfo->indrestrictinfo)
		if (!is_redundant_with_indexclauses(lfirst(cell), scan->indexclauses))
			filter = lappend(filter, lfirst(cell));
	return filter;
}

static Cost
bitmap_cost(PlannerInfo *root, const HllSourcePath *source, double share)
{
	RelOptInfo *rel = source->leaf->rel;
	HllFetches	fetches = source->fetches;
	const Path *index = ((BitmapHeapPath *) source->child)->bitmapqual;
	double		exact_pages = tbm_calculate_entries((Size) work_mem * 1024);
	double		tuples = fetches.tuples;

	/* A bitmap that outgrows work_mem keeps half as many pages exact. */
	if (fetches.pages > exact_pages)
		tuples += (fetches.pages - exact_pages / 2) * rel->tuples /
				  Max(rel->pages, 1);

	return rel->baserestrictcost.startup + fetches.index_cost +
		   ordered_reading_cost(rel, fetches) +
		   share *
			   (tuples *
					(FETCH_DISCOUNT * cpu_tuple_cost +
					 where_cost(root, tuples > fetches.tuples ||
											  !IsA(index, IndexPath)
										  ? rel->baserestrictinfo
										  : filter_of((IndexPath *) index))) +
				rel->rows * aggregation_cost(root, source->leaf));
}

/*
 * As cost_index, for a B-tree.
 */
static Cost
index_scan_cost(PlannerInfo *root, const HllSourcePath *source, double share)
{
	const IndexPath *scan = (IndexPath *) source->child;
	RelOptInfo		*rel = source->leaf->rel;
	HllFetches		 fetches = source->fetches;
	double			 from_heap =
		  scan->path.pathtype == T_IndexOnlyScan ? 1 - rel->allvisfrac : 1;
	double random_cost;
	Cost   pages;
	Cost   per_tuple;

	get_tablespace_page_costs(rel->reltablespace, &random_cost, NULL);
	pages = fetches.order * ORDERED_PAGE_DISCOUNT *
				ordered_reading_cost(rel, fetches) +
			(1 - fetches.order) * random_cost *
				index_pages_fetched(fetches.tuples, (BlockNumber) fetches.span,
									scan->indexinfo->pages, root);

	per_tuple =
		(FETCH_DISCOUNT + from_heap * PAGE_LOCK_COST) * cpu_tuple_cost +
		where_cost(root, filter_of(scan));
	return rel->baserestrictcost.startup + scan->indextotalcost +
		   from_heap * pages +
		   share * (fetches.tuples * per_tuple +
					rel->rows * aggregation_cost(root, source->leaf));
}

/*
 * What a process spends on a table, until the rows are in their groups.
 */
Cost
hll_source_cost(PlannerInfo *root, const HllSourcePath *source, int workers)
{
	double share = hll_share_per_process(workers);

	if (source->kind == HLL_SOURCE_PAGES)
		return hll_reading_cost(root, source->leaf, share);
	if (source->kind == HLL_SOURCE_BITMAP)
		return bitmap_cost(root, source, share);
	if (source->kind == HLL_SOURCE_INDEX)
		return index_scan_cost(root, source, share);
	return source->child->total_cost +
		   source->child->rows * (COPY_COST * cpu_operator_cost +
								  aggregation_cost(root, source->leaf));
}

/*
 * How many pages a source reads, which decides how many workers it may have.
 */
double
hll_source_pages(const HllSourcePath *source)
{
	if (source->kind == HLL_SOURCE_BITMAP || source->kind == HLL_SOURCE_INDEX)
		return source->fetches.pages;
	return source->leaf->rel->pages * source->leaf->share_read;
}

/*
 * The bytes of the sketch that an aggregate makes of so many rows, or 0 if it
 * is not one of ours.
 */
static double
sketch_width(PlannerInfo *root, const Aggref *aggref, double rows)
{
	HllInput  input = IsA(aggref, Aggref) ? hll_aggregate_input(aggref, NULL)
										  : HLL_INPUT_OTHER;
	HllParams params;

	if (input == HLL_INPUT_OTHER)
		return 0;
	(void) hll_planned_params(root, input, aggref->args, &params);
	return Min(rows * sizeof(uint64), (double) hll_register_count(params) *
										  params.regwidth / BITS_PER_BYTE);
}

/*
 * Sets the rows, width and costs of a path in which a process finds so many
 * rows.  The server would take any sketch for 32 bytes.
 */
void
hll_cost_scan(Path *path, PlannerInfo *root, Cost reading, double rows,
			  double groups)
{
	double	  sketch_bytes = 0;
	ListCell *cell;

	path->rows = clamp_row_est(Min(rows, groups));
	foreach(cell, path->pathtarget->exprs)
		if (get_typlen(exprType(lfirst(cell))) < 0)
			sketch_bytes +=
				sketch_width(root, lfirst(cell), rows / path->rows);
	path->pathtarget->width =
		(int) Min(path->pathtarget->width + sketch_bytes, MaxAllocSize);

	path->startup_cost = STARTUP_ROWS * cpu_tuple_cost + reading;
	path->total_cost = path->startup_cost + path->rows * cpu_operator_cost;

	/* Sketches take longer to make, store and combine, the larger they are. */
	path->total_cost +=
		path->rows * sketch_bytes * SKETCH_BYTE_COST * cpu_operator_cost *
		(path->parallel_aware ? 2 * (path->parallel_workers + 1) : 1);

	/* Loading this library about doubles a worker's time to start. */
	if (path->parallel_aware)
	{
		path->startup_cost += parallel_setup_cost;
		path->total_cost += parallel_setup_cost;
	}
}
