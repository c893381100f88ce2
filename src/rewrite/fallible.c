/*
 * fallible.c
 *		Which expressions may be computed for rows that the query would drop.
 *
 * A join can keep a row from ever reaching 1 / x.  So an expression may move
 * below a join only if no row can make it fail.  The catalog says that of
 * leakproof functions alone.  We add the others that reports commonly use.
 *
 * Two exceptions are taken.  A time cannot be shifted, moved to another zone
 * or cut to a unit, if that would take it past 4714 BC or AD 294276; and
 * strings cannot be joined past 1 GB.  Without them, no query by day could be
 * served, and no count of a key that is made of several columns.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_attribute.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "hash/hasher.h"
#include "rewrite/fallible.h"
#include "rewrite/lossless.h"
#include "rewrite/subqueries.h"
#include "server/catalog.h"
#include "server/datum.h"
#include "server/expressions.h"
#include "time/zones.h"

HLL_DECLARE(hll_hash);

/* The units of date_trunc */
static const char *const units[] = {"second", "minute", "hour",	   "day",
									"week",	  "month",	"quarter", "year"};

/* What extract takes besides those */
static const char *const fields[] = {"dow", "isodow", "doy", "isoyear",
									 "epoch"};

typedef struct Scope
{
	const Query	 *query;
	ParamListInfo params;
} Scope;

/*
 * The value of a constant, or of a parameter that the plan is being made for.
 * NULL if it is neither, or is null.
 */
const Const *
hll_known_value(Expr *expr, ParamListInfo params)
{
	PlannerGlobal global = {.type = T_PlannerGlobal, .boundParams = params};
	PlannerInfo	  root = {.type = T_PlannerInfo, .glob = &global};
	Expr		 *value = hll_without_relabeling(expr);

	/* An integer is often widened.  Any other call might fail here. */
	if (IsA(value, FuncExpr) && ((FuncExpr *) value)->funcid == F_INT8_INT4)
		value = linitial(((FuncExpr *) value)->args);
	if (!hll_is_plain_value(value))
		return NULL;
	expr = (Expr *) eval_const_expressions(&root, (Node *) expr);
	return IsA(expr, Const) && !((Const *) expr)->constisnull ? (Const *) expr
															  : NULL;
}

static bool
is_one_of(const Const *value, const char *const *words, size_t count)
{
	for (size_t i = 0; value != NULL && i < count; i++)
		if (pg_strcasecmp(TextDatumGetCString(value->constvalue), words[i]) ==
			0)
			return true;
	return false;
}

static bool
is_zone(const Const *name)
{
	HllZone zone;

	return name != NULL &&
		   hll_find_zone(DatumGetTextPP(name->constvalue), &zone);
}

static bool
is_positive(const Const *value)
{
	return value != NULL && (value->consttype == INT8OID
								 ? DatumGetInt64(value->constvalue)
								 : DatumGetInt32(value->constvalue)) > 0;
}

static bool
is_stride(const Const *value)
{
	const Interval *stride =
		value != NULL ? DatumGetIntervalP(value->constvalue) : NULL;

	return stride != NULL && stride->month == 0 && stride->day >= 0 &&
		   stride->day <= DAYS_PER_YEAR && stride->time >= 0 &&
		   stride->time <= USECS_PER_DAY && stride->day + stride->time > 0;
}

/* An interval or a number of days, each part of which is within a year */
static bool
is_short(const Const *value)
{
	const Interval *shift;

	if (value->consttype == INT4OID)
		return fabs((double) DatumGetInt32(value->constvalue)) < DAYS_PER_YEAR;
	shift = DatumGetIntervalP(value->constvalue);
	return fabs((double) shift->month) <= MONTHS_PER_YEAR &&
		   fabs((double) shift->day) < DAYS_PER_YEAR &&
		   fabs((double) shift->time) < DAYS_PER_YEAR * USECS_PER_DAY;
}

/* Can each of these be written as text, whatever its value? */
static bool
are_printable(List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
	{
		switch (getBaseType(exprType(lfirst(cell))))
		{
			case BOOLOID:
			case BPCHAROID:
			case DATEOID:
			case INETOID:
			case INT2OID:
			case INT4OID:
			case INT8OID:
			case TEXTOID:
			case UNKNOWNOID:
			case UUIDOID:
			case VARCHAROID:
				break;
			default:
				return false;
		}
	}
	return true;
}

static bool
is_computed(const Expr *expr)
{
	return IsA(expr, FuncExpr) || IsA(expr, OpExpr);
}

/* A positive integer, cast to numeric */
static bool
is_factor(Expr *expr, ParamListInfo params)
{
	return IsA(expr, FuncExpr) &&
		   ((FuncExpr *) expr)->funcid == F_NUMERIC_INT4 &&
		   is_positive(
			   hll_known_value(linitial(((FuncExpr *) expr)->args), params));
}

/* A collation that the parser could not decide on fails at the first row. */
static bool
has_needed_collation(List *args, Oid collation)
{
	return OidIsValid(collation) ||
		   !type_is_collatable(exprType(linitial(args)));
}

/* The server's comparisons of numbers and of times take any values. */
static bool
is_total_comparison(Oid opno, List *args)
{
	char category;
	bool is_preferred;

	get_type_category_preferred(exprType(linitial(args)), &category,
								&is_preferred);
	return opno < FirstGenbkiObjectId &&
		   (category == TYPCATEGORY_NUMERIC ||
			category == TYPCATEGORY_DATETIME) &&
		   OidIsValid(get_negator(opno)) && OidIsValid(get_commutator(opno));
}

/* Will this call succeed whatever values a row gives its arguments? */
static bool
is_total(Oid function, List *args, Oid collation, ParamListInfo params)
{
	const Const *first;
	const Const *last;

	if (args == NIL)
		return function == F_NOW;
	first = hll_known_value(linitial(args), params);
	last = hll_known_value(llast(args), params);

	switch (function)
	{
		case F_DATE_TIMESTAMP:
		case F_DATE_TIMESTAMPTZ:
		case F_TIMESTAMP_TIMESTAMPTZ:
		case F_TIMESTAMPTZ_TIMESTAMP:
		case F_NUMERIC_INT2:
		case F_NUMERIC_INT4:
		case F_NUMERIC_INT8:
		case F_JSONB_OBJECT_FIELD:
		case F_JSONB_OBJECT_FIELD_TEXT:
		case F_TEXT_BPCHAR:
			return true;

		case F_TEXTCAT:
		case F_TEXTANYCAT:
		case F_ANYTEXTCAT:
		case F_CONCAT:
		case F_CONCAT_WS:
			return are_printable(args);

		case F_LOWER_TEXT:
		case F_UPPER_TEXT:
			return OidIsValid(collation);

		case F_TEXTLIKE:
		case F_TEXTNLIKE:
		case F_TEXTICLIKE:
		case F_TEXTICNLIKE:
			return last != NULL &&
				   strchr(TextDatumGetCString(last->constvalue), '\\') ==
					   NULL &&
				   OidIsValid(collation) &&
				   get_collation_isdeterministic(collation);

		case F_INT4DIV:
		case F_INT8DIV:
		case F_INT84DIV:
		case F_INT4MOD:
		case F_INT8MOD:
			return is_positive(last);

		/*
		 * As in floor(extract(epoch FROM ts) / 60) * 60.  A column could be
		 * too large.
		 */
		case F_FLOOR_NUMERIC:
			return is_computed(linitial(args));
		case F_NUMERIC_DIV:
		case F_NUMERIC_MUL:
			return is_computed(linitial(args)) &&
				   is_factor(llast(args), params);

		case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
		case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
			return is_stride(first) && last != NULL &&
				   DatumGetTimestamp(last->constvalue) > -HLL_ORDINARY_TIME &&
				   DatumGetTimestamp(last->constvalue) < HLL_ORDINARY_TIME;

		case F_TO_CHAR_TIMESTAMP_TEXT:
		case F_TO_CHAR_TIMESTAMPTZ_TEXT:
			return last != NULL && OidIsValid(collation);

		case F_TIMEZONE_TEXT_TIMESTAMP:
		case F_TIMEZONE_TEXT_TIMESTAMPTZ:
			return is_zone(first);

		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
			return is_one_of(first, units, lengthof(units)) && is_zone(last);

		case F_DATE_TRUNC_TEXT_TIMESTAMP:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
			return is_one_of(first, units, lengthof(units));

		case F_EXTRACT_TEXT_TIMESTAMP:
		case F_EXTRACT_TEXT_TIMESTAMPTZ:
		case F_DATE_PART_TEXT_TIMESTAMP:
		case F_DATE_PART_TEXT_TIMESTAMPTZ:
			return is_one_of(first, units, lengthof(units)) ||
				   is_one_of(first, fields, lengthof(fields));

		/* These overflow only near the ends of time, as now() is not. */
		case F_TIMESTAMP_PL_INTERVAL:
		case F_TIMESTAMP_MI_INTERVAL:
		case F_TIMESTAMPTZ_PL_INTERVAL:
		case F_TIMESTAMPTZ_MI_INTERVAL:
		case F_DATE_PL_INTERVAL:
		case F_DATE_MI_INTERVAL:
		case F_DATE_PLI:
		case F_DATE_MII:
			return last != NULL &&
				   (is_short(last) || !contain_var_clause((Node *) args));

		default:
			break;
	}

	if (function < FirstNormalObjectId)
		return get_func_leakproof(function) &&
			   has_needed_collation(args, collation);
	if (hll_c_function(function) == hll_hash)
		return hll_hash_is_lossless(linitial(args), collation);

	/* A seed that is left out is 0.  A negative one draws a warning. */
	return hll_hashes_bytes(hll_c_function(function)) &&
		   (list_length(args) == 1 ||
			(last != NULL && DatumGetInt32(last->constvalue) >= 0));
}

static bool
is_total_operator(Oid opno, List *args, Oid collation, ParamListInfo params)
{
	return is_total_comparison(opno, args) ||
		   is_total(get_opcode(opno), args, collation, params);
}

/*
 * A column is an expression in disguise if it belongs to a subquery that the
 * planner will merge with its parent, or is generated when it is read.
 */
static bool
column_can_fail(const Var *column, const Scope *scope)
{
	const RangeTblEntry *entry;
	List				*branches;
	ListCell			*cell;

	if (column->varlevelsup != 0)
		return false;
	if (column->varattno <= 0)
		return true;

	entry = rt_fetch(column->varno, scope->query->rtable);
	if (entry->rtekind == RTE_RELATION)
		return get_attgenerated(entry->relid, column->varattno) != '\0' &&
			   get_attgenerated(entry->relid, column->varattno) !=
				   ATTRIBUTE_GENERATED_STORED;
	if (entry->rtekind == RTE_JOIN)
		return hll_can_fail(
			list_nth(entry->joinaliasvars, column->varattno - 1), scope->query,
			scope->params);
	if (entry->rtekind != RTE_SUBQUERY && entry->rtekind != RTE_CTE)
		return entry->rtekind != RTE_FUNCTION;

	branches =
		hll_branches(hll_subquery_of(scope->query, (int) column->varno));
	foreach(cell, branches)
	{
		const HllBranch *branch = lfirst(cell);

		if (hll_can_fail(list_nth(branch->columns, column->varattno - 1),
						 branch->query, scope->params))
			return true;
	}
	return branches == NIL;
}

static bool
is_variable(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, Var) || IsA(node, Param) || IsA(node, CaseTestExpr) ||
			IsA(node, SubLink) || IsA(node, CoerceToDomain) ||
			expression_tree_walker(node, is_variable, context));
}

/* The planner computes such a call itself, whether or not there are rows. */
static bool
is_folded(Node *node)
{
	return (IsA(node, FuncExpr) || IsA(node, OpExpr) ||
			IsA(node, CoerceViaIO)) &&
		   !is_variable(node, NULL) && !contain_mutable_functions(node) &&
		   !expression_returns_set(node);
}

static bool
node_can_fail(Node *node, ParamListInfo params)
{
	FuncExpr		  *call = (FuncExpr *) node;
	OpExpr			  *operation = (OpExpr *) node;
	ScalarArrayOpExpr *search = (ScalarArrayOpExpr *) node;

	switch (nodeTag(node))
	{
		case T_BoolExpr:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
		case T_CollateExpr:
		case T_Const:
		case T_List:
		case T_NullTest:
		case T_Param:
		case T_RelabelType:
		case T_RowExpr:
		case T_SQLValueFunction:
		case T_TargetEntry:
			return false;
		case T_ArrayExpr:
			return ((ArrayExpr *) node)->multidims;
		case T_CoerceViaIO:
			return (exprType(node) != TEXTOID &&
					exprType(node) != VARCHAROID) ||
				   !are_printable(list_make1(((CoerceViaIO *) node)->arg));
		case T_FuncExpr:
			return !is_total(call->funcid, call->args, call->inputcollid,
							 params);
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			return !is_total_operator(operation->opno, operation->args,
									  operation->inputcollid, params);
		case T_ScalarArrayOpExpr:
			/* The array must not pass for the operator's known argument. */
			return !is_total_operator(
				search->opno,
				list_make2(linitial(search->args), makeNode(CaseTestExpr)),
				search->inputcollid, params);
		default:
			return true;
	}
}

static bool
tree_can_fail(Node *node, void *context)
{
	const Scope *scope = context;

	if (node == NULL || is_folded(node))
		return false;
	if (IsA(node, Var))
		return column_can_fail((Var *) node, scope);
	return node_can_fail(node, scope->params) ||
		   expression_tree_walker(node, tree_can_fail, context);
}

/* Might some row make this expression of the query raise an error? */
bool
hll_can_fail(Node *expr, const Query *query, ParamListInfo params)
{
	return tree_can_fail(expr, &(Scope){query, params});
}
