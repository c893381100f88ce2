/*
 * range_summaries.c
 *		Lets an index's summary of a range stand in for its rows.
 *
 * The summary of the whole range is tried first (whole_ranges.c), as it costs
 * the least, and then its cells if it has any (cells.c).  What is left is
 * read.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "scan/index_scan.h"
#include "server/server_version.h"
#include "server/settings.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

struct HllRangeSummaries
{
	HllIndexScan scan;
	HllCellScan *cells;		 /* NULL if cells cannot answer the query */
	bool		 took_cells; /* of the current range */
	uint64 undecided[FLEXIBLE_ARRAY_MEMBER]; /* its pages that they left */
};

/*
 * Opens the index of the table that the pipeline's reader has been set to.
 * Returns NULL if there is no index, or this scan cannot use it.
 */
HllRangeSummaries *
hll_range_summaries_begin(HllPipeline *pipeline, Relation table, Oid index,
						  uint64 *counters)
{
	HllSummaries	  *opened;
	HllRangeSummaries *self;

	/* A cached plan does not follow the setting by itself. */
	if (!OidIsValid(index) || !hll_enable_index)
		return NULL;
	opened = hll_summaries_open(table, index,
								pipeline->evaluator->node->state->es_snapshot);
	if (opened == NULL)
		return NULL;

	self =
		palloc0(offsetof(HllRangeSummaries, undecided) +
				hll_map_words(hll_summaries_shape(opened)) * sizeof(uint64));
	hll_index_scan_begin(&self->scan, pipeline, table, opened, counters);
	self->cells = hll_cell_scan_begin(&self->scan);
	return self;
}

BlockNumber
hll_range_summaries_range_size(const HllRangeSummaries *self)
{
	return hll_summaries_shape(self->scan.index)->pages_per_range;
}

/*
 * Uses the current summary if it can, and says what becomes of its pages.
 * Those in self->undecided must be read all the same, for *reason.
 */
static HllIndexCounter
use_summary(HllRangeSummaries *self, HllIndexCounter *reason)
{
	HllIndexCounter outcome;

	if (self->scan.summary->rows == 0)
		return HLL_PAGES_SUMMARIZED;

	hll_reader_leave_page(self->scan.pipeline->reader);
	outcome = hll_take_whole_range(&self->scan);
	if (outcome == HLL_PAGES_SUMMARIZED || outcome == HLL_PAGES_SKIPPED ||
		self->cells == NULL)
		return outcome;

	self->took_cells = hll_take_cells(self->cells, self->undecided, reason);
	return self->took_cells ? HLL_PAGES_SUMMARIZED : *reason;
}

/*
 * Gives the aggregation what a range's summary can, and removes the pages that
 * this has stood in for from range->to_read, which lists them all at first.
 */
void
hll_range_summaries_offer(HllRangeSummaries *self, HllRange *range)
{
	HllEvaluator	 *evaluator = self->scan.pipeline->evaluator;
	uint64			 *counters = self->scan.counters;
	const HllSummary *summary =
		hll_summaries_read_changed(self->scan.index, range->number);
	BlockNumber		included = summary != NULL ? summary->included_pages : 0;
	MemoryContext	caller;
	HllIndexCounter outcome;
	HllIndexCounter reason = HLL_PAGES_UNDECIDED;
	BlockNumber		undecided;

	self->scan.summary = summary;
	self->took_cells = false;
	counters[HLL_PAGES_NOT_VACUUMED] +=
		range->page_count - Min(included, range->page_count);
	if (summary == NULL)
		return;
	Assert(summary->first_page == range->first_page);

	memset(self->undecided, 0, range->map_words * sizeof(uint64));
	caller = MemoryContextSwitchTo(evaluator->econtext->ecxt_per_tuple_memory);
	outcome = use_summary(self, &reason);
	hll_evaluator_reset(evaluator);
	MemoryContextSwitchTo(caller);
	if (outcome != HLL_PAGES_SUMMARIZED && outcome != HLL_PAGES_SKIPPED)
	{
		counters[outcome] += included;
		return;
	}

	for (int i = 0; i < range->map_words; i++)
	{
		self->undecided[i] &= summary->included[i];
		range->to_read[i] &= ~summary->included[i] | self->undecided[i];
	}
	undecided = hll_pagemap_count(self->undecided, range->map_words);
	counters[outcome] += included - undecided;
	counters[reason] += undecided;
}

/*
 * Called when the reader has come to a page of the range that was offered
 * last, to drop from its live rows any that the summary has stood in for.
 */
void
hll_range_summaries_narrow(HllRangeSummaries *self, BlockNumber page)
{
	if (self->took_cells && hll_summary_includes(self->scan.summary, page))
		hll_narrow_to_undecided(self->cells);
}

void
hll_range_summaries_end(HllRangeSummaries *self)
{
	if (self->cells != NULL)
		hll_cell_scan_end(self->cells);
	hll_summaries_close(self->scan.index);
	pfree(self);
}

/*
 * "not_used" says why the planner passed over an index, or expects to read
 * pages in spite of it.  It may be empty.
 */
void
hll_range_summaries_explain(Oid index, const char *not_used,
							const uint64 *counters, ExplainState *es)
{
	static const char *const labels[HLL_INDEX_COUNTERS] = {
		"Pages Summarized",
		"Pages Skipped",
		"Pages Read",
		"Pages Not Vacuumed",
		"Pages with Undecided Condition",
		"Pages with Several Groups",
		"Pages with Unserved Aggregate",
		"Pages over Memory Limit",
		"Cells Read"};
	const char *name = OidIsValid(index) ? get_rel_name(index) : NULL;

	if (name != NULL && es->format == EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Index", quote_identifier(name), es);
	else if (name != NULL)
		ExplainPropertyText("Index Name", name, es);
	if (not_used[0] != '\0')
		ExplainPropertyText(name != NULL ? "Index Limit" : "Index Not Used",
							not_used, es);
	for (int i = 0; name != NULL && es->analyze && i < HLL_INDEX_COUNTERS; i++)
		if (i <= HLL_PAGES_READ || counters[i] > 0)
			ExplainPropertyUInteger(labels[i], NULL, counters[i], es);
}
