/*
 * whole_ranges.c
 *		Lets the summary of a whole range stand in for its rows.
 *
 * It has the number of rows, and for each column of the index its nulls, its
 * sketch and perhaps its bounds.  If those show that no row passes WHERE, the
 * range is skipped.  If they show that all rows pass, and fall in one group,
 * and every aggregate can do with the summary, it becomes a batch of one row.
 */
#include "postgres.h"

#include "expr/condition.h"
#include "scan/index_scan.h"

/* What an aggregate takes of the range */
typedef enum Share
{
	SHARE_NONE,	 /* no row passes its FILTER */
	SHARE_NULLS, /* all do, but none passes the condition of its CASE */
	SHARE_ALL
} Share;

typedef struct WholeRange
{
	HllRangeBounds		bounds; /* must come first */
	const HllIndexScan *scan;
	uint8				shares[MaxTupleAttributeNumber]; /* by aggregate */
} WholeRange;

static HllColumnBounds
bounds_of(HllRangeBounds *bounds, const HllColumn *column)
{
	const HllIndexScan *scan = ((WholeRange *) bounds)->scan;
	int					number =
		hll_index_column(&scan->compiled->plan->columns, column->attnum, 0);
	const HllColumnHead *head;

	if (number == HLL_NOT_INDEXED)
		return (HllColumnBounds){.has_values = true, .has_nulls = true};

	/* The builder leaves the bounds empty if the type has none. */
	head = &scan->summary->columns[number];
	return (HllColumnBounds){.has_values = head->nulls != scan->summary->rows,
							 .has_nulls = head->nulls != 0,
							 .is_bounded = head->min <= head->max,
							 .least = head->min,
							 .greatest = head->max};
}

static HllTruthRange
evaluate_where(WholeRange *range)
{
	uint8	  least = HLL_TRUE;
	ListCell *cell;

	/* Where pages have changed, all the rows may be gone. */
	range->bounds.some_rows_filtered = range->scan->summary->changed_pages > 0;
	foreach(cell, range->scan->pipeline->predicates)
	{
		HllTruthRange truths =
			hll_evaluate_on_bounds(lfirst(cell), &range->bounds);

		if (truths.greatest != HLL_TRUE)
			return truths;
		range->bounds.some_rows_filtered |= truths.least != HLL_TRUE;
		least = Min(least, truths.least);
	}
	return (HllTruthRange){least, HLL_TRUE};
}

/*
 * Does a condition, which all rows reach, hold for all or for none of them?
 * Sets *holds if so.  No condition always holds.
 */
static bool
decide(WholeRange *range, HllPredicate *condition, bool *holds)
{
	HllTruthRange truths = {HLL_TRUE, HLL_TRUE};

	range->bounds.some_rows_filtered = false;
	if (condition != NULL)
		truths = hll_evaluate_on_bounds(condition, &range->bounds);
	*holds = truths.least == HLL_TRUE;
	return *holds || truths.greatest != HLL_TRUE;
}

static bool
has_one_group(WholeRange *range)
{
	const HllKeys *keys = range->scan->pipeline->aggregation->keys;

	for (int i = 0; i < keys->count; i++)
	{
		const HllOperand *operand = keys->keys[i].value_expr->operand;

		if (operand == NULL ||
			!hll_operand_load_single_value(operand, &range->bounds))
			return false;
	}
	return true;
}

/*
 * Finds an aggregate's share of the range, or else why the range must be read.
 */
static HllIndexCounter
find_share(WholeRange *range, HllAggregate *aggregate, int number)
{
	const HllIndexScan	   *scan = range->scan;
	const HllAggregatePlan *plan = &scan->compiled->plan->aggregates[number];
	bool					holds;

	range->shares[number] = SHARE_NONE;
	if (!decide(range, aggregate->filter, &holds))
		return HLL_PAGES_UNDECIDED;
	if (!holds)
		return HLL_PAGES_SUMMARIZED;

	if (!plan->ranges_serve)
		return HLL_PAGES_UNSERVED;
	if (!decide(range, scan->compiled->conditions[number], &holds))
		return HLL_PAGES_UNDECIDED;

	range->shares[number] = holds ? SHARE_ALL : SHARE_NULLS;
	if (holds && plan->use.kind == HLL_NEEDS_SKETCH &&
		!hll_summaries_serve(scan->index, plan->range_column,
							 hll_sketch_aggregate_params(aggregate)))
		return HLL_PAGES_UNSERVED;
	return HLL_PAGES_SUMMARIZED;
}

/* False if the summary has been replaced. */
static bool
fetch_sketches(const WholeRange *range)
{
	const HllIndexScan *scan = range->scan;

	for (int i = 0; i < list_length(scan->pipeline->aggregation->aggregates);
		 i++)
	{
		const HllAggregatePlan *plan = &scan->compiled->plan->aggregates[i];

		if (range->shares[i] == SHARE_ALL &&
			plan->use.kind == HLL_NEEDS_SKETCH &&
			hll_summaries_fetch(scan->index, plan->range_column) == NULL)
			return false;
	}
	return true;
}

static void
load_aggregate(HllAggregate *aggregate, int number, HllRows rows,
			   void *context)
{
	const WholeRange	   *range = context;
	const HllIndexScan	   *scan = range->scan;
	const HllAggregatePlan *plan = &scan->compiled->plan->aggregates[number];
	const HllShape		   *shape = hll_summaries_shape(scan->index);
	HllSummaryRoom		   *room = &scan->compiled->rooms[number];
	HllColumnHead			column = {0};
	HllBodies				bodies = {shape->log2m, NULL, room->starts,
									  &room->are_registers};
	HllSummaryInput			input = {
				.counts = &room->vector, .bodies = &bodies, .bounds = &room->vector};

	aggregate->rows =
		range->shares[number] == SHARE_NONE ? hll_all_rows(0) : rows;
	if (aggregate->rows.count == 0)
		return;
	if (plan->range_column != HLL_NOT_INDEXED)
		column = scan->summary->columns[plan->range_column];
	input.selected = hll_all_rows(range->shares[number] == SHARE_ALL &&
								  column.nulls < scan->summary->rows);

	room->vector.has_nulls = false;
	if (plan->use.kind == HLL_NEEDS_COUNT)
		room->vector.values[0] = scan->summary->rows - column.nulls;
	else if (plan->use.kind != HLL_NEEDS_SKETCH)
		room->vector.values[0] =
			plan->use.kind == HLL_NEEDS_LEAST ? column.min : column.max;
	else if (input.selected.count > 0)
	{
		bodies.words = (const uint64 *) hll_summaries_fetch(
			scan->index, plan->range_column);
		room->are_registers = (column.flags & HLL_BODY_REGISTERS) != 0;
		room->starts[1] =
			(hll_body_size(shape, &column) + sizeof(uint64) - 1) /
			sizeof(uint64);
	}
	aggregate->methods->load_summaries(aggregate, &input);
}

/*
 * Skips the current range or aggregates its summary, or else says why it
 * cannot.
 */
HllIndexCounter
hll_take_whole_range(HllIndexScan *scan)
{
	HllAggregation *aggregation = scan->pipeline->aggregation;
	WholeRange		range;
	HllTruthRange	truths;
	ListCell	   *cell;

	range.bounds.of = bounds_of;
	range.scan = scan;
	truths = evaluate_where(&range);
	if (truths.greatest != HLL_TRUE)
		return HLL_PAGES_SKIPPED;
	if (scan->summary->changed_pages > 0)
		return HLL_PAGES_NOT_VACUUMED;
	if (truths.least != HLL_TRUE)
		return HLL_PAGES_UNDECIDED;
	if (!has_one_group(&range))
		return HLL_PAGES_ACROSS_GROUPS;

	foreach(cell, aggregation->aggregates)
	{
		HllIndexCounter outcome =
			find_share(&range, lfirst(cell), foreach_current_index(cell));

		if (outcome != HLL_PAGES_SUMMARIZED)
			return outcome;
	}
	if (!fetch_sketches(&range))
		return HLL_PAGES_NOT_VACUUMED;
	hll_aggregation_add_with(aggregation, hll_all_rows(1), load_aggregate,
							 &range);
	return HLL_PAGES_SUMMARIZED;
}
