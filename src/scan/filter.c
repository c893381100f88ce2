/*
 * filter.c
 *		Applies WHERE and FILTER clauses to the rows of a page.
 *
 * Clauses keep their order, and each sees only the rows that passed those
 * before it.  Row security depends on that.  Nor is any part of a clause
 * computed before a row reaches it, since it might raise an error.
 */
#include "postgres.h"

#include "scan/comparison.h"
#include "scan/filter.h"

typedef struct Step
{
	/* The whole clause; unset for a comparison that is never in doubt */
	HllOperand clause;

	bool		  is_comparison;
	HllComparison comparison;
	HllOperand	  column;
	HllOperand	  comparand;

	/* Valid until the scan restarts, perhaps with other parameters */
	bool	 range_known;
	HllRange range;
} Step;

List *
hll_filter_create(List *clauses, HllSource *source)
{
	List	 *filter = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Expr *clause = lfirst(cell);
		Step *step = palloc0(sizeof(Step));

		step->is_comparison = hll_match_comparison(&step->comparison, clause);
		if (step->is_comparison)
		{
			hll_check_permissions(clause);
			hll_operand_init(&step->column, step->comparison.column, source);
			hll_operand_init(&step->comparand, step->comparison.comparand,
							 source);
		}
		if (!step->is_comparison || step->comparison.doubt > 0)
			hll_operand_init(&step->clause, clause, source);
		filter = lappend(filter, step);
	}
	return filter;
}

void
hll_filter_restart(List *filter)
{
	ListCell *cell;

	foreach(cell, filter)
		((Step *) lfirst(cell))->range_known = false;
}

static inline bool
clause_holds(const Step *step, int row)
{
	bool  isnull;
	Datum result = hll_operand_value(&step->clause, row, &isnull);

	hll_source_reset(step->clause.source);
	return !isnull && DatumGetBool(result);
}

static void
find_range(Step *step)
{
	bool  isnull;
	Datum comparand = hll_operand_value(&step->comparand, 0, &isnull);

	/* Nothing compares with null, and nothing is outside the widest range. */
	if (isnull)
		step->range = (HllRange){PG_INT64_MIN, PG_INT64_MAX, true, 0};
	else
		step->range = hll_comparison_range(&step->comparison, comparand);
	step->range_known = true;
}

static int
keep_in_range(Step *step, HllRows rows, uint16 *kept)
{
	const HllColumn *column = step->column.column;
	const HllRange	 range = step->range;
	uint64			 doubt = step->comparison.doubt;
	int				 count = 0;

	for (int i = 0; i < rows.count; i++)
	{
		int	  row = rows.index[i];
		int64 value = column->vector.values[row];
		bool  passes = hll_range_contains(range, value);

		if (unlikely((uint64) value - (uint64) range.edge + doubt < 2 * doubt))
			passes = clause_holds(step, row);

		/* Always storing the row avoids a branch that would not predict. */
		kept[count] = (uint16) row;
		count += passes & !hll_is_null(&column->vector, row);
	}
	return count;
}

static int
keep_passing(Step *step, HllRows rows, uint16 *kept)
{
	int count = 0;

	if (step->is_comparison)
	{
		if (!step->range_known)
			find_range(step);
		hll_operand_load(&step->column);
		return keep_in_range(step, rows, kept);
	}

	/* A clause that reads no column has one answer for all rows. */
	if (step->clause.columns == NIL && !clause_holds(step, 0))
		return 0;

	hll_operand_load(&step->clause);
	for (int i = 0; i < rows.count; i++)
	{
		kept[count] = rows.index[i];
		count += clause_holds(step, rows.index[i]);
	}
	return count;
}

/*
 * Narrows "rows" to those that pass, whose list it writes to "buffer".
 */
void
hll_filter_apply(List *filter, HllRows *rows, uint16 *buffer)
{
	ListCell *cell;

	foreach(cell, filter)
	{
		if (rows->count == 0)
			break;
		rows->count = keep_passing(lfirst(cell), *rows, buffer);
		rows->index = buffer;
	}
}
