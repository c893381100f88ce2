/*
 * range_summaries.c
 *		Lets an index's summary of a range stand in for its rows.
 *
 * A summary has the number of rows, and for each column of the index its
 * nulls, its sketch and perhaps its bounds.  If those show that no row passes
 * WHERE, the range is skipped.  If they show that all rows pass, and fall in
 * one group, and every aggregate can do with the summary, it is taken whole.
 * In any other case its pages are read.
 */
#include "postgres.h"

#include "expr/condition.h"
#include "index/columns.h"
#include "scan/range_summaries.h"

/* In place of an index column: */
#define NOT_SERVED (-1)
#define ALL_ROWS (-2) /* the aggregate is count(*) */
#define NO_ROWS (-3)  /* its FILTER passes none */

typedef struct Range
{
	HllExtents		extents;
	const HllTable *table;

} Range;

static int
index_column(const HllTable *table, const HllColumn *column)
{
	for (int i = 0; column != NULL && i < table->index_column_count; i++)
		if (table->index_columns[i] == column->field + 1)
			return i;
	return NOT_SERVED;
}

static Oid
column_type(const HllTable *table, const HllColumn *column)
{
	return TupleDescAttr(RelationGetDescr(table->relation), column->field)
		->atttypid;
}

static HllExtent
extent_of(HllExtents *extents, const HllColumn *column)
{
	const HllTable		*table = ((Range *) extents)->table;
	int					 number = index_column(table, column);
	const HllColumnHead *head;

	if (number == NOT_SERVED)
		return (HllExtent){.has_values = true, .has_nulls = true};

	head = &table->summary->columns[number];
	return (HllExtent){.has_values = head->nulls != table->summary->rows,
					   .has_nulls = head->nulls != 0,
					   .is_bounded =
						   hll_index_keeps_bounds(column_type(table, column)),
					   .least = head->min,
					   .greatest = head->max};
}

static int
served_column(HllAggregate *aggregate, const HllTable *table)
{
	const HllColumn *column = aggregate->column;
	int				 number = index_column(table, column);

	if (aggregate->counts_all_rows)
		return ALL_ROWS;
	if (number != NOT_SERVED && aggregate->is_sketch &&
		!hll_index_stores_hash(column_type(table, column),
							   hll_sketching_hasher(aggregate)))
		return NOT_SERVED;
	return number;
}

/*
 * For each aggregate, the column of a table's index that could serve it.
 */
List *
hll_served_columns(HllAggregation *aggregation, const HllTable *table)
{
	MemoryContext caller =
		MemoryContextSwitchTo(hll_source_context(aggregation->source));
	List	 *served = NIL;
	ListCell *cell;

	foreach(cell, aggregation->aggregates)
		served = lappend_int(served, served_column(lfirst(cell), table));
	MemoryContextSwitchTo(caller);
	return served;
}

static HllTruths
judge_clauses(List *clauses, Range *range)
{
	uint8	  least = HLL_TRUE;
	ListCell *cell;

	foreach(cell, clauses)
	{
		HllTruths truths = hll_judge(lfirst(cell), &range->extents);

		if (truths.greatest != HLL_TRUE)
			return truths;
		range->extents.some_stopped |= truths.least != HLL_TRUE;
		least = Min(least, truths.least);
	}
	return (HllTruths){least, HLL_TRUE};
}

/*
 * Which column serves an aggregate in this range.  Its sketch is fetched.
 */
static int
serve(HllAggregate *aggregate, int served, Range *range)
{
	HllSummaries *summaries = range->table->summaries;

	if (aggregate->filter != NULL)
	{
		HllTruths truths;

		range->extents.some_stopped = false;
		truths = hll_judge(aggregate->filter, &range->extents);
		if (truths.greatest != HLL_TRUE)
			return NO_ROWS;
		if (truths.least != HLL_TRUE)
			return NOT_SERVED;
	}
	if (served != NOT_SERVED && aggregate->is_sketch &&
		!(hll_summaries_serve(summaries, served,
							  hll_sketching_params(aggregate)) &&
		  hll_summaries_fetch(summaries, served)))
		return NOT_SERVED;
	return served;
}

static bool
has_one_group(const HllKeys *keys, Range *range)
{
	for (int i = 0; i < keys->count; i++)
	{
		const HllOperand *operand = keys->keys[i].term->operand;

		if (operand == NULL || !hll_operand_stand_in(operand, &range->extents))
			return false;
	}
	return true;
}

static void
take_summary(HllAggregate *aggregate, int served, const HllTable *table,
			 HllGroup *group, HllTargets *targets)
{
	const HllSummary *summary = table->summary;

	if (served == NO_ROWS)
		return;
	if (aggregate->is_sketch)
		hll_summaries_unite(table->summaries, served,
							hll_sketching_state(aggregate, group, targets));
	else
		*(int64 *) hll_in_group(group, aggregate->offset) +=
			summary->rows -
			(served == ALL_ROWS ? 0 : summary->columns[served].nulls);
}

static bool
take_whole(HllAggregation *aggregation, List *served, Range *range)
{
	HllTargets *targets = &aggregation->groups->targets;
	bool		was_unlimited = targets->budget.unlimited;
	int			columns[MaxTupleAttributeNumber];
	size_t		growth = 0;
	HllGroup   *group;

	if (!has_one_group(aggregation->keys, range))
		return false;
	for (int i = 0; i < list_length(served); i++)
	{
		columns[i] = serve(list_nth(aggregation->aggregates, i),
						   list_nth_int(served, i), range);
		if (columns[i] == NOT_SERVED)
			return false;
	}

	/*
	 * Only rows can be spilled, so a summary needs a group with room to grow.
	 */
	group = hll_aggregation_find_group(aggregation);
	if (group == NULL)
		return false;
	for (int i = 0; i < list_length(served); i++)
	{
		HllAggregate *aggregate = list_nth(aggregation->aggregates, i);

		if (aggregate->is_sketch && columns[i] != NO_ROWS &&
			hll_sketching_state(aggregate, group, targets)->kind != HLL_FULL)
			growth +=
				2 * hll_sketch_max_memory(hll_sketching_params(aggregate));
	}
	if (growth > 0 && group != targets->first &&
		targets->budget.context->mem_allocated + growth >
			targets->budget.limit)
		return false;

	targets->budget.unlimited = true;
	for (int i = 0; i < list_length(served); i++)
		take_summary(list_nth(aggregation->aggregates, i), columns[i],
					 range->table, group, targets);
	targets->budget.unlimited = was_unlimited;
	return true;
}

/*
 * Deals with the pages that the table's current summary includes, or says that
 * they must be read.  "served" is from hll_served_columns.
 */
HllPageFate
hll_use_summary(HllAggregation *aggregation, List *clauses, List *served,
				const HllTable *table)
{
	Range	  range = {{extent_of, false}, table};
	HllTruths truths;

	if (table->summary->rows == 0)
		return HLL_PAGE_SUMMARIZED;

	hll_reader_leave_page(aggregation->source->reader);
	hll_source_begin_batch(aggregation->source);
	truths = judge_clauses(clauses, &range);
	if (truths.greatest != HLL_TRUE)
		return HLL_PAGE_SKIPPED;
	if (truths.least == HLL_TRUE && take_whole(aggregation, served, &range))
		return HLL_PAGE_SUMMARIZED;
	return HLL_PAGE_READ;
}
