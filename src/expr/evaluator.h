/*
 * evaluator.h
 *		Runs the server's expression evaluator on the rows of a batch.
 */
#ifndef HLL_EVALUATOR_H
#define HLL_EVALUATOR_H

#include "executor/executor.h"
#include "miscadmin.h"

#include "expr/batch.h"
#include "server/expressions.h"

typedef struct HllEvaluator
{
	HllBatch	*batch;
	PlanState	*node;
	ExprContext *econtext; /* its per-tuple memory is current during a batch */
	bool		 wants_jit; /* some program is long enough to compile */

	/*
	 * Advances whenever parameters may have changed.  A value that is computed
	 * from parameters is cached along with the epoch, which is never 0.
	 */
	uint64 epoch;

	/* Private to early.c: what has been computed without error, and when */
	List  *computed;
	uint64 computed_epoch;

	/* Private to memo.c: the memory of all its tables, and their epoch */
	MemoryContext memo_context;
	uint64		  memo_epoch;
} HllEvaluator;

/* An expression that the server's evaluator computes, a row at a time. */
typedef struct HllProgram
{
	HllEvaluator *evaluator;
	ExprState	 *state;
	List		 *columns; /* the HllColumns that the expression reads */
} HllProgram;

extern HllEvaluator *hll_evaluator_create(PlanState *node, TupleDesc desc);
extern HllColumn	*hll_evaluator_column(HllEvaluator *evaluator, Expr *expr);
extern MemoryContext hll_evaluator_context(const HllEvaluator *evaluator);

extern int	hll_column_operand(List *args);
extern void hll_check_permissions(Expr *expr);

extern void hll_program_init(HllProgram *program, Expr *expr,
							 HllEvaluator *evaluator);
extern void hll_program_init_clauses(HllProgram *program, List *clauses,
									 HllEvaluator *evaluator);
extern void hll_program_load(const HllProgram *program);

/* Frees the memory that computing the last value has used. */
static inline void
hll_evaluator_reset(const HllEvaluator *evaluator)
{
	if (!evaluator->econtext->ecxt_per_tuple_memory->isReset)
		ResetExprContext(evaluator->econtext);
}

/* Makes a row of "vector" the value that programs see in a column. */
static inline void
hll_evaluator_bind(const HllEvaluator *evaluator, const HllColumn *column,
				   const HllVector *vector, int row)
{
	TupleTableSlot *slot = evaluator->econtext->ecxt_scantuple;

	slot->tts_values[column->attnum - 1] = (Datum) vector->values[row];
	slot->tts_isnull[column->attnum - 1] = hll_is_null(vector, row);
}

/*
 * Computes a row's value, after hll_program_load.  The value lasts until
 * hll_evaluator_reset.
 */
static inline Datum
hll_program_run(const HllProgram *program, int row, bool *isnull)
{
	const HllEvaluator *evaluator = program->evaluator;
	ListCell		   *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, program->columns)
	{
		const HllColumn *column = lfirst(cell);

		hll_evaluator_bind(evaluator, column, &column->vector, row);
	}
	return ExecEvalExpr(program->state, evaluator->econtext, isnull);
}

#endif /* HLL_EVALUATOR_H */
