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
	HllTest	   *test; /* NULL for ELSE */
	HllOperand *result;
} Branch;

static void
add_branch(HllTerm *term, Expr *condition, Expr *result)
{
	Branch *branch = palloc(sizeof(Branch));

	branch->test =
		condition != NULL ? hll_test_create(condition, term->source) : NULL;
	branch->result = hll_operand_create(result, term->source);
	term->branches = lappend(term->branches, branch);
}

HllTerm *
hll_term_create(Expr *expr, HllSource *source)
{
	HllTerm	 *term = palloc0(sizeof(HllTerm));
	CaseExpr *choice = (CaseExpr *) hll_without_relabeling(expr);
	ListCell *cell;

	term->source = source;
	get_typlenbyval(exprType((Node *) expr), &term->length, &term->by_value);
	if (!IsA(choice, CaseExpr) || choice->arg != NULL ||
		!hll_runs_for_each_row(expr))
	{
		term->operand = hll_operand_create(expr, source);
		return term;
	}

	foreach(cell, choice->args)
		add_branch(term, lfirst_node(CaseWhen, cell)->expr,
				   lfirst_node(CaseWhen, cell)->result);
	add_branch(term, NULL, choice->defresult);
	return term;
}

/*
 * Takes from "rows" those that a branch is for, and returns them.
 */
static HllRows
take_rows(const Branch *branch, HllRows *rows, uint16 *taken, uint16 *left)
{
	HllRows all = *rows;
	uint8	truths[HLL_PAGE_ROWS];
	int		count = 0;

	*rows = (HllRows){0, left};
	if (branch->test == NULL)
		return all;

	branch->test->run(branch->test, all, truths);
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
 * As hll_operand_compute.
 */
const HllVector *
hll_term_compute(const HllTerm *term, HllRows rows, HllVector *space)
{
	uint16	  taken[HLL_PAGE_ROWS];
	uint16	  left[HLL_PAGE_ROWS];
	HllVector branch_space;
	ListCell *cell;

	if (term->operand != NULL)
		return hll_operand_compute(term->operand, rows, space);

	space->has_nulls = false;
	foreach(cell, term->branches)
	{
		const Branch	*branch = lfirst(cell);
		const HllVector *result;
		HllRows			 own;

		if (rows.count == 0)
			break;
		own = take_rows(branch, &rows, taken, left);
		result = hll_operand_compute(branch->result, own, &branch_space);
		own = hll_batch_rows(term->source, own);
		for (int i = 0; i < own.count; i++)
		{
			space->values[own.index[i]] = result->values[own.index[i]];
			space->nulls[own.index[i]] = hll_is_null(result, own.index[i]);
		}
		space->has_nulls |= result->has_nulls;
	}
	return space;
}
