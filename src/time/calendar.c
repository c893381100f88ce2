/*
 * calendar.c
 *		Recognizes expressions that are constant over spans of time.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "time/calendar.h"
#include "time/infallible.h"

/* Sets *column to the first Var, and stops at one of another column. */
static bool
reads_other_column(Node *node, void *column)
{
	Var **first = column;

	if (node == NULL)
		return false;
	if (!IsA(node, Var))
		return expression_tree_walker(node, reads_other_column, column);
	if (*first == NULL)
		*first = (Var *) node;
	return ((Var *) node)->varattno != (*first)->varattno;
}

/*
 * NULL unless the expression is a calendar.  It must not be volatile.
 */
HllCalendar *
hll_match_calendar(Expr *expr)
{
	HllCalendar calendar = {0};
	ListCell   *cell;

	if (reads_other_column((Node *) expr, &calendar.column) ||
		calendar.column == NULL)
		return NULL;
	if (calendar.column->vartype != DATEOID &&
		(!hll_is_time_type(getBaseType(calendar.column->vartype)) ||
		 !hll_find_chains((Node *) expr, calendar.column->varattno,
						  &calendar.chains) ||
		 calendar.chains == NIL))
		return NULL;

	foreach(cell, calendar.chains)
	{
		const HllChain *chain = lfirst(cell);

		calendar.arguments = list_concat(calendar.arguments, chain->arguments);
		if (chain->is_guarded)
			calendar.guarded_arguments =
				list_concat(calendar.guarded_arguments, chain->arguments);
	}

	/* The arguments are computed before any row, so they must not fail. */
	if (!hll_may_be_infallible(calendar.guarded_arguments))
		return NULL;
	return memcpy(palloc(sizeof(calendar)), &calendar, sizeof(calendar));
}

/*
 * Makes the list of HllTimeSteps, given the values of calendar->arguments.
 * False if those values make no steps that we know.
 */
bool
hll_calendar_steps(const HllCalendar *calendar, const NullableDatum *arguments,
				   List **steps)
{
	ListCell *cell;

	*steps = NIL;
	foreach(cell, calendar->chains)
	{
		const HllChain *chain = lfirst(cell);

		if (!hll_chain_steps(chain, arguments, steps))
			return false;
		arguments += list_length(chain->arguments);
	}
	return true;
}
