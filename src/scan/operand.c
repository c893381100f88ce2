/*
 * operand.c
 *		The value of an expression in the rows of the current page.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"

#include "scan/operand.h"

void
hll_source_init(HllSource *source, ScanState *node)
{
	EState		   *estate = node->ps.state;
	TupleTableSlot *row = ExecInitExtraTupleSlot(
		estate, RelationGetDescr(node->ss_currentRelation), &TTSOpsVirtual);

	source->reader =
		hll_reader_create(RelationGetDescr(node->ss_currentRelation));
	source->node = &node->ps;
	source->econtext = CreateExprContext(estate);
	source->econtext->ecxt_scantuple = ExecStoreAllNullTuple(row);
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

void
hll_operand_init(HllOperand *operand, Expr *expr, HllSource *source)
{
	ListCell *cell;

	*operand = (HllOperand){.source = source};
	foreach(cell, pull_var_clause((Node *) expr, 0))
		operand->columns = list_append_unique_ptr(
			operand->columns,
			hll_reader_want(source->reader, lfirst_node(Var, cell)->varattno));

	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	if (IsA(expr, Var))
		operand->column = linitial(operand->columns);
	else
		operand->program = ExecInitExpr(expr, source->node);
}

void
hll_operand_load(const HllOperand *operand)
{
	ListCell *cell;

	foreach(cell, operand->columns)
		hll_reader_load(operand->source->reader, lfirst(cell));
}

/*
 * The caller is in the memory context that hll_source_reset resets.
 */
Datum
hll_operand_evaluate(const HllOperand *operand, int row, bool *isnull)
{
	ExprContext	   *econtext = operand->source->econtext;
	TupleTableSlot *slot = econtext->ecxt_scantuple;
	ListCell	   *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, operand->columns)
	{
		const HllColumn *column = lfirst(cell);

		slot->tts_values[column->attnum - 1] =
			(Datum) column->vector.values[row];
		slot->tts_isnull[column->attnum - 1] =
			hll_is_null(&column->vector, row);
	}
	return ExecEvalExpr(operand->program, econtext, isnull);
}
