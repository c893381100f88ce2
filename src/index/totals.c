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

#include "commands/vacuum.h"

#include "core/estimate.h"
#include "index/body.h"
#include "index/summaries.h"
#include "index/totals.h"
#include "server/datum.h"
#include "server/server_version.h"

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
 * The share of further rows that would bring a new value: as among the last
 * rows.  A table of one part does not tell.  Then the square of the distinct
 * share is close, if values are unique or drawn evenly from a fixed set.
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

static double
count_rows(HllSummaries *reader, const IndexVacuumInfo *info)
{
	double rows = 0;

	for (uint32 range = 0; range < hll_summaries_ranges(reader); range++)
	{
		const HllSummary *summary = hll_summaries_read(reader, range);

		if (summary != NULL)
			rows += (double) summary->rows;
		hll_vacuum_delay_point(info->analyze_only);
	}
	return rows;
}

/*
 * Adds up the summaries that hold, and returns their number.
 */
static uint32
add_up(HllSummaries *reader, const IndexVacuumInfo *info, HllTotals *totals,
	   HllGrowth *growths)
{
	double all_rows = count_rows(reader, info);
	uint32 summaries = 0;

	for (uint32 range = 0; range < hll_summaries_ranges(reader); range++)
	{
		const HllSummary *summary = hll_summaries_read(reader, range);

		hll_vacuum_delay_point(info->analyze_only);
		if (summary == NULL || !hll_summaries_fetch_all(reader))
			continue;

		summaries++;
		totals->pages += summary->included_pages;
		totals->rows += summary->rows;
		for (int i = 0; i < hll_summaries_shape(reader)->columns; i++)
		{
			totals->columns[i].nulls += summary->columns[i].nulls;
			hll_growth_advance(&growths[i], (double) summary->rows, all_rows);
			hll_summaries_unite(reader, i, &growths[i].sketch);
		}
	}
	return summaries;
}

static bool
totals_differ(const HllTotals *a, const HllTotals *b, int columns)
{
	for (int i = 0; i < columns; i++)
		if (a->columns[i].nulls != b->columns[i].nulls ||
			a->columns[i].distinct != b->columns[i].distinct ||
			a->columns[i].novelty != b->columns[i].novelty)
			return true;
	return a->pages != b->pages || a->rows != b->rows;
}

/* Values can be replaced by as many others, which only the sketch shows. */
static bool
sketches_differ(const HllStorage *storage, const HllGrowth *growths)
{
	const HllShape *shape = &storage->meta.shape;
	HllSlotHead	   *head = palloc(hll_head_size(shape));
	uint8		   *old = palloc(hll_body_room(shape));
	uint8 *new = palloc(hll_body_room(shape));

	if (!hll_slot_read_head(storage, HLL_TOTALS_SLOT, head))
		return storage->meta.totals.rows > 0;

	for (int i = 0; i < shape->columns; i++)
	{
		HllColumnHead column = {0};

		hll_body_store(&column, new, &growths[i].sketch);
		if (column.hashes != head->columns[i].hashes ||
			!hll_slot_read_body(storage, head, i, old) ||
			memcmp(old, new, hll_body_size(shape, &column)) != 0)
			return true;
	}
	return false;
}

static void
store_totals(HllStorage *storage, const HllTotals *totals,
			 const HllGrowth *growths)
{
	const HllShape *shape = &storage->meta.shape;
	HllSlotHead	   *image = hll_slot_begin(storage, HLL_TOTALS_SLOT);

	for (int i = 0; i < shape->columns; i++)
		hll_body_store(&image->columns[i], hll_slot_body(shape, image, i),
					   &growths[i].sketch);
	hll_slot_finish(storage, image);

	storage->meta.totals = *totals;
	hll_storage_write_meta(storage);
}

/*
 * The builder's last step.  Returns the number of summaries.
 */
uint32
hll_update_totals(Relation heap, const IndexVacuumInfo *info)
{
	HllSummaries   *reader = hll_summaries_begin(heap, info->index);
	const HllShape *shape = hll_summaries_shape(reader);
	HllGrowth	   *growths = palloc(shape->columns * sizeof(HllGrowth));
	HllTotals		totals = {0};
	HllStorage		storage;
	uint32			summaries;

	for (int i = 0; i < shape->columns; i++)
		hll_growth_init(&growths[i], shape->log2m);
	summaries = add_up(reader, info, &totals, growths);
	for (int i = 0; i < shape->columns; i++)
	{
		totals.columns[i].distinct = hll_growth_distinct(&growths[i]);
		totals.columns[i].novelty = hll_growth_novelty(&growths[i]);
	}

	hll_storage_open(&storage, info->index);
	if (totals_differ(&totals, &storage.meta.totals, shape->columns) ||
		sketches_differ(&storage, growths))
		store_totals(&storage, &totals, growths);
	hll_summaries_end(reader);
	return summaries;
}

/*
 * How many of a table's pages the totals still stand for.  VACUUM cuts empty
 * pages off after they have been counted here, and the table may have grown
 * again since, so the rows must bear the figure out.
 */
double
hll_covered_pages(const HllTotals *totals, BlockNumber pages, double rows)
{
	double share = (double) totals->rows / Max(rows, 1);

	return Min((double) totals->pages, pages * Min(share, 1));
}

/*
 * Unites a column's sketch of the whole table into one whose log2m is no
 * higher.  False if it is being replaced just now.
 */
bool
hll_unite_totals(const HllStorage *storage, int column, HllSketch *target)
{
	const HllShape *shape = &storage->meta.shape;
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
