/*
 * summary_use.c
 *		What an aggregate needs of an index's summary.
 *
 * The planner and the scan both ask here, so that they agree.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "agg/aggregate.h"
#include "agg/hashing.h"
#include "agg/summary_use.h"
#include "server/catalog.h"

/*
 * The server's min, max, bool_and and bool_or name the order that they follow.
 */
static HllSummaryKind
kind_of_extreme(const Aggref *aggref)
{
	HeapTuple definition = hll_aggregate_definition(aggref->aggfnoid);
	Oid		  order = ((Form_pg_aggregate) GETSTRUCT(definition))->aggsortop;

	ReleaseSysCache(definition);
	if (aggref->aggfnoid >= FirstGenbkiObjectId || !OidIsValid(order))
		return HLL_NEEDS_ROWS;
	return order ==
				   lookup_type_cache(aggref->aggtype, TYPECACHE_LT_OPR)->lt_opr
			   ? HLL_NEEDS_LEAST
			   : HLL_NEEDS_GREATEST;
}

static HllSummaryKind
kind_of(const Aggref *aggref)
{
	if (aggref->aggdistinct != NIL || aggref->aggorder != NIL)
		return HLL_NEEDS_ROWS;
	if (hll_is_plain_count(aggref))
		return HLL_NEEDS_COUNT;
	if (hll_is_plain_sketch(aggref))
		return HLL_NEEDS_SKETCH;
	return hll_is_exact_sum(aggref) ? HLL_NEEDS_WEIGHT
									: kind_of_extreme(aggref);
}

/*
 * For an expression whose every result is null or one column: a copy that is
 * true where the result is the column.  NULL for any other.
 */
static Expr *
selection_of(Expr *expr, Var **column)
{
	CaseExpr *copy;
	ListCell *cell;

	check_stack_depth();
	expr = hll_without_relabeling(expr);
	if (IsA(expr, Const) && ((Const *) expr)->constisnull)
		return (Expr *) makeBoolConst(false, false);
	if (IsA(expr, Var))
	{
		if (*column != NULL && (*column)->varattno != ((Var *) expr)->varattno)
			return NULL;
		*column = (Var *) expr;
		return (Expr *) makeBoolConst(true, false);
	}
	if (!IsA(expr, CaseExpr))
		return NULL;

	copy = copyObjectImpl(expr);
	copy->casetype = BOOLOID;
	copy->casecollid = InvalidOid;
	foreach(cell, copy->args)
	{
		CaseWhen *branch = lfirst(cell);

		branch->result = selection_of(branch->result, column);
		if (branch->result == NULL)
			return NULL;
	}
	copy->defresult = selection_of(copy->defresult, column);
	return copy->defresult != NULL ? (Expr *) copy : NULL;
}

static bool
is_constant(const Expr *expr, bool value)
{
	return IsA(expr, Const) &&
		   DatumGetBool(((const Const *) expr)->constvalue) == value;
}

/* Unlike a CASE, the condition of its one branch can be decided on bounds. */
static Expr *
simplify_selection(Expr *selection)
{
	CaseExpr *choice = (CaseExpr *) selection;

	if (!IsA(selection, CaseExpr))
		return NULL;
	if (choice->arg == NULL && list_length(choice->args) == 1 &&
		is_constant(linitial_node(CaseWhen, choice->args)->result, true) &&
		is_constant(choice->defresult, false))
		return linitial_node(CaseWhen, choice->args)->expr;
	return selection;
}

HllSummaryUse
hll_summary_use(const Aggref *aggref)
{
	HllSummaryUse use = {.kind = kind_of(aggref)};
	Var			 *column = NULL;
	Expr		 *selection;

	if (aggref->args == NIL || use.kind == HLL_NEEDS_ROWS)
		return use;
	use.argument = hll_hashed_expr(aggref);

	/* The index has no sums, and none of the matrix's hashes. */
	if (use.kind == HLL_NEEDS_WEIGHT ||
		hll_aggregate_input(aggref, NULL) == HLL_INPUT_MATRIX)
		return use;

	selection = selection_of(use.argument, &column);
	if (selection != NULL && column != NULL)
	{
		use.column = column;
		use.condition = simplify_selection(selection);
	}
	return use;
}
