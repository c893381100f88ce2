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

#include "catalog/pg_index.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "expr/condition.h"
#include "index/columns.h"
#include "scan/range_summaries.h"
#include "server/server_version.h"
#include "server/settings.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

/* In place of a column of the index: */
#define NOT_SERVED (-1)
#define ALL_ROWS (-2) /* the aggregate is count(*) */
#define NO_ROWS (-3)  /* its FILTER passes no row of this range */

struct HllRangeSummaries
{
	HllRangeBounds bounds; /* of the current summary; must come first */
	HllPipeline	  *pipeline;
	Relation	   table;
	HllSummaries  *index;
	uint64		  *counters;
	int			   column_count;
	AttrNumber
		columns[INDEX_MAX_KEYS]; /* of the table, for each of the index */
	const HllSummary *summary;	 /* of the current range, or NULL */

	/* For each aggregate, the column of the index that can serve it */
	int served[FLEXIBLE_ARRAY_MEMBER];
};

static int
index_column(const HllRangeSummaries *self, const HllColumn *column)
{
	for (int i = 0; column != NULL && i < self->column_count; i++)
		if (self->columns[i] == column->field + 1)
			return i;
	return NOT_SERVED;
}

static Oid
column_type(const HllRangeSummaries *self, const HllColumn *column)
{
	return TupleDescAttr(RelationGetDescr(self->table), column->field)
		->atttypid;
}

static HllColumnBounds
bounds_of(HllRangeBounds *bounds, const HllColumn *column)
{
	const HllRangeSummaries *self = (HllRangeSummaries *) bounds;
	int						 number = index_column(self, column);
	const HllColumnHead		*head;

	if (number == NOT_SERVED)
		return (HllColumnBounds){.has_values = true, .has_nulls = true};

	head = &self->summary->columns[number];
	return (HllColumnBounds){
		.has_values = head->nulls != self->summary->rows,
		.has_nulls = head->nulls != 0,
		.is_bounded = hll_index_keeps_bounds(column_type(self, column)),
		.least = head->min,
		.greatest = head->max};
}

static int
served_column(const HllRangeSummaries *self, HllAggregate *aggregate)
{
	const HllAggregateMethods *methods = aggregate->methods;
	int						   number = index_column(self, aggregate->column);

	if (methods->merge_summary == NULL)
		return NOT_SERVED;
	if (aggregate->aggref->args == NIL)
		return ALL_ROWS;
	if (number != NOT_SERVED && methods->accepts_summaries != NULL &&
		!methods->accepts_summaries(aggregate,
									column_type(self, aggregate->column)))
		return NOT_SERVED;
	return number;
}

static void
read_index_columns(HllRangeSummaries *self, Oid index)
{
	HeapTuple	  tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));
	Form_pg_index definition;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for index %u", index);
	definition = (Form_pg_index) GETSTRUCT(tuple);
	self->column_count = definition->indnkeyatts;
	memcpy(self->columns, definition->indkey.values,
		   definition->indnkeyatts * sizeof(AttrNumber));
	ReleaseSysCache(tuple);
}

/*
 * Opens the index of the table that the pipeline's reader has been set to.
 * Returns NULL if there is no index, or this scan cannot use it.
 */
HllRangeSummaries *
hll_range_summaries_begin(HllPipeline *pipeline, Relation table, Oid index,
						  uint64 *counters)
{
	List			  *aggregates = pipeline->aggregation->aggregates;
	HllSummaries	  *opened;
	HllRangeSummaries *self;

	/* A cached plan does not follow the setting by itself. */
	if (!OidIsValid(index) || !hll_enable_index)
		return NULL;
	opened = hll_summaries_open(table, index,
								pipeline->evaluator->node->state->es_snapshot);
	if (opened == NULL)
		return NULL;

	self = palloc0(offsetof(HllRangeSummaries, served) +
				   list_length(aggregates) * sizeof(int));
	self->bounds.of = bounds_of;
	self->pipeline = pipeline;
	self->table = table;
	self->index = opened;
	self->counters = counters;
	read_index_columns(self, index);
	for (int i = 0; i < list_length(aggregates); i++)
		self->served[i] = served_column(self, list_nth(aggregates, i));
	return self;
}

BlockNumber
hll_range_summaries_range_size(const HllRangeSummaries *self)
{
	return hll_summaries_shape(self->index)->pages_per_range;
}

static HllTruthRange
evaluate_where(HllRangeSummaries *self)
{
	uint8	  least = HLL_TRUE;
	ListCell *cell;

	self->bounds.some_rows_filtered = false;
	foreach(cell, self->pipeline->predicates)
	{
		HllTruthRange truths =
			hll_evaluate_on_bounds(lfirst(cell), &self->bounds);

		if (truths.greatest != HLL_TRUE)
			return truths;
		self->bounds.some_rows_filtered |= truths.least != HLL_TRUE;
		least = Min(least, truths.least);
	}
	return (HllTruthRange){least, HLL_TRUE};
}

static HllColumnSummary
column_summary(const HllRangeSummaries *self, int column)
{
	int64 nulls =
		column == ALL_ROWS ? 0 : self->summary->columns[column].nulls;

	Assert(column >= 0 || column == ALL_ROWS);
	return (HllColumnSummary){self->index, column,
							  self->summary->rows - nulls};
}

/*
 * Returns the column that serves an aggregate in this range, having fetched
 * what the aggregate needs of it.  "column" is the one that can.
 */
static int
fetch_for(HllRangeSummaries *self, HllAggregate *aggregate, int column)
{
	HllColumnSummary summary;

	if (aggregate->filter != NULL)
	{
		HllTruthRange truths;

		self->bounds.some_rows_filtered = false;
		truths = hll_evaluate_on_bounds(aggregate->filter, &self->bounds);
		if (truths.greatest != HLL_TRUE)
			return NO_ROWS;
		if (truths.least != HLL_TRUE)
			return NOT_SERVED;
	}
	if (column == NOT_SERVED || aggregate->methods->fetch_summary == NULL)
		return column;
	summary = column_summary(self, column);
	return aggregate->methods->fetch_summary(aggregate, &summary) ? column
																  : NOT_SERVED;
}

static bool
has_one_group(HllRangeSummaries *self)
{
	const HllKeys *keys = self->pipeline->aggregation->keys;

	for (int i = 0; i < keys->count; i++)
	{
		const HllOperand *operand = keys->keys[i].value_expr->operand;

		if (operand == NULL ||
			!hll_operand_load_single_value(operand, &self->bounds))
			return false;
	}
	return true;
}

static size_t
growth_of_merge(List *aggregates, const int *columns, const HllGroup *group)
{
	size_t growth = 0;

	for (int i = 0; i < list_length(aggregates); i++)
	{
		HllAggregate *aggregate = list_nth(aggregates, i);

		if (columns[i] != NO_ROWS && aggregate->methods->merge_growth != NULL)
			growth += aggregate->methods->merge_growth(
				aggregate, hll_state_of(aggregate, group));
	}
	return growth;
}

/*
 * Merges a summary whose rows all pass WHERE into their group, if it can.
 */
static bool
merge_whole(HllRangeSummaries *self)
{
	HllAggregation *aggregation = self->pipeline->aggregation;
	List		   *aggregates = aggregation->aggregates;
	int				columns[MaxTupleAttributeNumber];
	HllGroup	   *group;

	if (!has_one_group(self))
		return false;
	for (int i = 0; i < list_length(aggregates); i++)
	{
		columns[i] = fetch_for(self, list_nth(aggregates, i), self->served[i]);
		if (columns[i] == NOT_SERVED)
			return false;
	}

	/* Only rows can be spilled, so a summary needs a group with room to grow.
	 */
	group = hll_aggregation_find_group(aggregation);
	if (group == NULL ||
		!hll_budget_allows(aggregation->budget, group,
						   growth_of_merge(aggregates, columns, group)))
		return false;

	for (int i = 0; i < list_length(aggregates); i++)
	{
		HllAggregate	*aggregate = list_nth(aggregates, i);
		HllColumnSummary summary;

		if (columns[i] == NO_ROWS)
			continue;
		summary = column_summary(self, columns[i]);
		aggregate->methods->merge_summary(
			aggregate, hll_state_of(aggregate, group), &summary);
	}
	return true;
}

/*
 * Uses the current summary if it can, and says what becomes of its pages.
 */
static HllIndexCounter
use_summary(HllRangeSummaries *self)
{
	HllTruthRange truths;

	if (self->summary->rows == 0)
		return HLL_PAGES_SUMMARIZED;

	hll_reader_leave_page(self->pipeline->reader);
	truths = evaluate_where(self);
	if (truths.greatest != HLL_TRUE)
		return HLL_PAGES_SKIPPED;
	if (truths.least == HLL_TRUE && merge_whole(self))
		return HLL_PAGES_SUMMARIZED;
	return HLL_PAGES_READ;
}

/*
 * Gives the aggregation what a range's summary can, and removes the pages that
 * this has stood in for from range->to_read, which lists them all at first.
 */
void
hll_range_summaries_offer(HllRangeSummaries *self, HllRange *range)
{
	HllEvaluator   *evaluator = self->pipeline->evaluator;
	MemoryContext	caller;
	HllIndexCounter outcome;

	self->summary = hll_summaries_read(self->index, range->number);
	if (self->summary == NULL)
		return;
	Assert(self->summary->first_page == range->first_page);

	caller = MemoryContextSwitchTo(evaluator->econtext->ecxt_per_tuple_memory);
	outcome = use_summary(self);
	hll_evaluator_reset(evaluator);
	MemoryContextSwitchTo(caller);
	if (outcome == HLL_PAGES_READ)
		return;

	self->counters[outcome] += self->summary->included_pages;
	for (int i = 0; i < range->map_words; i++)
		range->to_read[i] &= ~self->summary->included[i];
}

/*
 * Called when the reader has come to a page of the range that was offered
 * last, to drop from its live rows any that the summary has stood in for.
 * These summaries stand in for whole pages only, so there are none.
 */
void
hll_range_summaries_narrow(HllRangeSummaries *self pg_attribute_unused(),
						   BlockNumber page		   pg_attribute_unused())
{
}

void
hll_range_summaries_end(HllRangeSummaries *self)
{
	hll_summaries_close(self->index);
	pfree(self);
}

/*
 * "not_used" says why the planner passed over an index, or is empty.
 */
void
hll_range_summaries_explain(Oid index, const char *not_used,
							const uint64 *counters, ExplainState *es)
{
	static const char *const labels[HLL_INDEX_COUNTERS] = {
		"Pages Summarized", "Pages Skipped", "Pages Read"};
	const char *name = OidIsValid(index) ? get_rel_name(index) : NULL;

	if (not_used[0] != '\0')
		ExplainPropertyText("Index Not Used", not_used, es);
	if (name == NULL)
		return;
	if (es->format == EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Index", quote_identifier(name), es);
	else
		ExplainPropertyText("Index Name", name, es);
	for (int i = 0; es->analyze && i < HLL_INDEX_COUNTERS; i++)
		ExplainPropertyUInteger(labels[i], NULL, counters[i], es);
}
