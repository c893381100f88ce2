/*
 * totals.c
 *		The sum of all summaries, kept ready for the planner.
 *
 * The planner has no time to unite a sketch for each range, so the builder
 * does it last thing.  The counts go in the metapage.  The sketches go in a
 * slot of their own, since the counts of partitions cannot be added up.
 * Nothing sets these aside, and no query's result depends on them.
 */
#include "postgres.h"

#include <math.h>

#include "core/estimate.h"
#include "index/body.h"
#include "index/slots.h"
#include "index/totals.h"
#include "server/datum.h"

#define EARLIER_SHARE 0.75

void
hll_growth_init(HllGrowth *growth, int log2m)
{
	*growth = (HllGrowth){0};
	hll_sketch_init(&growth->sketch, hll_body_params(log2m), &hll_palloc,
					CurrentMemoryContext);
}

/*
 * To be called before a part with so many rows is united into the sketch.
 */
void
hll_growth_advance(HllGrowth *growth, double rows, double all_rows)
{
	if (growth->earlier_rows == 0 &&
		growth->rows + rows > EARLIER_SHARE * all_rows)
	{
		growth->earlier_rows = growth->rows;
		growth->earlier_distinct = hll_growth_distinct(growth);
	}
	growth->rows += rows;
}

double
hll_growth_distinct(const HllGrowth *growth)
{
	HllHistogram histogram;

	if (hll_kind_is_exact(growth->sketch.kind))
		return growth->sketch.count;
	hll_sketch_histogram(&growth->sketch, &histogram);
	return Min(rint(hll_estimate_improved(&histogram)), growth->rows);
}

/*
 * Estimates the share of further rows that would bring a new value, from that
 * share in the last quarter of the rows.  With too few parts to measure it, we
 * use (distinct / rows)^2, which is close if values are unique or drawn evenly
 * from a fixed set.
 */
double
hll_growth_novelty(const HllGrowth *growth)
{
	double distinct = hll_growth_distinct(growth);
	double share = distinct / Max(growth->rows, 1);
	double later_rows = growth->rows - growth->earlier_rows;

	if (growth->earlier_rows < growth->rows / 3 || later_rows == 0)
		return share * share;
	return Min(Max(distinct - growth->earlier_distinct, 0) / later_rows, 1);
}

/*
 * Adds up one column of all summaries, and appends its sketch to the slot.
 * Taking one column at a time bounds the memory.
 */
static HllColumnTotals
add_up_column(HllSummaries *reader, HllSlotWriter *writer, int column,
			  double all_rows)
{
	HllStorage	   *storage = hll_summaries_storage(reader);
	uint8		   *body = palloc(hll_body_room(&storage->shape));
	HllColumnTotals totals = {0};
	HllGrowth		growth;

	hll_growth_init(&growth, storage->shape.log2m);
	for (uint32 range = 0; range < hll_summaries_ranges(reader); range++)
	{
		const HllSummary *summary = hll_summaries_read(reader, range);

		hll_file_pause(&storage->file);
		if (summary == NULL ||
			!hll_slot_read_body(storage, hll_summaries_head(reader), column,
								body))
			continue;
		totals.nulls += summary->columns[column].nulls;
		hll_growth_advance(&growth, (double) summary->rows, all_rows);
		hll_body_unite(&summary->columns[column], storage->shape.log2m, body,
					   &growth.sketch);
	}
	pfree(body);

	totals.distinct = hll_growth_distinct(&growth);
	totals.novelty = hll_growth_novelty(&growth);
	hll_writer_append_body(writer, column, &growth.sketch);
	hll_sketch_release(&growth.sketch);
	return totals;
}

/*
 * The builder's last step, given the pages and rows of all summaries, and
 * whether it has made any.  An index that has not changed is left alone.
 *
 * If an earlier builder was cancelled before it came here, and its summaries
 * have as many pages and rows as those they replaced, the totals stay behind
 * until the next change.
 */
void
hll_update_totals(HllSummaries *reader, HllSlotWriter *writer,
				  HllTotals *totals, bool has_new_summaries)
{
	HllStorage	*storage = hll_summaries_storage(reader);
	HllSlotHead *head = palloc(hll_head_size(&storage->shape));

	/* The last builder may have been cancelled while it wrote the totals. */
	bool is_whole = totals->pages == 0 ||
					hll_slot_read_head(storage, HLL_TOTALS_SLOT, head);

	pfree(head);
	if (is_whole && !has_new_summaries &&
		totals->pages == storage->totals.pages &&
		totals->rows == storage->totals.rows)
		return;

	(void) hll_writer_begin(writer, HLL_TOTALS_SLOT);
	for (int i = 0; i < storage->shape.columns; i++)
		totals->columns[i] =
			add_up_column(reader, writer, i, (double) totals->rows);
	storage->totals = *totals;
	hll_storage_write_meta(storage);
	hll_writer_finish(writer);
}

/*
 * How many of a table's pages the totals still stand for.  Their own figure
 * can be too high in two ways.  VACUUM truncates empty pages after they were
 * counted, so we cap it by the totals' share of the rows.  A VACUUM that skips
 * the indexes leaves it out of date, so we cap it by the all-visible share.
 */
double
hll_covered_pages(const HllTotals *totals, const RelOptInfo *table)
{
	double share = (double) totals->rows / Max(table->tuples, 1);

	return Min((double) totals->pages,
			   table->pages * Min(share, table->allvisfrac));
}

/*
 * Unites a column's sketch of the whole table into one whose log2m is no
 * higher.  False if it is being replaced just now.
 */
bool
hll_unite_totals(HllStorage *storage, int column, HllSketch *target)
{
	const HllShape *shape = &storage->shape;
	HllSlotHead	   *head = palloc(hll_head_size(shape));
	uint8		   *body = palloc(hll_body_room(shape));
	bool found = hll_slot_read_head(storage, HLL_TOTALS_SLOT, head) &&
				 hll_slot_read_body(storage, head, column, body);

	if (found)
		hll_body_unite(&head->columns[column], shape->log2m, body, target);
	pfree(body);
	pfree(head);
	return found;
}
