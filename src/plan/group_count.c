/*
 * group_count.c
 *		How many groups HllScan will find.
 *
 * The scan is good at any number of groups.  Their estimate only decides
 * whether workers are worth their Gather, and informs the nodes above.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/timestamp.h"

#include "plan/planner.h"
#include "time/calendar.h"
#include "time/estimates.h"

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
