/*
 * operand.c
 *		The values of an expression in the rows of the current batch.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "expr/operand.h"

/*
 * Would an operand have to call the evaluator for every row?
 */
bool
hll_runs_for_each_row(Expr *expr)
{
	return !IsA(hll_without_relabeling(expr), Var) &&
		   contain_var_clause((Node *) expr) &&
		   hll_match_calendar(expr) == NULL;
}

static void
add_memo(HllOperand *operand, Node *expr)
{
	if (list_length(operand->program.columns) == 1)
		operand->memo = hll_memo_create(&operand->program,
										linitial(pull_var_clause(expr, 0)),
										operand->length, operand->by_value);
}

HllOperand *
hll_operand_create(Expr *expr, HllEvaluator *evaluator)
{
	HllOperand	*operand = palloc0(sizeof(HllOperand));
	HllCalendar *calendar;

	get_typlenbyval(exprType((Node *) expr), &operand->length,
					&operand->by_value);
	operand->program.evaluator = evaluator;
	operand->column = hll_evaluator_column(evaluator, expr);
	if (operand->column != NULL)
		return operand;

	hll_program_init(&operand->program, expr, evaluator);
	calendar = hll_match_calendar(expr);
	if (calendar == NULL)
	{
		add_memo(operand, (Node *) expr);
		return operand;
	}

	operand->buckets = hll_buckets_create(calendar, &operand->program,
										  operand->length, operand->by_value);
	if (calendar->chains != NIL)
		operand->timeline = hll_timeline_create(
			list_make1(expr), calendar->column->varattno, evaluator);
	return operand;
}

HllOperand *
hll_operand_of_clauses(List *clauses, HllEvaluator *evaluator)
{
	HllOperand *operand = palloc(sizeof(HllOperand));

	*operand = (HllOperand){.length = sizeof(bool), .by_value = true};
	hll_program_init_clauses(&operand->program, clauses, evaluator);
	add_memo(operand, (Node *) clauses);
	return operand;
}

static inline void
evaluate_row(const HllOperand *operand, int row, HllVector *result)
{
	HllEvaluator *evaluator = operand->program.evaluator;
	bool		  isnull = true;
	Datum		  value = 0;

	if (operand->by_value || !hll_batch_is_full_at(evaluator->batch, row))
		value = hll_program_run(&operand->program, row, &isnull);

	if (!operand->by_value && !isnull)
		value = hll_batch_keep(evaluator->batch, row, value, operand->length);
	result->values[row] = hll_widen(value);
	result->nulls[row] = isnull;
	result->has_nulls |= isnull;
	hll_evaluator_reset(evaluator);
}

/*
 * Returns the operand's values in some live rows: either a column's own
 * vector, or "space".  Values passed by reference last until the next batch.
 */
const HllVector *
hll_operand_compute(const HllOperand *operand, HllRows rows, HllVector *space)
{
	HllEvaluator *evaluator = operand->program.evaluator;
	uint16		  left[HLL_PAGE_ROWS];

	if (operand->column != NULL)
		return hll_reader_load(evaluator->batch->reader, operand->column);

	space->has_nulls = false;
	if (rows.count == 0)
		return space;

	if (operand->program.columns == NIL)
	{
		int first = rows.index[0];

		evaluate_row(operand, first, space);
		for (int i = 1; i < rows.count; i++)
		{
			space->values[rows.index[i]] = space->values[first];
			space->nulls[rows.index[i]] = space->nulls[first];
		}
		return space;
	}

	hll_program_load(&operand->program);
	if (operand->buckets != NULL)
		rows = hll_buckets_compute(operand->buckets, rows, space, left);
	else if (operand->memo != NULL)
		rows = hll_memo_recall(operand->memo, rows, space, left);
	for (int i = 0; i < rows.count; i++)
		evaluate_row(operand, rows.index[i], space);
	if (operand->memo != NULL)
		hll_memo_remember(operand->memo, rows, space);
	return space;
}

/*
 * If the bounds prove that the operand has one value in all of a range's rows,
 * fills row 0 of its column with a real row's value, so that computing row 0
 * gives the result for them all.  The reader must be on no page.
 */
bool
hll_operand_load_single_value(const HllOperand *operand,
							  HllRangeBounds   *range_bounds)
{
	HllColumn	   *column = operand->column;
	HllColumnBounds bounds;

	Assert(operand->program.evaluator->batch->reader->next_field ==
		   MaxHeapAttributeNumber);

	if (column == NULL && operand->program.columns == NIL)
		return true;
	if (column == NULL && operand->buckets == NULL)
		return false;
	if (column == NULL)
		column = linitial(operand->program.columns);

	bounds = range_bounds->of(range_bounds, column);
	if (bounds.has_values && (bounds.has_nulls || !bounds.is_bounded))
		return false;
	if (bounds.has_values && bounds.least != bounds.greatest &&
		(operand->timeline == NULL ||
		 !hll_timeline_is_constant(operand->timeline, bounds.least,
								   bounds.greatest)))
		return false;

	column->vector.values[0] = bounds.least;
	column->vector.nulls[0] = column->vector.has_nulls = !bounds.has_values;
	return true;
}
