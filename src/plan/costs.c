/*
 * costs.c
 *		What HllScan costs, and how many groups it will find.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"
#include "utils/timestamp.h"

#include "plan/planner.h"
#include "scan/counter.h"

/* The share of the server's cost per row that is left a page at a time. */
#define BATCH_DISCOUNT 0.3

/* The memory of a group, and of each value that it holds as a whole hash. */
#define GROUP_BYTES 256
#define VALUE_BYTES 12

static const struct
{
	const char *prefix;
	double		seconds;
} time_units[] = {{"second", 1},
				  {"minute", SECS_PER_MINUTE},
				  {"hour", SECS_PER_HOUR},
				  {"day", SECS_PER_DAY},
				  {"week", 7.0 * SECS_PER_DAY},
				  {"month", SECS_PER_YEAR / 12.0},
				  {"quarter", SECS_PER_YEAR / 4.0},
				  {"year", SECS_PER_YEAR}};

/*
 * The seconds between the earliest and the latest value of the one timestamp
 * column in an expression.  Infinity if the statistics do not tell.
 */
static double
time_span(PlannerInfo *root, Node *expr)
{
	List			*columns = pull_var_clause(expr, 0);
	double			 span = INFINITY;
	VariableStatData column;
	AttStatsSlot	 histogram;

	if (list_length(columns) != 1)
		return span;

	examine_variable(root, linitial(columns), 0, &column);
	if ((column.vartype == TIMESTAMPOID || column.vartype == TIMESTAMPTZOID) &&
		HeapTupleIsValid(column.statsTuple) &&
		get_attstatsslot(&histogram, column.statsTuple,
						 STATISTIC_KIND_HISTOGRAM, InvalidOid,
						 ATTSTATSSLOT_VALUES))
	{
		span = ((double) DatumGetTimestamp(
					histogram.values[histogram.nvalues - 1]) -
				(double) DatumGetTimestamp(histogram.values[0])) /
			   USECS_PER_SEC;
		free_attstatsslot(&histogram);
	}
	ReleaseVariableStats(column);
	return span;
}

/*
 * The seconds in a unit of date_trunc or a stride of date_bin; 0 if unknown.
 */
static double
bucket_width(const Const *unit)
{
	if (!IsA(unit, Const) || unit->constisnull)
		return 0;

	if (unit->consttype == INTERVALOID)
	{
		const Interval *stride = DatumGetIntervalP(unit->constvalue);

		return (double) stride->day * SECS_PER_DAY +
			   (double) stride->time / USECS_PER_SEC;
	}

	for (size_t i = 0; i < lengthof(time_units); i++)
		if (pg_strncasecmp(TextDatumGetCString(unit->constvalue),
						   time_units[i].prefix,
						   strlen(time_units[i].prefix)) == 0)
			return time_units[i].seconds;
	return 0;
}

/*
 * An upper limit on the values of a key that sorts rows into buckets, or
 * infinity.  The server assumes that an expression has as many values as its
 * column, which for date_trunc('day', ts) is every row a group.
 */
static double
count_buckets(PlannerInfo *root, Node *key)
{
	List  *args = IsA(key, FuncExpr) ? ((FuncExpr *) key)->args
				  : IsA(key, OpExpr) ? ((OpExpr *) key)->args
									 : NIL;
	Const *last;
	double width;

	if (args == NIL)
		return INFINITY;
	last = llast(args);

	switch (IsA(key, FuncExpr) ? ((FuncExpr *) key)->funcid
							   : get_opcode(((OpExpr *) key)->opno))
	{
		case F_DATE_TRUNC_TEXT_TIMESTAMP:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
		case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
		case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
			width = bucket_width(linitial(args));
			return width > 0 ? time_span(root, key) / width + 1 : INFINITY;
		case F_DATE_TIMESTAMP:
		case F_DATE_TIMESTAMPTZ:
			return time_span(root, key) / SECS_PER_DAY + 1;
		case F_INT4MOD:
			if (IsA(last, Const) && !last->constisnull)
				return fabs((double) DatumGetInt32(last->constvalue));
			return INFINITY;
		case F_INT8MOD:
			if (IsA(last, Const) && !last->constisnull)
				return fabs((double) DatumGetInt64(last->constvalue));
			return INFINITY;
		default:
			return INFINITY;
	}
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
 * Sets the rows and costs of a path in which this process reads the given
 * share of the table.
 */
void
hll_cost_scan(PlannerInfo *root, Path *path, double share)
{
	RelOptInfo *rel = path->parent;
	double		rows = clamp_row_est(rel->rows * share);
	List	   *keys = NIL;
	Cost		per_row = 0;
	double		full_size = 0;
	double		sketches = 0;
	double		group_size;
	double		carried;
	double		page_cost;
	ListCell   *cell;

	foreach(cell, path->pathtarget->exprs)
	{
		Aggref	*aggref = lfirst(cell);
		Node	*inputs = (Node *) aggref;
		QualCost cost;

		if (!IsA(aggref, Aggref))
			keys = lappend(keys, inputs);
		else
		{
			inputs = (Node *) list_make2(aggref->args, aggref->aggfilter);
			sketches += !hll_is_plain_count(aggref);
			full_size += (double) Min(hll_tally_growth(aggref), MaxAllocSize);
		}
		cost_qual_eval_node(&cost, inputs, root);
		per_row += cost.per_tuple + BATCH_DISCOUNT * cpu_operator_cost;
	}

	/*
	 * Hashes that are emitted whole must be sorted, and inserted a second time
	 * above us, which costs more than the scan saved on them.  That is all of
	 * them if groups are small, or are flushed before they grow.
	 */
	path->rows = hll_estimate_groups(root, keys, rows);
	group_size = Min(full_size, sketches * VALUE_BYTES * rows / path->rows);
	carried = path->rows * group_size / VALUE_BYTES;
	if (keys == NIL)
		carried = 0;
	else if (path->rows * (GROUP_BYTES + group_size) >
			 (double) get_hash_memory_limit())
	{
		carried = sketches * rows;
		path->rows = rows;
	}

	get_tablespace_page_costs(rel->reltablespace, NULL, &page_cost);
	path->startup_cost = rel->baserestrictcost.startup +
						 page_cost * rel->pages +
						 rel->tuples * share *
							 (BATCH_DISCOUNT * cpu_tuple_cost +
							  rel->baserestrictcost.per_tuple) +
						 rows * per_row;
	path->total_cost = path->startup_cost + path->rows * cpu_tuple_cost +
					   carried * 2 * cpu_operator_cost;
}
