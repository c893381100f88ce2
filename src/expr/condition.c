/*
 * condition.c
 *		Tests any condition on the rows of a page.
 *
 * No part of a condition sees a row that the server's evaluator would keep
 * from it, since it might raise an error, and row security depends on that.
 * Nor is one spared a row: AND goes on after a null, though the clauses of
 * WHERE stop.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "expr/condition.h"
#include "expr/operand.h"

typedef struct OperandTest
{
	HllTest		base;
	HllOperand *operand;
	bool		wants_null; /* for IS NULL, against IS NOT NULL */
} OperandTest;

typedef struct BoolTest
{
	HllTest		 base;
	BoolExprType kind;
	List		*tests;
} BoolTest;

static HllTest *page_test(Expr *expr, HllSource *source);

static void
run_boolean(HllTest *base, HllRows rows, uint8 *truths)
{
	HllVector		 space;
	const HllVector *vector =
		hll_operand_compute(((OperandTest *) base)->operand, rows, &space);

	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] =
			HLL_TRUE * DatumGetBool((Datum) vector->values[rows.index[i]]);
	hll_mark_nulls(vector, rows, truths);
}

static void
run_null_test(HllTest *base, HllRows rows, uint8 *truths)
{
	OperandTest		*test = (OperandTest *) base;
	const HllVector *vector = hll_operand_compute(test->operand, rows, NULL);

	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] =
			HLL_TRUE *
			(hll_is_null(vector, rows.index[i]) == test->wants_null);
}

static HllTruths
judge_null_test(HllTest *base, HllExtents *extents)
{
	OperandTest *test = (OperandTest *) base;
	HllExtent	 extent = extents->of(extents, test->operand->column);
	uint8		 truth = HLL_TRUE * (extent.has_nulls == test->wants_null);

	return extent.has_nulls && extent.has_values ? HLL_ANY_TRUTH
												 : (HllTruths){truth, truth};
}

/*
 * An operand that has one value in all the rows is computed for one of them,
 * unless that row might never reach it.
 */
static HllTruths
judge_boolean(HllTest *base, HllExtents *extents)
{
	HllOperand *operand = ((OperandTest *) base)->operand;
	uint8		truths[HLL_PAGE_ROWS];

	if ((extents->some_stopped && operand->column == NULL) ||
		!hll_operand_stand_in(operand, extents))
		return HLL_ANY_TRUTH;
	run_boolean(base, hll_all_rows(1), truths);
	return (HllTruths){truths[0], truths[0]};
}

static HllTest *
boolean_test(HllOperand *operand)
{
	OperandTest *test = palloc(sizeof(OperandTest));

	*test = (OperandTest){{run_boolean, judge_boolean}, .operand = operand};
	return &test->base;
}

static HllTest *
null_test(NullTest *expr, HllSource *source)
{
	OperandTest *test;

	if (expr->argisrow || !IsA(hll_without_relabeling(expr->arg), Var))
		return NULL;
	test = palloc(sizeof(OperandTest));
	*test = (OperandTest){{run_null_test, judge_null_test},
						  hll_operand_create(expr->arg, source),
						  expr->nulltesttype == IS_NULL};
	return &test->base;
}

static inline uint8
combine(BoolExprType kind, uint8 a, uint8 b)
{
	return kind == AND_EXPR ? Min(a, b) : Max(a, b);
}

static void
run_not(HllTest *base, HllRows rows, uint8 *truths)
{
	HllTest *part = linitial(((BoolTest *) base)->tests);

	check_stack_depth();
	part->run(part, rows, truths);
	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] = HLL_TRUE - truths[rows.index[i]];
}

static void
run_bool(HllTest *base, HllRows rows, uint8 *truths)
{
	BoolTest	*test = (BoolTest *) base;
	BoolExprType kind = test->kind;
	uint8		 decided = kind == AND_EXPR ? HLL_FALSE : HLL_TRUE;
	uint16		 open[HLL_PAGE_ROWS];
	uint8		 own[HLL_PAGE_ROWS];
	ListCell	*cell;

	check_stack_depth();
	for (int i = 0; i < rows.count; i++)
		truths[rows.index[i]] = HLL_TRUE - decided;

	foreach(cell, test->tests)
	{
		HllTest *part = lfirst(cell);
		int		 count = 0;

		part->run(part, rows, own);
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

static HllTruths
judge_bool(HllTest *base, HllExtents *extents)
{
	BoolTest *test = (BoolTest *) base;
	uint8	  decided = test->kind == AND_EXPR ? HLL_FALSE : HLL_TRUE;
	HllTruths all = {HLL_TRUE - decided, HLL_TRUE - decided};
	ListCell *cell;

	check_stack_depth();
	foreach(cell, test->tests)
	{
		HllTruths part = hll_judge(lfirst(cell), extents);

		if (test->kind == NOT_EXPR)
			return (HllTruths){HLL_TRUE - part.greatest,
							   HLL_TRUE - part.least};
		all.least = combine(test->kind, all.least, part.least);
		all.greatest = combine(test->kind, all.greatest, part.greatest);
		if (all.least == decided && all.greatest == decided)
			break;
		extents->some_stopped |=
			part.least == decided || part.greatest == decided;
	}
	return all;
}

/* A null "parent" stands for WHERE. */
static List *
add_evaluated(List *tests, List *exprs, const BoolExpr *parent,
			  HllSource *source)
{
	HllOperand *operand;

	if (exprs == NIL)
		return tests;
	if (parent == NULL)
		operand = hll_operand_of_clauses(exprs, source);
	else
		operand = hll_operand_create(
			list_length(exprs) == 1 ? linitial(exprs)
									: makeBoolExpr(parent->boolop, exprs, -1),
			source);
	return lappend(tests, boolean_test(operand));
}

/*
 * Tests for the parts of a condition.  Neighbours that need the evaluator
 * share one call of it.  Within a BoolExpr, NIL if all of them need it.
 */
static List *
part_tests(List *exprs, const BoolExpr *parent, HllSource *source)
{
	List	 *tests = NIL;
	List	 *waiting = NIL;
	ListCell *cell;

	foreach(cell, exprs)
	{
		HllTest *test = page_test(lfirst(cell), source);

		if (test == NULL)
			waiting = lappend(waiting, lfirst(cell));
		else
		{
			tests =
				lappend(add_evaluated(tests, waiting, parent, source), test);
			waiting = NIL;
		}
	}
	if (tests == NIL && parent != NULL)
		return NIL;
	return add_evaluated(tests, waiting, parent, source);
}

static HllTest *
bool_test(BoolExpr *expr, HllSource *source)
{
	List	 *tests = part_tests(expr->args, expr, source);
	BoolTest *test;

	if (tests == NIL)
		return NULL;
	test = palloc(sizeof(BoolTest));
	*test =
		(BoolTest){{expr->boolop == NOT_EXPR ? run_not : run_bool, judge_bool},
				   expr->boolop,
				   tests};
	return &test->base;
}

/*
 * A test that needs no evaluator for each row, or at least not for all of its
 * parts.  NULL if there is none.
 */
static HllTest *
page_test(Expr *expr, HllSource *source)
{
	HllTest *test = NULL;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (IsA(expr, BoolExpr))
		return bool_test((BoolExpr *) expr, source);

	if (IsA(expr, NullTest))
		test = null_test((NullTest *) expr, source);
	if (test == NULL)
		test = hll_comparison_test(expr, source);
	if (test == NULL)
		test = hll_membership_test(expr, source);
	if (test == NULL)
		test = hll_pattern_test(expr, source);
	if (test == NULL && !hll_runs_for_each_row(expr))
		test = boolean_test(hll_operand_create(expr, source));
	return test;
}

HllTest *
hll_test_create(Expr *expr, HllSource *source)
{
	HllTest *test = page_test(expr, source);

	return test != NULL ? test
						: boolean_test(hll_operand_create(expr, source));
}

List *
hll_clause_tests(List *clauses, HllSource *source)
{
	return part_tests(clauses, NULL, source);
}

/*
 * The rows for which a condition is true.  "kept" may be the rows' own list.
 */
HllRows
hll_passing_rows(HllTest *test, HllRows rows, uint16 *kept)
{
	uint8 truths[HLL_PAGE_ROWS];
	int	  i = 0;
	int	  count = 0;

	if (rows.count == 0)
		return rows;

	test->run(test, rows, truths);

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

HllTruths
hll_judge(HllTest *test, HllExtents *extents)
{
	return test->judge != NULL ? test->judge(test, extents) : HLL_ANY_TRUTH;
}
