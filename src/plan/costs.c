/*
 * costs.c
 *		What HllScan costs, and how many groups it will find.
 *
 * The scan is good at any number of groups.  Their estimate only decides
 * whether workers are worth their Gather, and informs the nodes above.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"
#include "utils/timestamp.h"

#include "expr/operand.h"
#include "plan/hashagg_memory.h"
#include "plan/planner.h"
#include "time/estimates.h"

/* The share of the server's cost per row that is left a page at a time. */
#define BATCH_DISCOUNT 0.2

/* The same for a row that an index leads to, which is fetched singly. */
#define FETCH_DISCOUNT 0.5

/* Copying a row from another plan into a batch, in operators. */
#define COPY_COST 0.4

/*
 * A new worker takes page faults on each shared buffer that it touches.  That
 * is little in a sequential scan's ring, but costs a bitmap this much a page.
 */
#define WORKER_PAGE_COST 0.25

/* Emitting a byte of a sketch, in operators. */
#define SKETCH_BYTE_COST 0.02

/* Beginning a scan costs as much as this many rows do on the ordinary plan. */
#define STARTUP_ROWS 30

/*
 * The microseconds between the earliest and the latest value of a column.
 * Infinity if the statistics do not tell.
 */
static double
time_span(PlannerInfo *root, Var *var)
{
	double			 span = INFINITY;
	VariableStatData column;
	AttStatsSlot	 histogram;

	examine_variable(root, (Node *) var, 0, &column);
	if (HeapTupleIsValid(column.statsTuple) &&
		get_attstatsslot(&histogram, column.statsTuple,
						 STATISTIC_KIND_HISTOGRAM, InvalidOid,
						 ATTSTATSSLOT_VALUES))
	{
		span = (double) DatumGetTimestamp(
				   histogram.values[histogram.nvalues - 1]) -
			   (double) DatumGetTimestamp(histogram.values[0]);
		free_attstatsslot(&histogram);
	}
	ReleaseVariableStats(column);
	return span;
}

static double
count_time_buckets(PlannerInfo *root, Expr *key, const HllCalendar *calendar)
{
	HllTimeEdges edges;

	if (calendar->chains == NIL ||
		!hll_estimate_time_edges(root, list_make1(key),
								 calendar->column->varattno, 1, &edges) ||
		edges.is_incomplete)
		return INFINITY;
	return (isinf(edges.narrowest)
				? 0
				: time_span(root, calendar->column) / edges.narrowest) +
		   edges.comparisons + 1;
}

/*
 * An upper limit on the values of a key that sorts rows into buckets, or
 * infinity.  The server assumes that an expression has as many values as its
 * column, which for date_trunc('day', ts) is every row a group.
 */
static double
count_buckets(PlannerInfo *root, Expr *key)
{
	HllCalendar *calendar = hll_match_calendar(key);
	Oid			 function =
		 IsA(key, OpExpr) ? get_opcode(((OpExpr *) key)->opno) : InvalidOid;
	Const *divisor;

	if (calendar != NULL)
		return count_time_buckets(root, key, calendar);
	if (function != F_INT4MOD && function != F_INT8MOD)
		return INFINITY;

	divisor = lsecond(((OpExpr *) key)->args);
	if (!IsA(divisor, Const) || divisor->constisnull)
		return INFINITY;
	return fabs(function == F_INT4MOD
					? DatumGetInt32(divisor->constvalue)
					: (double) DatumGetInt64(divisor->constvalue));
}

double
hll_estimate_groups(PlannerInfo *root, List *keys, double rows)
{
	List	 *others = NIL;
	double	  groups = 1;
	ListCell *cell;

	foreach(cell, keys)
	{
		double buckets = count_buckets(root, lfirst(cell));

		if (isinf(buckets))
			others = lappend(others, lfirst(cell));
		else
			groups *= buckets;
	}
	groups *= estimate_num_groups(root, others, rows, NULL, NULL);
	return clamp_row_est(
		Min(groups, estimate_num_groups(root, keys, rows, NULL, NULL)));
}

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
	cost_qual_eval_node(&cost, (Node *) expr, root);
	return hll_runs_for_each_row(expr) ? cost.per_tuple : 0;
}

static Cost
where_cost(PlannerInfo *root, const RelOptInfo *rel)
{
	Cost	  per_row = 0;
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
		if (!lfirst_node(RestrictInfo, cell)->pseudoconstant)
			per_row +=
				expression_cost(root, lfirst_node(RestrictInfo, cell)->clause);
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
 * As in the server's costs, workers do not make the disk any faster.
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
									where_cost(root, rel)) +
					 rel->rows * aggregation_cost(root, leaf));
	return rel->baserestrictcost.startup + whole * leaf->share_read +
		   share * leaf->index_cost;
}

/*
 * How well a column's order follows the table's, from -1 to 1.
 */
static double
correlation_of(PlannerInfo *root, Node *column)
{
	VariableStatData statistics;
	AttStatsSlot	 slot;
	double			 correlation = 0;

	examine_variable(root, column, 0, &statistics);
	if (HeapTupleIsValid(statistics.statsTuple) &&
		get_attstatsslot(&slot, statistics.statsTuple,
						 STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.nnumbers > 0 ? slot.numbers[0] : 0;
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(statistics);
	return correlation;
}

/*
 * The share of the table within which a bitmap's rows lie.  The server assumes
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
		List  *clauses = NIL;
		double correlation;

		foreach(cell, scan->indexclauses)
			if (lfirst_node(IndexClause, cell)->indexcol == i)
				clauses =
					lappend(clauses, lfirst_node(IndexClause, cell)->rinfo);
		if (clauses == NIL)
			continue;
		correlation = correlation_of(
			root,
			(Node *) list_nth_node(TargetEntry, scan->indexinfo->indextlist, i)
				->expr);
		share =
			Min(share, 1 - correlation * correlation *
							   (1 - clauselist_selectivity(root, clauses, 0,
														   JOIN_INNER, NULL)));
	}
	return share;
}

/* What a bitmap costs, and what it leads to. */
typedef struct BitmapEstimate
{
	Cost   index_cost;
	double tuples; /* that are fetched, with all those of lossy pages */
	double pages;  /* that are read */
	double span;   /* the pages that those lie among */
} BitmapEstimate;

static BitmapEstimate
estimate_bitmap(PlannerInfo *root, const HllSourcePath *source)
{
	RelOptInfo	  *rel = source->leaf->rel;
	Path		  *bitmap = ((BitmapHeapPath *) source->child)->bitmapqual;
	BitmapEstimate estimate;
	Selectivity	   selectivity;
	double		   matches;
	double exact_pages = tbm_calculate_entries((size_t) work_mem * 1024);

	cost_bitmap_tree_node(bitmap, &estimate.index_cost, &selectivity);
	matches = clamp_row_est(selectivity * rel->tuples);
	estimate.span =
		Max(rel->pages * Max(share_spanned(root, bitmap), selectivity), 1);
	estimate.pages = ceil(estimate.span * (1 - exp(-matches / estimate.span)));

	/* A bitmap that outgrows work_mem keeps the rows of half its pages. */
	estimate.tuples = matches;
	if (estimate.pages > exact_pages)
		estimate.tuples += (estimate.pages - exact_pages / 2) * rel->tuples /
						   Max(rel->pages, 1);
	return estimate;
}

/*
 * As cost_bitmap_heap_scan, in which a page costs the less, the more of its
 * neighbours are read too.
 */
static Cost
bitmap_cost(PlannerInfo *root, const HllSourcePath *source, double share)
{
	RelOptInfo	  *rel = source->leaf->rel;
	BitmapEstimate estimate = estimate_bitmap(root, source);
	double		   random_cost;
	double		   sequential_cost;
	double		   density =
		estimate.pages >= 2 ? Min(estimate.pages / estimate.span, 1) : 0;

	get_tablespace_page_costs(rel->reltablespace, &random_cost,
							  &sequential_cost);
	if (share < 1)
		estimate.index_cost +=
			estimate.pages * WORKER_PAGE_COST * sequential_cost;
	return rel->baserestrictcost.startup + estimate.index_cost +
		   estimate.pages * (random_cost -
							 (random_cost - sequential_cost) * sqrt(density)) +
		   share * (estimate.tuples * (FETCH_DISCOUNT * cpu_tuple_cost +
									   where_cost(root, rel)) +
					rel->rows * aggregation_cost(root, source->leaf));
}

/*
 * What a process spends on a table, until the rows are in their groups.
 */
Cost
hll_source_cost(PlannerInfo *root, const HllSourcePath *source, int workers)
{
	double		share = hll_share_per_process(workers);
	const Path *child = source->child;
	Cost		per_row;

	if (source->kind == HLL_SOURCE_PAGES)
		return hll_reading_cost(root, source->leaf, share);
	if (source->kind == HLL_SOURCE_BITMAP)
		return bitmap_cost(root, source, share);

	per_row = aggregation_cost(root, source->leaf);
	if (source->kind == HLL_SOURCE_INDEX_ONLY)
		per_row -= (1 - FETCH_DISCOUNT) * cpu_tuple_cost;
	else
		per_row += COPY_COST * cpu_operator_cost;
	return child->total_cost + child->rows * per_row;
}

/*
 * How many pages a source reads, which decides how many workers it may have.
 */
double
hll_source_pages(PlannerInfo *root, const HllSourcePath *source)
{
	const RelOptInfo *rel = source->leaf->rel;

	if (source->kind == HLL_SOURCE_BITMAP)
		return estimate_bitmap(root, source).pages;
	if (source->child != NULL && IsA(source->child, IndexPath))
		return rel->pages * ((IndexPath *) source->child)->indexselectivity;
	return rel->pages * source->leaf->share_read;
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

	/* Each worker loads this library, which about doubles its time to start.
	 */
	if (path->parallel_aware)
	{
		path->startup_cost += parallel_setup_cost;
		path->total_cost += parallel_setup_cost;
	}
}
