/*
 * operand.c
 *		The values of an expression in the rows of the current page.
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

HllOperand *
hll_operand_create(Expr *expr, HllSource *source)
{
	HllOperand	*operand = palloc0(sizeof(HllOperand));
	HllCalendar *calendar;

	get_typlenbyval(exprType((Node *) expr), &operand->length,
					&operand->by_value);
	operand->program.source = source;
	operand->column = hll_source_column(source, expr);
	if (operand->column != NULL)
		return operand;

	hll_program_init(&operand->program, expr, source);
	calendar = hll_match_calendar(expr);
	if (calendar != NULL)
		operand->buckets = hll_buckets_create(
			calendar, &operand->program, operand->length, operand->by_value);
	return operand;
}

HllOperand *
hll_operand_of_clauses(List *clauses, HllSource *source)
{
	HllOperand *operand = palloc(sizeof(HllOperand));

	*operand = (HllOperand){.length = sizeof(bool), .by_value = true};
	hll_program_init_clauses(&operand->program, clauses, source);
	return operand;
}

static inline void
evaluate_row(const HllOperand *operand, int row, HllVector *result)
{
	HllSource *source = operand->program.source;
	bool	   isnull;
	Datum	   value = hll_program_run(&operand->program, row, &isnull);

	if (!operand->by_value && !isnull)
		value = hll_source_keep(source, row, value, operand->length);
	result->values[row] = hll_widen(value);
	result->nulls[row] = isnull;
	result->has_nulls |= isnull;
	hll_source_reset(source);
}

/*
 * Returns the values in some live rows, which it may write to "space".  Values
 * that are passed by reference can end the batch: see hll_batch_rows.
 */
const HllVector *
hll_operand_compute(const HllOperand *operand, HllRows rows, HllVector *space)
{
	HllSource *source = operand->program.source;
	uint16	   left[HLL_PAGE_ROWS];

	if (operand->column != NULL)
		return hll_reader_load(source->reader, operand->column);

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
	for (int i = 0; i < rows.count; i++)
	{
		if (!operand->by_value && rows.index[i] >= source->batch_end)
			break;
		evaluate_row(operand, rows.index[i], space);
	}
	return space;
}

/*
 * Is it certain that the operand has one value in the rows that the extents
 * describe?  Then row 0 is made to stand for them, with the value of a real
 * one. The reader must have no page.
 */
bool
hll_operand_stand_in(const HllOperand *operand, HllExtents *extents)
{
	HllColumn *column = operand->column;
	HllExtent  extent;

	if (column == NULL && operand->program.columns == NIL)
		return true;
	if (column == NULL && operand->buckets == NULL)
		return false;
	if (column == NULL)
		column = linitial(operand->program.columns);

	extent = extents->of(extents, column);
	if (extent.has_values && (extent.has_nulls || !extent.is_bounded))
		return false;
	if (extent.has_values && extent.least != extent.greatest &&
		(operand->buckets == NULL ||
		 !hll_buckets_are_one(operand->buckets, extent.least,
							  extent.greatest)))
		return false;

	column->vector.values[0] = extent.least;
	column->vector.nulls[0] = column->vector.has_nulls = !extent.has_values;
	return true;
}
