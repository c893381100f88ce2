/*
 * costs.c
 *		What HllScan costs, and how many groups it will find.
 *
 * The scan is good at any number of groups.  Their estimate only decides
 * whether workers are worth their Gather, and informs the nodes above.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"
#include "utils/timestamp.h"

#include "expr/operand.h"
#include "plan/planner.h"

/* The share of the server's cost per row that is left a page at a time. */
#define BATCH_DISCOUNT 0.2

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
count_time_buckets(PlannerInfo *root, const HllCalendar *calendar)
{
	int			   count = list_length(calendar->arguments);
	NullableDatum *arguments = palloc(count * sizeof(NullableDatum));
	List		  *steps;

	for (int i = 0; i < count; i++)
	{
		Const *value = (Const *) estimate_expression_value(
			root, list_nth(calendar->arguments, i));

		if (!IsA(value, Const))
			return INFINITY;
		arguments[i] = (NullableDatum){value->constvalue, value->constisnull};
	}
	if (!hll_calendar_steps(calendar, arguments, &steps) || steps == NIL)
		return INFINITY;
	return time_span(root, calendar->column) /
			   (double) hll_narrowest_grid(steps) +
		   1;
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
		return count_time_buckets(root, calendar);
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
 * What a process spends on a table of which it reads the given share, up to
 * the point where the rows are in their groups.
 */
Cost
hll_reading_cost(PlannerInfo *root, const HllLeaf *leaf, double share)
{
	RelOptInfo *rel = leaf->rel;
	Cost		per_row = 0;
	Cost		whole;
	double		page_cost;
	ListCell   *cell;

	foreach(cell, leaf->exprs)
	{
		Aggref	*aggref = lfirst(cell);
		QualCost cost = {0};

		if (IsA(aggref, Aggref))
			cost_qual_eval(&cost, list_make2(aggref->args, aggref->aggfilter),
						   root);
		else if (hll_runs_for_each_row(lfirst(cell)))
			cost_qual_eval_node(&cost, lfirst(cell), root);
		per_row += cost.per_tuple + BATCH_DISCOUNT * cpu_operator_cost;
	}

	get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
	whole = page_cost * rel->pages +
			share * (rel->tuples * (BATCH_DISCOUNT * cpu_tuple_cost +
									rel->baserestrictcost.per_tuple) +
					 rel->rows * per_row);
	return rel->baserestrictcost.startup + whole * leaf->share_read +
		   share * leaf->index_cost;
}

/*
 * Sets the rows and costs of a path in which a process finds so many rows.
 */
void
hll_cost_scan(Path *path, Cost reading, double rows, double groups)
{
	path->rows = clamp_row_est(Min(rows, groups));
	path->startup_cost = STARTUP_ROWS * cpu_tuple_cost + reading;
	path->total_cost = path->startup_cost + path->rows * cpu_operator_cost;
}

/*
 * For "ts > $1" the server guesses a third of the rows.  If it takes an index
 * even so, the truth may be far fewer, and we would read the whole table for
 * them.
 */
static bool
has_index_for_unknown_bound(const HllLeaf *leaf)
{
	Path *path = leaf->rel->cheapest_total_path;

	if (path != NULL && IsA(path, ProjectionPath))
		path = ((ProjectionPath *) path)->subpath;
	return path != NULL &&
		   (IsA(path, IndexPath) || IsA(path, BitmapHeapPath)) &&
		   leaf->share_read >= 1 &&
		   hll_params_in(extract_actual_clauses(leaf->rel->baserestrictinfo,
												false)) != NIL;
}

/*
 * Do the server's costs hide that the scan can lose badly?
 */
bool
hll_ordinary_plan_is_safer(List *leaves)
{
	ListCell *cell;

	foreach(cell, leaves)
		if (has_index_for_unknown_bound(lfirst(cell)))
			return true;
	return false;
}
