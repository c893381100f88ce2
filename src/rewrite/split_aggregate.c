/*
 * split_aggregate.c
 *		Splits an aggregate into a part below the joins and a part above them.
 *
 * The subquery computes a partial result for each group of the fact table, and
 * the query adds those up.  An aggregate that the subquery cannot compute can
 * stay above if it ignores duplicates, as max does.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"

#include "functions/aggregates.h"
#include "rewrite/fallible.h"
#include "rewrite/lossless.h"
#include "rewrite/make_nodes.h"
#include "rewrite/split_aggregate.h"
#include "server/catalog.h"

/*
 * Sums that come out the same in any order, and their averages.  Floats would
 * round otherwise, and money and intervals could overflow on the way.
 */
typedef struct Sum
{
	Oid sum;
	Oid average;
} Sum;

static const Sum sums[] = {{F_SUM_INT2, F_AVG_INT2},
						   {F_SUM_INT4, F_AVG_INT4},
						   {F_SUM_INT8, F_AVG_INT8},
						   {F_SUM_NUMERIC, F_AVG_NUMERIC}};

/* An aggregate on its way to being split */
typedef struct Split
{
	HllFact *fact;
	Aggref	*call;	 /* with a FILTER only if the subquery can compute that */
	Expr	*filter; /* what is left for the part above */
} Split;

static bool
is_count(const Aggref *call)
{
	return call->aggfnoid == F_COUNT_ || call->aggfnoid == F_COUNT_ANY;
}

/* The server's min, max, bool_and and bool_or */
bool
hll_is_extreme(const Aggref *call)
{
	HeapTuple definition = hll_aggregate_definition(call->aggfnoid);
	bool	  has_order =
		OidIsValid(((Form_pg_aggregate) GETSTRUCT(definition))->aggsortop);

	ReleaseSysCache(definition);
	return has_order && call->aggfnoid < FirstGenbkiObjectId;
}

static const Sum *
find_sum(const Aggref *call)
{
	for (size_t i = 0; i < lengthof(sums); i++)
		if (call->aggfnoid == sums[i].sum || call->aggfnoid == sums[i].average)
			return &sums[i];
	return NULL;
}

/* The sum of a partial result over the rows of the join, as a numeric */
static Expr *
add_up(const Split *split, Oid aggregate)
{
	Aggref *call = split->call;
	Aggref *partial = hll_make_aggregate(
		aggregate, call->aggstar ? NIL : list_make1(hll_first_argument(call)),
		call->aggfilter);

	return (Expr *) hll_make_aggregate(
		partial->aggtype == INT8OID ? F_SUM_INT8 : F_SUM_NUMERIC,
		list_make1(hll_fact_partial(split->fact, (Expr *) partial, true)),
		copyObjectImpl(split->filter));
}

static Expr *
split_count(const Split *split)
{
	return hll_make_coalesce(
		hll_make_call(F_INT8_NUMERIC,
					  list_make1(add_up(split, split->call->aggfnoid))),
		hll_make_integer(INT8OID, 0));
}

/* The server's own averages end with this very division. */
static Expr *
split_sum(const Split *split, const Sum *sum)
{
	Expr *total = add_up(split, sum->sum);

	if (split->call->aggfnoid == sum->average)
		return hll_make_call(F_NUMERIC_DIV,
							 list_make2(total, add_up(split, F_COUNT_ANY)));
	return split->call->aggtype == INT8OID
			   ? hll_make_call(F_INT8_NUMERIC, list_make1(total))
			   : total;
}

static Expr *
split_extreme(const Split *split)
{
	Aggref *above = copyObjectImpl(split->call);

	above->args = hll_add_target(
		NIL, hll_fact_partial(split->fact, (Expr *) split->call, true), NULL);
	above->aggargtypes = list_make1_oid(above->aggtype);
	above->aggfilter = split->filter;
	return (Expr *) above;
}

/*
 * Finds the parameters of a sketch that the subquery can make.  Bad ones must
 * fail only if a row reaches the aggregate.
 */
static bool
find_params(const Aggref *call, ParamListInfo bound, HllParams *params)
{
	bool of_values = hll_is_sketch_of_values(call);

	if (of_values ? !hll_hash_is_lossless((Node *) hll_first_argument(call),
										  call->inputcollid)
				  : !hll_is_sketch_of_hashes(call))
		return false;

	*params = hll_aggregate_params(hll_aggregate_input(call, NULL), NULL, 0);
	for (int i = 1; i < list_length(call->args); i++)
	{
		HllOption	 option = (HllOption) (i - 1);
		const Const *value = hll_known_value(
			list_nth_node(TargetEntry, call->args, i)->expr, bound);

		if (value == NULL ||
			hll_params_set(params, option,
						   hll_option_value(option, value->constvalue)) !=
				HLL_OK)
			return false;
	}
	return params->log2m >= HLL_MIN_LOG2M;
}

/*
 * The partial sketch gets a type modifier, from which the planner learns its
 * size.
 */
static Expr *
split_sketch(const Split *split, const HllSketchFunctions *functions,
			 HllParams params)
{
	Aggref *call = split->call;
	bool	of_values = hll_is_sketch_of_values(call);
	Aggref *partial =
		of_values ? hll_as_add_agg(functions, call, params.log2m) : call;
	Expr *column = hll_fact_partial(
		split->fact,
		(Expr *) makeRelabelType((Expr *) partial, partial->aggtype,
								 hll_params_to_typmod(params), InvalidOid,
								 COERCE_IMPLICIT_CAST),
		call->aggtype == INT8OID);
	Expr *united = (Expr *) hll_make_aggregate(
		functions->union_agg, list_make1(column), split->filter);

	return of_values ? hll_finish_sketch(functions, call, united, params.log2m)
					 : united;
}

static Expr *
both(Expr *first, Expr *second)
{
	/* Unlike AND, this keeps the second from rows that fail the first. */
	return first == NULL ? second
						 : hll_make_case(first, second,
										 (Expr *) makeBoolConst(false, false));
}

/*
 * Tools write count(CASE WHEN c THEN x END) for a FILTER.  Only as a FILTER
 * can c be tested above the joins while x is counted below.
 */
static void
turn_case_into_filter(Aggref *call)
{
	TargetEntry *argument = linitial(call->args);
	CaseExpr	*choice = (CaseExpr *) argument->expr;

	if (!IsA(choice, CaseExpr) || choice->arg != NULL ||
		list_length(choice->args) != 1 || !IsA(choice->defresult, Const) ||
		!((Const *) choice->defresult)->constisnull)
		return;
	call->aggfilter =
		both(call->aggfilter, linitial_node(CaseWhen, choice->args)->expr);
	argument->expr = linitial_node(CaseWhen, choice->args)->result;
}

/*
 * A count of what the subquery cannot compute adds up the rows where that is
 * not null.
 */
static void
turn_argument_into_filter(Aggref *call)
{
	*call = *hll_make_aggregate(
		F_COUNT_, NIL,
		both(call->aggfilter,
			 hll_make_null_test(hll_first_argument(call), IS_NOT_NULL)));
}

/*
 * Decides where the FILTER goes.  False if the subquery cannot compute the
 * arguments.
 */
static bool
place_inputs(Split *split)
{
	Aggref *call = split->call;
	bool	filters_below =
		hll_fact_can_compute(split->fact, (Node *) call->aggfilter, true);

	if (call->aggdistinct != NIL || call->aggorder != NIL ||
		!hll_fact_can_compute(split->fact, (Node *) call->args, filters_below))
		return false;
	if (!filters_below)
	{
		split->filter =
			(Expr *) hll_fact_keys(split->fact, (Node *) call->aggfilter);
		call->aggfilter = NULL;
	}
	return true;
}

/*
 * The aggregate in terms of the fact table's subquery, or NULL if it cannot be
 * put so.  Counts the sketches that the subquery makes.
 */
Expr *
hll_split_aggregate(Aggref *call, HllFact *fact,
					const HllSketchFunctions *functions, int *sketches)
{
	Split split = {fact, copyObjectImpl(call), NULL};
	bool  is_plain = call->aggdistinct == NIL && call->aggorder == NIL;
	bool  is_sketch =
		hll_is_sketch_of_values(call) || hll_is_sketch_of_hashes(call);
	HllParams params;

	if (is_plain && call->aggtype == INT8OID &&
		(is_sketch || call->aggfnoid == F_COUNT_ANY) &&
		!hll_fact_can_compute(fact, (Node *) call->args, true))
		turn_case_into_filter(split.call);

	if (is_plain && is_count(call))
	{
		if (!place_inputs(&split))
		{
			turn_argument_into_filter(split.call);
			(void) place_inputs(&split);
		}
		return split_count(&split);
	}
	if (is_sketch && find_params(split.call, fact->params, &params) &&
		place_inputs(&split))
	{
		++*sketches;
		return split_sketch(&split, functions, params);
	}
	if (find_sum(call) != NULL && place_inputs(&split))
		return split_sum(&split, find_sum(call));
	if (hll_is_extreme(call) && place_inputs(&split))
		return split_extreme(&split);

	if (is_sketch || hll_is_extreme(call) || call->aggdistinct != NIL)
		return (Expr *) hll_fact_keys(fact, (Node *) call);
	return NULL;
}
