/*
 * infallible.c
 *		Calls that compute a time, and are known to raise no error.
 *
 * The bound in "name = 'view' AND ts >= now() - interval '1 day'" is needed to
 * decide rows that have not been read, and perhaps none of them would have
 * reached it.  Computing it then must raise no error.  Hardly any function of
 * time is safe for all arguments, but the usual ones are safe for times, spans
 * and numbers of a usual size, and the arguments can be checked first.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "server/expressions.h"
#include "time/calls.h"
#include "time/infallible.h"
#include "time/steps.h"

/* A modest interval times this number is still far from overflowing. */
#define MODEST_NUMBER 1000

/* These need only modest arguments.  Those of calls.c need steps as well. */
static const Oid other_functions[] = {F_NOW,
									  F_TRANSACTION_TIMESTAMP,
									  F_STATEMENT_TIMESTAMP,
									  F_DATE_PLI,
									  F_DATE_MII,
									  F_DATE_PL_INTERVAL,
									  F_DATE_MI_INTERVAL,
									  F_TIMESTAMP_DATE,
									  F_TIMESTAMPTZ_DATE,
									  F_FLOAT8_INT4,
									  F_INTERVAL_MUL,
									  F_MUL_D_INTERVAL,
									  F_MAKE_INTERVAL};

/*
 * Is this a call that cannot fail if hll_accepts_arguments says so?  If it is,
 * returns its arguments.
 */
bool
hll_as_infallible_call(Expr *expr, List **args)
{
	Oid function;

	/* current_date and its like */
	*args = NIL;
	if (IsA(expr, SQLValueFunction))
		return exprType((Node *) expr) != NAMEOID;

	if (!hll_split_call(expr, &function, args))
		return false;
	for (size_t i = 0; i < lengthof(other_functions); i++)
		if (function == other_functions[i])
			return true;
	return hll_as_time_call(expr) != NULL;
}

static bool
is_modest(Oid type, Datum value)
{
	switch (type)
	{
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return hll_is_ordinary_time(DatumGetTimestamp(value));
		case DATEOID:
			return fabs((double) DatumGetDateADT(value)) * USECS_PER_DAY <=
				   (double) HLL_ORDINARY_TIME;
		case INTERVALOID:
			return hll_is_modest_interval(DatumGetIntervalP(value));
		case INT4OID:
			return fabs((double) DatumGetInt32(value)) <= MODEST_NUMBER;
		case FLOAT8OID:
			return fabs(DatumGetFloat8(value)) <= MODEST_NUMBER &&
				   DatumGetFloat8(value) == floor(DatumGetFloat8(value));
		default:
			/* Units and zones are checked by making steps of them. */
			return type == TEXTOID;
	}
}

/*
 * For an expression that hll_as_infallible_call accepts, is it certain that
 * these values of its arguments raise no error?
 */
bool
hll_accepts_arguments(Expr *expr, const NullableDatum *values)
{
	HllTimeCall	  *call = hll_as_time_call(expr);
	NullableDatum *others;
	List		  *steps = NIL;
	List		  *args = NIL;
	Oid			   function;
	int			   count = 0;

	(void) hll_split_call(expr, &function, &args);
	others = palloc(list_length(args) * sizeof(NullableDatum));
	for (int i = 0; i < list_length(args); i++)
	{
		if (values[i].isnull)
			return func_strict(function);
		if (call != NULL && i != call->position)
			others[count++] = values[i];
	}
	for (int i = 0; i < list_length(args); i++)
		if (!is_modest(getBaseType(exprType(list_nth(args, i))),
					   values[i].value))
			return false;
	return call == NULL || hll_add_call(&steps, call, others);
}

/*
 * Are the expressions made of nothing but constants, the statement's
 * parameters and such calls?
 */
bool
hll_may_be_infallible(List *exprs)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, exprs)
	{
		Expr *expr = hll_without_relabeling(lfirst(cell));
		List *args;

		if (!hll_is_plain_value(expr) &&
			!(hll_as_infallible_call(expr, &args) &&
			  hll_may_be_infallible(args)))
			return false;
	}
	return true;
}
