/*
 * early.c
 *		Which values may be computed before any row needs them.
 *
 * An expression that reads no column is computed once in an epoch.  If it
 * stands behind another condition, perhaps no row will reach it, and then the
 * query would not raise its errors.  So it may be computed early only if it
 * cannot fail: either it has been computed already, or it is made of calls
 * that are known to accept their arguments.
 */
#include "postgres.h"

#include "expr/early.h"
#include "time/infallible.h"

static List *
computed_in_this_epoch(HllEvaluator *evaluator)
{
	if (evaluator->computed_epoch != evaluator->epoch)
	{
		list_free(evaluator->computed);
		evaluator->computed = NIL;
		evaluator->computed_epoch = evaluator->epoch;
	}
	return evaluator->computed;
}

/*
 * Runs a program that reads no column, and notes that it has not failed.  The
 * value lasts until hll_evaluator_reset.
 */
NullableDatum
hll_program_run_once(const HllProgram *program)
{
	HllEvaluator *evaluator = program->evaluator;
	NullableDatum result;

	Assert(program->columns == NIL);
	result.value = hll_program_run(program, 0, &result.isnull);
	if (!hll_is_plain_value(program->state->expr))
	{
		MemoryContext caller =
			MemoryContextSwitchTo(hll_evaluator_context(evaluator));

		evaluator->computed = list_append_unique_ptr(
			computed_in_this_epoch(evaluator), program->state->expr);
		MemoryContextSwitchTo(caller);
	}
	return result;
}

/* Makes an array with a program for each expression. */
HllProgram *
hll_programs_create(List *exprs, HllEvaluator *evaluator)
{
	HllProgram *programs = palloc(list_length(exprs) * sizeof(HllProgram));

	for (int i = 0; i < list_length(exprs); i++)
		hll_program_init(&programs[i], list_nth(exprs, i), evaluator);
	return programs;
}

NullableDatum *
hll_programs_run_once(const HllProgram *programs, int count)
{
	NullableDatum *values = palloc(count * sizeof(NullableDatum));

	for (int i = 0; i < count; i++)
		values[i] = hll_program_run_once(&programs[i]);
	return values;
}

static bool
is_infallible(Expr *expr, HllEvaluator *evaluator)
{
	ExprContext	  *econtext = evaluator->econtext;
	NullableDatum *values;
	List		  *args;

	check_stack_depth();
	if (list_member(computed_in_this_epoch(evaluator), expr))
		return true;
	expr = hll_without_relabeling(expr);
	if (hll_is_plain_value(expr))
		return true;

	/*
	 * A parameter of the executor can fail while its subquery is yet to run.
	 */
	if (IsA(expr, Param))
		return ((Param *) expr)->paramkind == PARAM_EXEC &&
			   econtext->ecxt_param_exec_vals[((Param *) expr)->paramid]
					   .execPlan == NULL;

	if (!hll_as_infallible_call(expr, &args))
		return false;
	values = palloc(list_length(args) * sizeof(NullableDatum));
	for (int i = 0; i < list_length(args); i++)
	{
		if (!is_infallible(list_nth(args, i), evaluator))
			return false;
		values[i].value = ExecEvalExpr(ExecInitExpr(list_nth(args, i), NULL),
									   econtext, &values[i].isnull);
	}
	return hll_accepts_arguments(expr, values);
}

/*
 * Is it certain that an expression which reads no column would raise no error
 * if it were computed now?  This uses the evaluator's per-tuple memory, which
 * the caller resets.
 */
bool
hll_cannot_fail(Expr *expr, HllEvaluator *evaluator)
{
	MemoryContext caller =
		MemoryContextSwitchTo(evaluator->econtext->ecxt_per_tuple_memory);
	bool result = is_infallible(expr, evaluator);

	MemoryContextSwitchTo(caller);
	return result;
}

bool
hll_none_can_fail(List *exprs, HllEvaluator *evaluator)
{
	ListCell *cell;

	foreach(cell, exprs)
		if (!hll_cannot_fail(lfirst(cell), evaluator))
			return false;
	return true;
}
