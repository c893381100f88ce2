/*
 * condition.c
 *		Evaluates any condition on the rows of a batch.
 *
 * No part of a condition sees a row that the server's evaluator would keep
 * from it, since it might raise an error, and row security depends on that.
 * Nor does any part miss a row that the server would show it: AND goes on
 * after a null, though the clauses of WHERE stop.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "expr/condition.h"
#include "expr/operand.h"

typedef struct OperandPredicate
{
	HllPredicate base;
	HllOperand	*operand;
	bool		 wants_null; /* for IS NULL, against IS NOT NULL */
} OperandPredicate;

typedef struct BoolPredicate
{
	HllPredicate base;
	BoolExprType kind;
	List		*predicates;
} BoolPredicate;

static HllPredicate *vectorized_predicate(Expr *expr, HllEvaluator *evaluator);

static void
evaluate_boolean(HllPredicate *base, HllRows rows, uint8 *truths)
{
	HllVector		 space;
	const HllVector *vector = hll_operand_compute(
		((OperandPredicate *) base)->operand, rows, &space);

	Assert(((OperandPredicate *) base)->operand->by_value);
	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] =
			HLL_TRUE * DatumGetBool((Datum) vector->values[rows.index[i]]);
	hll_mark_nulls(vector, rows, truths);
}

static void
evaluate_null_test(HllPredicate *base, HllRows rows, uint8 *truths)
{
	OperandPredicate *predicate = (OperandPredicate *) base;
	const HllVector	 *vector =
		hll_operand_compute(predicate->operand, rows, NULL);

	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] =
			HLL_TRUE *
			(hll_is_null(vector, rows.index[i]) == predicate->wants_null);
}

static HllTruthRange
null_test_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	OperandPredicate *predicate = (OperandPredicate *) base;
	HllColumnBounds	  bounds =
		range_bounds->of(range_bounds, predicate->operand->column);
	uint8 truth = HLL_TRUE * (bounds.has_nulls == predicate->wants_null);

	return bounds.has_nulls && bounds.has_values
			   ? HLL_ANY_TRUTH
			   : (HllTruthRange){truth, truth};
}

/* The truth of row 0, which stands for all the rows of a range. */
static HllTruthRange
single_truth(const HllOperand *operand)
{
	HllVector		 space;
	const HllVector *vector =
		hll_operand_compute(operand, hll_all_rows(1), &space);
	uint8 truth = hll_is_null(vector, 0)
					  ? HLL_UNKNOWN
					  : HLL_TRUE * DatumGetBool((Datum) vector->values[0]);

	return (HllTruthRange){truth, truth};
}

/*
 * An operand that has one value in all the rows is computed for one of them,
 * unless that row might never reach it.
 */
static HllTruthRange
boolean_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	HllOperand *operand = ((OperandPredicate *) base)->operand;

	if ((range_bounds->some_rows_filtered && operand->column == NULL) ||
		!hll_operand_load_single_value(operand, range_bounds))
		return HLL_ANY_TRUTH;
	return single_truth(operand);
}

static HllPredicate *
boolean_predicate(HllOperand *operand)
{
	OperandPredicate *predicate = palloc(sizeof(OperandPredicate));

	*predicate = (OperandPredicate){{evaluate_boolean, boolean_on_bounds},
									.operand = operand};
	return &predicate->base;
}

/*
 * A comparison of a bucket or a move, such as ts::date >= $1, is strict, and
 * can usually be evaluated without knowing that any row reaches it.
 */
static HllTruthRange
time_comparison_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	HllOperand	   *operand = ((OperandPredicate *) base)->operand;
	HllColumn	   *column = linitial(operand->program.columns);
	HllColumnBounds bounds = range_bounds->of(range_bounds, column);

	if (!bounds.has_values || !bounds.is_bounded)
		return boolean_on_bounds(base, range_bounds);
	if ((range_bounds->some_rows_filtered &&
		 !hll_timeline_cannot_fail(operand->timeline, bounds.least)) ||
		!hll_timeline_is_constant(operand->timeline, bounds.least,
								  bounds.greatest))
		return HLL_ANY_TRUTH;

	column->vector.values[0] = bounds.least;
	column->vector.has_nulls = false;
	return hll_with_nulls(single_truth(operand), bounds);
}

static HllPredicate *
time_comparison_predicate(Expr *expr, HllEvaluator *evaluator)
{
	HllCalendar	   *calendar = hll_match_calendar(expr);
	const HllChain *chain;
	HllPredicate   *predicate;

	if (calendar == NULL || calendar->chains == NIL)
		return NULL;
	chain = linitial(calendar->chains);
	if (chain->expr != expr || chain->comparand == NULL)
		return NULL;
	predicate = boolean_predicate(hll_operand_create(expr, evaluator));
	predicate->evaluate_on_bounds = time_comparison_on_bounds;
	return predicate;
}

static HllPredicate *
null_predicate(NullTest *expr, HllEvaluator *evaluator)
{
	OperandPredicate *predicate;

	if (expr->argisrow || !IsA(hll_without_relabeling(expr->arg), Var))
		return NULL;
	predicate = palloc(sizeof(OperandPredicate));
	*predicate = (OperandPredicate){{evaluate_null_test, null_test_on_bounds},
									hll_operand_create(expr->arg, evaluator),
									expr->nulltesttype == IS_NULL};
	return &predicate->base;
}

static inline uint8
combine(BoolExprType kind, uint8 a, uint8 b)
{
	return kind == AND_EXPR ? Min(a, b) : Max(a, b);
}

static void
evaluate_not(HllPredicate *base, HllRows rows, uint8 *truths)
{
	HllPredicate *argument = linitial(((BoolPredicate *) base)->predicates);

	check_stack_depth();
	argument->evaluate(argument, rows, truths);
	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] = HLL_TRUE - truths[rows.index[i]];
}

static void
evaluate_bool(HllPredicate *base, HllRows rows, uint8 *truths)
{
	BoolPredicate *predicate = (BoolPredicate *) base;
	BoolExprType   kind = predicate->kind;
	uint8		   decided = kind == AND_EXPR ? HLL_FALSE : HLL_TRUE;
	uint16		   open[HLL_PAGE_ROWS];
	uint8		   own[HLL_PAGE_ROWS];
	ListCell	  *cell;

	check_stack_depth();
	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] = HLL_TRUE - decided;

	foreach(cell, predicate->predicates)
	{
		HllPredicate *argument = lfirst(cell);
		int			  count = 0;

		argument->evaluate(argument, rows, own);
		for (int i = 0; i < rows.count; i++)
		{
			int row = rows.index[i];

			truths[row] = combine(kind, truths[row], own[row]);
			open[count] = (uint16) row;
			count += own[row] != decided;
		}
		rows = (HllRows){count, open};
		if (count == 0)
			break;
	}
}

static HllTruthRange
bool_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	BoolPredicate *predicate = (BoolPredicate *) base;
	uint8		  decided = predicate->kind == AND_EXPR ? HLL_FALSE : HLL_TRUE;
	HllTruthRange all = {HLL_TRUE - decided, HLL_TRUE - decided};
	ListCell	 *cell;

	check_stack_depth();
	foreach(cell, predicate->predicates)
	{
		HllTruthRange argument =
			hll_evaluate_on_bounds(lfirst(cell), range_bounds);

		if (predicate->kind == NOT_EXPR)
			return (HllTruthRange){HLL_TRUE - argument.greatest,
								   HLL_TRUE - argument.least};
		all.least = combine(predicate->kind, all.least, argument.least);
		all.greatest =
			combine(predicate->kind, all.greatest, argument.greatest);
		if (all.least == decided && all.greatest == decided)
			break;
		range_bounds->some_rows_filtered |=
			argument.least == decided || argument.greatest == decided;
	}
	return all;
}

/*
 * Appends one predicate that has the server evaluate all of "exprs", which are
 * arguments of "parent", or clauses of WHERE if that is NULL.
 */
static List *
add_evaluated(List *predicates, List *exprs, const BoolExpr *parent,
			  HllEvaluator *evaluator)
{
	HllOperand *operand;

	if (exprs == NIL)
		return predicates;
	if (parent == NULL)
		operand = hll_operand_of_clauses(exprs, evaluator);
	else
		operand = hll_operand_create(
			list_length(exprs) == 1 ? linitial(exprs)
									: makeBoolExpr(parent->boolop, exprs, -1),
			evaluator);
	return lappend(predicates, boolean_predicate(operand));
}

/*
 * Makes predicates for the arguments of a BoolExpr, or for the clauses of
 * WHERE.  Neighbours that need the evaluator share one call of it.  Returns
 * NIL for a BoolExpr whose arguments all need the evaluator.
 */
static List *
argument_predicates(List *exprs, const BoolExpr *parent,
					HllEvaluator *evaluator)
{
	List	 *predicates = NIL;
	List	 *waiting = NIL;
	ListCell *cell;

	foreach(cell, exprs)
	{
		HllPredicate *predicate =
			vectorized_predicate(lfirst(cell), evaluator);

		if (predicate == NULL)
			waiting = lappend(waiting, lfirst(cell));
		else
		{
			predicates =
				lappend(add_evaluated(predicates, waiting, parent, evaluator),
						predicate);
			waiting = NIL;
		}
	}
	if (predicates == NIL && parent != NULL)
		return NIL;
	return add_evaluated(predicates, waiting, parent, evaluator);
}

static HllPredicate *
bool_predicate(BoolExpr *expr, HllEvaluator *evaluator)
{
	List *predicates = argument_predicates(expr->args, expr, evaluator);
	BoolPredicate *predicate;

	if (predicates == NIL)
		return NULL;
	predicate = palloc(sizeof(BoolPredicate));
	*predicate = (BoolPredicate){
		{expr->boolop == NOT_EXPR ? evaluate_not : evaluate_bool,
		 bool_on_bounds},
		expr->boolop,
		predicates};
	return &predicate->base;
}

/*
 * Makes a predicate that does at least some of its work without calling the
 * evaluator for each row.  Returns NULL if the expression has no such form.
 */
static HllPredicate *
vectorized_predicate(Expr *expr, HllEvaluator *evaluator)
{
	HllPredicate *predicate = NULL;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (IsA(expr, BoolExpr))
		return bool_predicate((BoolExpr *) expr, evaluator);

	if (IsA(expr, NullTest))
		predicate = null_predicate((NullTest *) expr, evaluator);
	if (predicate == NULL)
		predicate = hll_comparison_predicate(expr, evaluator);
	if (predicate == NULL)
		predicate = hll_membership_predicate(expr, evaluator);
	if (predicate == NULL)
		predicate = hll_like_predicate(expr, evaluator);
	if (predicate == NULL)
		predicate = time_comparison_predicate(expr, evaluator);
	if (predicate == NULL && !hll_runs_for_each_row(expr))
		predicate = boolean_predicate(hll_operand_create(expr, evaluator));
	return predicate;
}

HllPredicate *
hll_predicate_create(Expr *expr, HllEvaluator *evaluator)
{
	HllPredicate *predicate = vectorized_predicate(expr, evaluator);

	return predicate != NULL
			   ? predicate
			   : boolean_predicate(hll_operand_create(expr, evaluator));
}

List *
hll_clause_predicates(List *clauses, HllEvaluator *evaluator)
{
	return argument_predicates(clauses, NULL, evaluator);
}

/*
 * The rows for which a condition is true.  "kept" may be the rows' own list.
 */
HllRows
hll_passing_rows(HllPredicate *predicate, HllRows rows, uint16 *kept)
{
	uint8 truths[HLL_PAGE_ROWS];
	int	  i = 0;
	int	  count = 0;

	if (rows.count == 0)
		return rows;

	predicate->evaluate(predicate, rows, truths);

	/* In a table that is in order of time, whole pages pass or fail. */
	while (i < rows.count && truths[rows.index[i]] != HLL_TRUE)
		i++;
	while (i < rows.count && truths[rows.index[i]] == HLL_TRUE)
		kept[count++] = rows.index[i++];

#pragma GCC unroll 4
	for (; i < rows.count; i++)
	{
		int row = rows.index[i];

		/* Always storing the row avoids a branch that would not predict. */
		kept[count] = (uint16) row;
		count += truths[row] / HLL_TRUE;
	}
	return (HllRows){count, kept};
}

HllTruthRange
hll_evaluate_on_bounds(HllPredicate *predicate, HllRangeBounds *range_bounds)
{
	return predicate->evaluate_on_bounds != NULL
			   ? predicate->evaluate_on_bounds(predicate, range_bounds)
			   : HLL_ANY_TRUTH;
}
