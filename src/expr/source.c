/*
 * source.c
 *		What expressions are computed from, and the server's evaluator.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"

#include "expr/source.h"

/*
 * Below this many calls in an expression, compiling it costs more than it
 * saves.
 */
#define JIT_MIN_CALLS 8

void
hll_source_init(HllSource *source, ScanState *node)
{
	EState	 *estate = node->ps.state;
	TupleDesc desc = RelationGetDescr(node->ss_currentRelation);

	*source = (HllSource){.reader = hll_reader_create(desc),
						  .node = &node->ps,
						  .econtext = CreateExprContext(estate),
						  .run = 1,
						  .batch_rows = HLL_PAGE_ROWS,
						  .batch_context = AllocSetContextCreate(
							  CurrentMemoryContext, "HllScan batch",
							  HLL_EVEN_BLOCKS(ALLOCSET_DEFAULT_INITSIZE))};
	source->econtext->ecxt_scantuple = ExecStoreAllNullTuple(
		ExecInitExtraTupleSlot(estate, desc, &TTSOpsVirtual));
}

/* For what is made on first use, and lasts for the query. */
MemoryContext
hll_source_context(const HllSource *source)
{
	return source->node->state->es_query_cxt;
}

void
hll_source_begin_batch(HllSource *source)
{
	if (!source->batch_context->isReset)
		MemoryContextReset(source->batch_context);
	source->batch_end = HLL_PAGE_ROWS;
}

static size_t
batch_memory_limit(void)
{
	return Max((size_t) work_mem * 1024 / 16, 4 * ALLOCSET_DEFAULT_INITSIZE);
}

/*
 * What was computed for rows that were put off is lost, so batches stay as
 * small as one that was cut until they turn out to have room.
 */
void
hll_source_end_batch(HllSource *source, int offered, int taken)
{
	if (taken < offered)
		source->batch_rows = taken;
	else if (source->batch_context->mem_allocated <= batch_memory_limit() / 2)
		source->batch_rows = Min(2 * source->batch_rows, (int) HLL_PAGE_ROWS);
}

/*
 * Keeps a row's value until the next batch.  If the batch has grown large,
 * that row becomes its last.
 */
Datum
hll_source_keep(HllSource *source, int row, Datum value, int length)
{
	value = hll_copy_for_vector(value, length, source->batch_context);
	if (source->batch_context->mem_allocated > batch_memory_limit())
		source->batch_end = Min(source->batch_end, row + 1);
	return value;
}

/*
 * Which of two operands is a column, if the other reads none; else -1.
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
hll_source_column(HllSource *source, Expr *expr)
{
	expr = hll_without_relabeling(expr);
	if (!IsA(expr, Var))
		return NULL;
	return hll_reader_want(source->reader, ((Var *) expr)->varattno);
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
 * Asks for the columns, and returns the parent to compile the program under.
 */
static PlanState *
prepare_program(HllProgram *program, Node *expr, HllSource *source)
{
	int		  calls = 0;
	ListCell *cell;

	*program = (HllProgram){.source = source};
	foreach(cell, pull_var_clause(expr, 0))
		program->columns = list_append_unique_ptr(
			program->columns, hll_source_column(source, lfirst(cell)));

	if (!has_many_calls(expr, &calls))
		return NULL;
	source->wants_jit = true;
	return source->node;
}

void
hll_program_init(HllProgram *program, Expr *expr, HllSource *source)
{
	PlanState *parent = prepare_program(program, (Node *) expr, source);

	program->state = ExecInitExpr(expr, parent);
}

/*
 * A program for clauses of WHERE, which unlike AND stops at a null.
 */
void
hll_program_init_clauses(HllProgram *program, List *clauses, HllSource *source)
{
	PlanState *parent = prepare_program(program, (Node *) clauses, source);

	program->state = ExecInitQual(clauses, parent);
}

void
hll_program_load(const HllProgram *program)
{
	ListCell *cell;

	foreach(cell, program->columns)
		(void) hll_reader_load(program->source->reader, lfirst(cell));
}
