/*
 * evaluator.c
 *		Runs the server's expression evaluator on the rows of a batch.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "expr/evaluator.h"

/*
 * Below this many calls in an expression, compiling it costs more than it
 * saves.
 */
#define JIT_MIN_CALLS 8

/*
 * "desc" is the row type whose columns the expressions' Vars refer to.
 */
HllEvaluator *
hll_evaluator_create(PlanState *node, TupleDesc desc)
{
	HllEvaluator *evaluator = palloc(sizeof(HllEvaluator));

	*evaluator = (HllEvaluator){.batch = hll_batch_create(desc),
								.node = node,
								.econtext = CreateExprContext(node->state),
								.epoch = 1};
	evaluator->econtext->ecxt_scantuple = ExecStoreAllNullTuple(
		ExecInitExtraTupleSlot(node->state, desc, &TTSOpsVirtual));
	return evaluator;
}

/* The memory context for objects that last as long as the query. */
MemoryContext
hll_evaluator_context(const HllEvaluator *evaluator)
{
	return evaluator->node->state->es_query_cxt;
}

/*
 * Returns which of two operands is a column, provided that the other reads no
 * column.  Otherwise returns -1.
 */
int
hll_column_operand(List *args)
{
	for (int side = 0; side < 2; side++)
		if (IsA(hll_without_relabeling(list_nth(args, side)), Var) &&
			!contain_var_clause(list_nth(args, 1 - side)))
			return side;
	return -1;
}

/*
 * The column that an expression is, or NULL if it is more than that.
 */
HllColumn *
hll_evaluator_column(HllEvaluator *evaluator, Expr *expr)
{
	expr = hll_without_relabeling(expr);
	if (!IsA(expr, Var))
		return NULL;
	return hll_reader_want(evaluator->batch->reader, ((Var *) expr)->varattno);
}

/*
 * For an expression that the scan computes in its own way: EXECUTE privileges
 * are checked by compiling it.  With no parent, it costs the JIT nothing.
 */
void
hll_check_permissions(Expr *expr)
{
	(void) ExecInitExpr(expr, NULL);
}

static bool
has_many_calls(Node *node, void *calls)
{
	if (node == NULL)
		return false;
	if ((IsA(node, OpExpr) || IsA(node, FuncExpr)) &&
		++*(int *) calls >= JIT_MIN_CALLS)
		return true;
	return expression_tree_walker(node, has_many_calls, calls);
}

/*
 * Registers the columns that an expression reads, and returns the parent to
 * compile it under: NULL keeps the JIT away, but a subplan needs a parent.
 */
static PlanState *
prepare_program(HllProgram *program, Node *expr, HllEvaluator *evaluator)
{
	int		  calls = 0;
	ListCell *cell;

	*program = (HllProgram){.evaluator = evaluator};
	foreach(cell, pull_var_clause(expr, 0))
		program->columns = list_append_unique_ptr(
			program->columns, hll_evaluator_column(evaluator, lfirst(cell)));

	if (!has_many_calls(expr, &calls))
		return contain_subplans(expr) ? evaluator->node : NULL;
	evaluator->wants_jit = true;
	return evaluator->node;
}

void
hll_program_init(HllProgram *program, Expr *expr, HllEvaluator *evaluator)
{
	PlanState *parent = prepare_program(program, (Node *) expr, evaluator);

	program->state = ExecInitExpr(expr, parent);
}

/*
 * A program for clauses of WHERE, which unlike AND stops at a null.
 */
void
hll_program_init_clauses(HllProgram *program, List *clauses,
						 HllEvaluator *evaluator)
{
	PlanState *parent = prepare_program(program, (Node *) clauses, evaluator);

	program->state = ExecInitQual(clauses, parent);
}

void
hll_program_load(const HllProgram *program)
{
	ListCell *cell;

	foreach(cell, program->columns)
		(void) hll_reader_load(program->evaluator->batch->reader,
							   lfirst(cell));
}
