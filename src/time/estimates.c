/*
 * estimates.c
 *		For the planner: how finely expressions cut a column of times.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "optimizer/optimizer.h"

#include "server/expressions.h"
#include "time/chains.h"
#include "time/estimates.h"

/*
 * NULL if some argument is unknown until the query runs.  One that might raise
 * an error is computed only if the caller expects rows to reach the chain.
 */
static NullableDatum *
estimate_arguments(PlannerInfo *root, const HllChain *chain, bool is_reached)
{
	List		  *exprs = chain->arguments;
	NullableDatum *values = palloc(list_length(exprs) * sizeof(NullableDatum));

	for (int i = 0; i < list_length(exprs); i++)
	{
		Const *value = list_nth(exprs, i);

		if ((is_reached && !chain->is_guarded) ||
			hll_is_plain_value((Expr *) value))
			value = (Const *) estimate_expression_value(root, (Node *) value);

		if (!IsA(value, Const))
			return NULL;
		values[i] = (NullableDatum){value->constvalue, value->constisnull};
	}
	return values;
}

/*
 * Looks at the bucket of the present, and at one half a year ago for the other
 * side of summer time.
 */
static bool
is_aligned(List *steps, int64 grid)
{
	for (int days = 0; days <= 183; days += 183)
	{
		HllSpan span;

		if (!hll_find_span(steps,
						   GetCurrentStatementStartTimestamp() -
							   days * USECS_PER_DAY,
						   &span) ||
			(span.first - HLL_A_MONDAY) % grid != 0 ||
			(hll_span_end(span) - HLL_A_MONDAY) % grid != 0)
			return false;
	}
	return true;
}

/*
 * Returns false if the expressions see a column of type timestamp or
 * timestamptz in some other way than through buckets, null tests and
 * comparisons with values that read no column.  Otherwise describes their
 * edges, against a grid of "grid" microseconds from a Monday's midnight in
 * UTC.
 */
static bool
estimate_edges(PlannerInfo *root, List *exprs, AttrNumber column, int64 grid,
			   bool is_reached, HllTimeEdges *edges)
{
	List	 *chains;
	ListCell *cell;

	Assert(grid > 0);
	*edges = (HllTimeEdges){INFINITY, INFINITY, 0, false};
	if (!hll_find_chains((Node *) exprs, column, &chains))
		return false;

	foreach(cell, chains)
	{
		const HllChain *chain = lfirst(cell);
		NullableDatum  *arguments;
		List		   *steps = NIL;
		double			width;

		if (!hll_chain_changes_often(chain))
		{
			edges->comparisons++;
			continue;
		}
		arguments = estimate_arguments(root, chain, is_reached);
		if (arguments == NULL)
		{
			edges->is_incomplete = true;
			continue;
		}
		if (!hll_chain_steps(chain, arguments, &steps))
			return false;

		width = (double) hll_narrowest_grid(steps);
		edges->narrowest = Min(edges->narrowest, width);
		if (!is_aligned(steps, grid))
			edges->narrowest_unaligned =
				Min(edges->narrowest_unaligned, width);
	}
	return true;
}

/*
 * For grouping keys, which every row reaches.
 */
bool
hll_estimate_time_edges(PlannerInfo *root, List *exprs, AttrNumber column,
						int64 grid, HllTimeEdges *edges)
{
	return estimate_edges(root, exprs, column, grid, true, edges);
}

/*
 * For expressions that no row may reach.  This computes nothing that could
 * fail.
 */
bool
hll_estimate_edges_safely(PlannerInfo *root, List *exprs, AttrNumber column,
						  int64 grid, HllTimeEdges *edges)
{
	return estimate_edges(root, exprs, column, grid, false, edges);
}
