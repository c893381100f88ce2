/*
 * index_costs.c
 *		How much of a table an hll index leaves to read, and what it costs
 * itself.
 *
 * This only guesses.  The scan decides for each range, from the summary
 * itself: it skips the range, takes it whole, takes its cells, or reads its
 * pages.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "expr/operand.h"
#include "index/cell_layout.h"
#include "index/columns.h"
#include "index/summaries.h"
#include "plan/index_costs.h"
#include "time/estimates.h"

/*
 * In pages: reading a range's head, and copying and uniting one of its
 * sketches
 */
#define HEAD_PAGES 0.25
#define SKETCH_PAGES 1.5

/* The share of the server's cost per row that is left a chunk at a time */
#define CELL_DISCOUNT 0.2

/* For an expression that no bounds can decide */
#define NEVER (-1.0)

/*
 * Is this "column op value" or "column op ANY (array)", of an order or
 * equality?
 */
static bool
is_comparison(Expr *expr)
{
	Oid opno;
	Oid estimator;

	if (IsA(expr, OpExpr) && list_length(((OpExpr *) expr)->args) == 2 &&
		hll_column_operand(((OpExpr *) expr)->args) >= 0)
		opno = ((OpExpr *) expr)->opno;
	else if (IsA(expr, ScalarArrayOpExpr) &&
			 hll_column_operand(((ScalarArrayOpExpr *) expr)->args) == 0)
		opno = ((ScalarArrayOpExpr *) expr)->opno;
	else
		return false;

	estimator = get_oprrest(opno);
	return opno < FirstGenbkiObjectId &&
		   (estimator == F_EQSEL || estimator == F_NEQSEL ||
			(IsA(expr, OpExpr) &&
			 (estimator == F_SCALARLTSEL || estimator == F_SCALARLESEL ||
			  estimator == F_SCALARGTSEL || estimator == F_SCALARGESEL)));
}

/*
 * The share of ranges that lie within one value of an expression of one column
 */
static double
share_within_value(const HllIndexCandidate *candidate, Expr *expr,
				   const Var *var, int column)
{
	double		 width = candidate->outline.width[column];
	HllTimeEdges edges;

	if (IsA(expr, NullTest) || is_comparison(expr))
		return 1;
	if (hll_is_time_key_type(var->vartype))
		return hll_estimate_edges_safely(candidate->root, list_make1(expr),
										 var->varattno, 1, &edges)
				   ? Max(1 - width / edges.narrowest, 0)
				   : NEVER;
	if (hll_runs_for_each_row(expr))
		return NEVER;

	/* The caller allows for the edges between groups. */
	return IsA(hll_without_relabeling(expr), Var) && width > 1 ? 0 : 1;
}

/*
 * The share of ranges whose bounds should decide an expression, or NEVER.
 */
static double
share_decided(const HllIndexCandidate *candidate, Expr *expr)
{
	double	   share = 1;
	const Var *var = NULL;
	int		   column;
	ListCell  *cell;

	check_stack_depth();
	if (expr == NULL)
		return 1;
	if (IsA(expr, BoolExpr))
	{
		foreach(cell, ((BoolExpr *) expr)->args)
		{
			double own = share_decided(candidate, lfirst(cell));

			share = Min(share, own);
		}
		return share;
	}

	foreach(cell, pull_var_clause((Node *) expr, 0))
	{
		if (var != NULL && var->varattno != lfirst_node(Var, cell)->varattno)
			return NEVER;
		var = lfirst(cell);
	}
	if (var == NULL)
		return 1;

	column = hll_index_column(&candidate->plan->columns, var->varattno, 0);
	if (column == HLL_NOT_INDEXED)
		return NEVER;
	if (!hll_index_keeps_bounds(var->vartype))
		return IsA(expr, NullTest) ? 0 : NEVER;
	share = share_within_value(candidate, expr, var, column);
	return share < 0 ? NEVER
					 : share * (1 - candidate->outline.overlap[column]);
}

static double
least_decided(const HllIndexCandidate *candidate, double share, Expr *expr)
{
	double own = share < 0 ? NEVER : share_decided(candidate, expr);

	return Min(share, own);
}

static double
selectivity_of(const HllIndexCandidate *candidate, List *clauses)
{
	return clauselist_selectivity(candidate->root, clauses, 0, JOIN_INNER,
								  NULL);
}

/*
 * The share of ranges that WHERE rules out.  The clauses that bounds decide
 * well do that together, and a clause that they seldom decide must not spoil
 * it.
 */
static double
share_skipped(const HllIndexCandidate *candidate, double *all_decided,
			  bool *can_skip)
{
	List	 *deciding = NIL;
	double	  least = 1;
	double	  alone = 0;
	ListCell *cell;

	*all_decided = 1;
	*can_skip = false;
	foreach(cell, candidate->rel->baserestrictinfo)
	{
		RestrictInfo *clause = lfirst(cell);
		double		  decided = share_decided(candidate, clause->clause);

		*all_decided = Min(*all_decided, decided);
		if (decided < 0 || clause->pseudoconstant)
			continue;
		*can_skip = true;
		if (decided < 0.5)
		{
			double own =
				decided * (1 - selectivity_of(candidate, list_make1(clause)));

			alone = Max(alone, own);
			continue;
		}
		deciding = lappend(deciding, clause);
		least = Min(least, decided);
	}
	least *= 1 - selectivity_of(candidate, deciding);
	return Max(alone, least);
}

/*
 * Of the ranges in which all rows pass WHERE, the share taken whole; or NEVER
 */
static double
share_taken_whole(const HllIndexCandidate *candidate, double share)
{
	ListCell *cell;

	foreach(cell, candidate->group_keys)
		share = IsA(lfirst(cell), CaseExpr)
					? NEVER
					: least_decided(candidate, share, lfirst(cell));
	foreach(cell, candidate->aggrefs)
	{
		const HllAggregatePlan *aggregate =
			&candidate->plan->aggregates[foreach_current_index(cell)];

		if (!aggregate->ranges_serve)
			return NEVER;
		share = least_decided(candidate, share,
							  lfirst_node(Aggref, cell)->aggfilter);
		share = least_decided(candidate, share, aggregate->use.condition);
	}
	return candidate->sketches_serve ? share : NEVER;
}

/* The share of a range's cells that are fetched */
static double
share_of_cells(const HllIndexCandidate *candidate)
{
	const HllIndexPlan *plan = candidate->plan;

	if (plan->leading_values == NULL)
		return 1;
	return selectivity_of(candidate, list_make1(plan->leading_clause));
}

/*
 * The share of the table for which cells stand in, among the "wanted" share of
 * ranges, of which "taken" is taken whole.
 */
static double
share_from_cells(const HllIndexCandidate *candidate, double wanted,
				 double taken, double rows_per_range)
{
	const HllIndexColumns *columns = &candidate->plan->columns;
	const HllIndexOutline *outline = &candidate->outline;
	double				   step = (double) outline->shape.cells.time_step;
	double				   served = outline->covered * (wanted - taken);
	List				  *exprs = list_concat(
						 extract_actual_clauses(candidate->rel->baserestrictinfo, false),
						 candidate->plan->cell_exprs);
	HllTimeEdges edges;
	double		 ranges_per_step;
	double		 rows;
	double		 scattered;
	double		 per_edge;

	if (columns->time_key == HLL_NO_KEY ||
		!hll_estimate_edges_safely(candidate->root, exprs,
								   columns->attnums[columns->time_key],
								   outline->shape.cells.time_step, &edges))
		return served;

	/* Out of order, a step is in every range, and a few rows span most pages.
	 */
	ranges_per_step = step / Max(outline->width[columns->time_key], 1);
	rows = rows_per_range * Min(ranges_per_step, 1);
	scattered =
		pow(outline->overlap[columns->time_key], 2) * rows / (rows + 2);
	per_edge = ranges_per_step / outline->ranges + scattered;

	/* In a query that reads the time, a changed page costs only its steps. */
	if (edges.comparisons > 0 || !isinf(edges.narrowest))
	{
		double changed_ranges = outline->valid - outline->covered;
		double step_pages = Min(ranges_per_step + scattered, 1) *
							outline->shape.pages_per_range;

		if (changed_ranges > 0)
			served +=
				wanted * changed_ranges *
				exp(-outline->changed * Max(step_pages, 1) / changed_ranges);
	}

	if (!isinf(edges.narrowest_unaligned))
		served *= Max(1 - step / edges.narrowest_unaligned - scattered, 0);
	return Max(served - edges.comparisons * per_edge, 0);
}

static Cost
cost_per_cell(const HllIndexCandidate *candidate)
{
	Cost cost = CELL_DISCOUNT *
				(cpu_tuple_cost + candidate->rel->baserestrictcost.per_tuple +
				 list_length(candidate->aggrefs) * cpu_operator_cost);
	ListCell *cell;

	foreach(cell, candidate->group_keys)
	{
		QualCost key = {0};

		if (hll_runs_for_each_row(lfirst(cell)))
			cost_qual_eval_node(&key, lfirst(cell), candidate->root);
		cost += key.per_tuple + CELL_DISCOUNT * cpu_operator_cost;
	}
	return cost;
}

/*
 * Lets cells stand in for ranges that would be read otherwise.
 */
static void
use_cells(HllIndexEstimate *estimate, const HllIndexCandidate *candidate,
		  double wanted, double taken)
{
	const HllIndexOutline *outline = &candidate->outline;
	double				   rows_per_range =
		share_of_cells(candidate) * candidate->rel->tuples / outline->ranges;
	double bytes_per_range = rows_per_range * outline->cell_bytes_per_row;
	double ranges =
		outline->ranges * (outline->valid * wanted - outline->covered * taken);

	if (bytes_per_range > (double) hll_cell_memory())
		return;
	estimate->share_read -=
		share_from_cells(candidate, wanted, taken, rows_per_range);
	estimate->cost +=
		ranges *
		(seq_page_cost * (1 + bytes_per_range / BLCKSZ) +
		 rows_per_range * outline->cells_per_row * cost_per_cell(candidate));
}

HllIndexEstimate
hll_estimate_index(const HllIndexCandidate *candidate)
{
	const HllIndexOutline *outline = &candidate->outline;
	bool				   cells_serve =
		candidate->plan->objection == NULL && candidate->sketches_serve;
	bool   can_skip;
	double decided;
	double skipped = share_skipped(candidate, &decided, &can_skip);
	double whole = share_taken_whole(candidate, decided);
	double edges = can_skip + (whole > 0 ? Max(candidate->groups - 1, 0) : 0);
	double wanted = Min(1 - skipped + can_skip / outline->ranges, 1);
	double taken = Max(wanted * Max(whole, 0) - edges / outline->ranges, 0);
	HllIndexEstimate estimate = {.can_answer = whole >= 0 || cells_serve};

	estimate.can_help = estimate.can_answer || can_skip;
	estimate.share_read = 1;
	if (!hll_summaries_allowed())
		return estimate;

	estimate.share_read -=
		outline->valid * (1 - wanted) + outline->covered * taken;
	estimate.cost = seq_page_cost * outline->ranges *
					(HEAD_PAGES + outline->covered * taken * SKETCH_PAGES);
	if (cells_serve)
		use_cells(&estimate, candidate, wanted, taken);
	estimate.share_read = Min(Max(estimate.share_read, 0), 1);
	return estimate;
}
