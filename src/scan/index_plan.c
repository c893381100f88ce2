/*
 * index_plan.c
 *		How an index's columns serve the expressions of a query.
 *
 * A cell is a row with a weight, whose keys are known and whose other columns
 * are not.  So cells can answer a query if its conditions and groups read only
 * keys, see the time only through comparisons and buckets, and if each
 * aggregate can do with a summary.  The planner and the scan both ask here, so
 * that they agree.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "agg/hashing.h"
#include "expr/byte_equality.h"
#include "expr/evaluator.h"
#include "index/cell_layout.h"
#include "index/columns.h"
#include "scan/index_plan.h"
#include "time/calendar.h"
#include "time/chains.h"

typedef struct Planning
{
	HllIndexPlan *plan;
	Oid			  table; /* whose columns the Vars name */
} Planning;

/*
 * The first of the index's columns from "first" on that is this one.
 */
int
hll_index_column(const HllIndexColumns *columns, AttrNumber attnum, int first)
{
	for (int i = first; i < columns->count; i++)
		if (columns->attnums[i] == attnum)
			return i;
	return HLL_NOT_INDEXED;
}

/*
 * The most that the fetched cells of a range may take.  Under a tiny work_mem,
 * a range of the default size still fits.
 */
size_t
hll_cell_memory(void)
{
	return (size_t) Max(work_mem, 1024) * 1024;
}

static void
note_objection(Planning *planning, const char *objection)
{
	if (planning->plan->objection == NULL)
		planning->plan->objection = objection;
}

static char *
name_of(const Planning *planning, AttrNumber attnum)
{
	char *name = get_attname(planning->table, attnum, true);

	return name != NULL ? name : "?";
}

static void
require_keys(Planning *planning, Node *expr)
{
	const HllIndexColumns *columns = &planning->plan->columns;
	List				  *chains;
	ListCell			  *cell;

	foreach(cell, pull_var_clause(expr, 0))
	{
		AttrNumber attnum = lfirst_node(Var, cell)->varattno;
		int		   column = hll_index_column(columns, attnum, 0);

		if (column == HLL_NOT_INDEXED)
			note_objection(planning, psprintf("lacks column \"%s\"",
											  name_of(planning, attnum)));
		else if (column >= columns->keys)
			note_objection(planning,
						   psprintf("has column \"%s\" only for counting",
									name_of(planning, attnum)));
	}

	if (columns->time_key != HLL_NO_KEY &&
		columns->attnums[columns->time_key] != 0 &&
		!hll_find_chains(expr, columns->attnums[columns->time_key], &chains))
		note_objection(
			planning,
			psprintf("knows column \"%s\" only in steps",
					 name_of(planning, columns->attnums[columns->time_key])));
}

/* Can two equal values of a type be told apart, as 1.0 and 1.00 can? */
static bool
equal_values_can_differ(Oid type, int32 typmod)
{
	type = getBaseTypeAndTypmod(type, &typmod);
	switch (type)
	{
		case NUMERICOID:
		case BPCHAROID:
			return typmod < 0;
		case FLOAT4OID:
		case FLOAT8OID:
			return true;
		case TEXTOID:
		case VARCHAROID:
		case NAMEOID:
		case BYTEAOID:
		case UUIDOID:
		case INETOID:
		case CIDROID:
		case MACADDROID:
		case MACADDR8OID:
		case BITOID:
		case VARBITOID:
			return false;
		default:
			if (type_is_array(type))
				return equal_values_can_differ(get_element_type(type), typmod);
			return !type_is_enum(type) &&
				   (type >= FirstGenbkiObjectId || !get_typbyval(type));
	}
}

/* Rounding gives all its results one scale. */
static bool
rounds_numeric(const Node *expr)
{
	const FuncExpr *call = (const FuncExpr *) expr;

	return IsA(expr, FuncExpr) && (call->funcid == F_ROUND_NUMERIC ||
								   call->funcid == F_FLOOR_NUMERIC ||
								   call->funcid == F_CEIL_NUMERIC ||
								   call->funcid == F_TRUNC_NUMERIC ||
								   (call->funcid == F_ROUND_NUMERIC_INT4 &&
									IsA(lsecond(call->args), Const)));
}

/*
 * A group shows the key of its first row, and min its last among equals.
 * Cells come in another order than rows, so equal results must be identical.
 * Those of a time bucket are, though extract() gives a numeric.
 */
static void
require_identical_equals(Planning *planning, Node *expr)
{
	Oid	  collation = exprCollation(expr);
	List *columns = pull_var_clause(expr, 0);

	if (columns == NIL)
		return;
	if ((OidIsValid(collation) && !get_collation_isdeterministic(collation)) ||
		(equal_values_can_differ(exprType(expr), exprTypmod(expr)) &&
		 !rounds_numeric(expr) && hll_match_calendar((Expr *) expr) == NULL))
		note_objection(planning,
					   psprintf("cannot choose among equal values of type %s",
								format_type_be(exprType(expr))));
}

/* An expression that only the rows which pass a condition reach */
static Expr *
guarded(Expr *condition, Expr *expr)
{
	CaseExpr *choice;
	CaseWhen *branch;

	if (condition == NULL || expr == NULL)
		return condition != NULL ? condition : expr;

	branch = makeNode(CaseWhen);
	branch->expr = condition;
	branch->result = expr;
	choice = makeNode(CaseExpr);
	choice->casetype = exprType((Node *) expr);
	choice->args = list_make1(branch);
	choice->defresult =
		(Expr *) makeNullConst(choice->casetype, -1, InvalidOid);
	return (Expr *) choice;
}

static bool
is_extreme(HllSummaryKind kind)
{
	return kind == HLL_NEEDS_LEAST || kind == HLL_NEEDS_GREATEST;
}

static void
plan_for_ranges(HllAggregatePlan *aggregate, const HllIndexColumns *columns,
				const Aggref *aggref)
{
	const HllSummaryUse *use = &aggregate->use;

	aggregate->range_column =
		use->column != NULL
			? hll_index_column(columns, use->column->varattno, 0)
			: HLL_NOT_INDEXED;
	if (aggregate->range_column == HLL_NOT_INDEXED)
		aggregate->ranges_serve =
			use->kind == HLL_NEEDS_COUNT && use->argument == NULL;
	else if (use->kind == HLL_NEEDS_SKETCH)
	{
		aggregate->ranges_serve =
			hll_index_sketches_type(use->column->vartype) &&
			hll_index_stores_hash(use->column->vartype,
								  hll_aggregate_hasher(aggref));
		aggregate->has_other_hashes = !aggregate->ranges_serve;
	}
	else
	{
		/* An integer can be relabelled as an oid, which has another order. */
		aggregate->ranges_serve =
			!is_extreme(use->kind) ||
			(hll_index_keeps_bounds(use->column->vartype) &&
			 getBaseType(use->column->vartype) ==
				 getBaseType(exprType((Node *) use->argument)));
	}
}

/*
 * Cells have sketches and counts of included columns, and bounds of the time.
 */
static int
cell_column(const HllSummaryUse *use, const HllIndexColumns *columns)
{
	int included;

	if (use->column == NULL)
		return HLL_NOT_INDEXED;
	included = hll_index_column(columns, use->column->varattno, columns->keys);
	if (included != HLL_NOT_INDEXED && !is_extreme(use->kind))
		return included;
	if (columns->time_key != HLL_NO_KEY &&
		columns->attnums[columns->time_key] == use->column->varattno &&
		use->kind != HLL_NEEDS_SKETCH)
		return columns->time_key;
	return HLL_NOT_INDEXED;
}

static void
plan_for_cells(Planning *planning, HllAggregatePlan *aggregate,
			   const Aggref *aggref)
{
	const HllSummaryUse *use = &aggregate->use;
	Expr				*computed;

	aggregate->cell_column = aggregate->has_other_hashes
								 ? HLL_NOT_INDEXED
								 : cell_column(use, &planning->plan->columns);
	computed = aggregate->cell_column != HLL_NOT_INDEXED ? use->condition
														 : use->argument;

	if (use->kind == HLL_NEEDS_ROWS)
		note_objection(planning, psprintf("cannot compute %s()",
										  get_func_name(aggref->aggfnoid)));
	if (aggregate->has_other_hashes &&
		aggregate->range_column >= planning->plan->columns.keys)
		note_objection(planning, HLL_OTHER_HASHES);
	if (aggregate->cell_column == HLL_NOT_INDEXED && is_extreme(use->kind))
		require_identical_equals(planning, (Node *) use->argument);

	computed = guarded(aggref->aggfilter, computed);
	if (computed != NULL)
		planning->plan->cell_exprs =
			lappend(planning->plan->cell_exprs, computed);
}

/*
 * The other side of "key = value" or "key = ANY (array)", if the equality is
 * that of the bytes.  Otherwise NULL.
 */
static Expr *
values_allowed_by(Expr *clause, AttrNumber key)
{
	OpExpr			  *comparison = (OpExpr *) clause;
	ScalarArrayOpExpr *list = (ScalarArrayOpExpr *) clause;
	int				   side;

	if (IsA(clause, ScalarArrayOpExpr))
		return list->useOr && hll_column_operand(list->args) == 0 &&
					   hll_is_column(linitial(list->args), key) &&
					   hll_compares_images(get_opcode(list->opno),
										   list->inputcollid)
				   ? lsecond(list->args)
				   : NULL;

	if (!IsA(clause, OpExpr) || list_length(comparison->args) != 2)
		return NULL;
	side = hll_column_operand(comparison->args);
	return side >= 0 && hll_is_column(list_nth(comparison->args, side), key) &&
				   hll_compares_images(get_opcode(comparison->opno),
									   comparison->inputcollid)
			   ? list_nth(comparison->args, 1 - side)
			   : NULL;
}

static void
find_leading_values(HllIndexPlan *plan, List *clauses)
{
	int key = hll_leading_key(plan->columns.keys, plan->columns.time_key);
	ListCell *cell;

	foreach(cell, clauses)
	{
		Expr *values =
			key != HLL_NO_KEY
				? values_allowed_by(lfirst(cell), plan->columns.attnums[key])
				: NULL;

		if (values == NULL || contain_subplans((Node *) values))
			continue;
		plan->leading_values = values;
		plan->leading_clause = lfirst(cell);
		return;
	}
}

/*
 * "clauses" are those of WHERE, and "keys" those of GROUP BY.  Their Vars, and
 * the Aggrefs', are columns of "table".
 */
HllIndexPlan *
hll_plan_index(const HllIndexColumns *columns, Oid table, List *clauses,
			   List *keys, List *aggrefs)
{
	HllIndexPlan *plan = palloc0(sizeof(HllIndexPlan));
	Planning	  planning = {plan, table};
	ListCell	 *cell;

	plan->columns = *columns;
	plan->aggregates =
		palloc0(list_length(aggrefs) * sizeof(HllAggregatePlan));
	for (int i = 0; i < list_length(aggrefs); i++)
	{
		plan->aggregates[i].use = hll_summary_use(list_nth(aggrefs, i));
		plan_for_ranges(&plan->aggregates[i], columns, list_nth(aggrefs, i));
	}
	if (columns->keys == 0)
	{
		plan->objection = "has no cells";
		return plan;
	}

	plan->cell_exprs = list_copy(keys);
	for (int i = 0; i < list_length(aggrefs); i++)
		plan_for_cells(&planning, &plan->aggregates[i], list_nth(aggrefs, i));
	require_keys(&planning, (Node *) clauses);
	require_keys(&planning, (Node *) plan->cell_exprs);
	foreach(cell, keys)
		require_identical_equals(&planning, lfirst(cell));
	find_leading_values(plan, clauses);
	return plan;
}
