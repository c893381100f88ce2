/*
 * case.c
 *		The values of a key or an argument, which may be a CASE.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "expr/case.h"
#include "expr/condition.h"

typedef struct Branch
{
	HllPredicate *predicate; /* NULL for ELSE */
	HllOperand	 *result;
} Branch;

static void
add_branch(HllValueExpr *value_expr, Expr *condition, Expr *result)
{
	Branch *branch = palloc(sizeof(Branch));

	branch->predicate =
		condition != NULL
			? hll_predicate_create(condition, value_expr->evaluator)
			: NULL;
	branch->result = hll_operand_create(result, value_expr->evaluator);
	value_expr->branches = lappend(value_expr->branches, branch);
}

HllValueExpr *
hll_value_expr_create(Expr *expr, HllEvaluator *evaluator)
{
	HllValueExpr *value_expr = palloc0(sizeof(HllValueExpr));
	CaseExpr	 *choice = (CaseExpr *) hll_without_relabeling(expr);
	ListCell	 *cell;

	value_expr->evaluator = evaluator;
	get_typlenbyval(exprType((Node *) expr), &value_expr->length,
					&value_expr->by_value);
	if (!IsA(choice, CaseExpr) || choice->arg != NULL ||
		!hll_runs_for_each_row(expr))
	{
		value_expr->operand = hll_operand_create(expr, evaluator);
		return value_expr;
	}

	foreach(cell, choice->args)
		add_branch(value_expr, lfirst_node(CaseWhen, cell)->expr,
				   lfirst_node(CaseWhen, cell)->result);
	add_branch(value_expr, NULL, choice->defresult);
	return value_expr;
}

/*
 * Removes from "rows" those that choose a branch, and returns them.
 */
static HllRows
take_rows(const Branch *branch, HllRows *rows, uint16 *taken, uint16 *left)
{
	HllRows all = *rows;
	uint8	truths[HLL_PAGE_ROWS];
	int		count = 0;

	*rows = (HllRows){0, left};
	if (branch->predicate == NULL)
		return all;

	branch->predicate->evaluate(branch->predicate, all, truths);
	for (int i = 0; i < all.count; i++)
	{
		uint16 row = all.index[i];

		taken[count] = left[i - count] = row;
		count += truths[row] / HLL_TRUE;
	}
	rows->count = all.count - count;
	return (HllRows){count, taken};
}

/*
 * Returns the values in some live rows, as hll_operand_compute does.
 */
const HllVector *
hll_value_expr_compute(const HllValueExpr *value_expr, HllRows rows,
					   HllVector *space)
{
	uint16	  taken[HLL_PAGE_ROWS];
	uint16	  left[HLL_PAGE_ROWS];
	HllVector branch_space;
	ListCell *cell;

	if (value_expr->operand != NULL)
		return hll_operand_compute(value_expr->operand, rows, space);

	space->has_nulls = false;
	foreach(cell, value_expr->branches)
	{
		const Branch	*branch = lfirst(cell);
		const HllVector *result;
		HllRows			 own;

		if (rows.count == 0)
			break;
		own = take_rows(branch, &rows, taken, left);
		result = hll_operand_compute(branch->result, own, &branch_space);

		for (int i = 0; i < own.count; i++)
		{
			space->values[own.index[i]] = result->values[own.index[i]];
			space->nulls[own.index[i]] = hll_is_null(result, own.index[i]);
		}
		space->has_nulls |= result->has_nulls;
	}
	Assert(rows.count == 0);
	return space;
}
