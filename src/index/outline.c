/*
 * outline.c
 *		What an index holds now, as far as the planner can afford to look.
 *
 * A few scattered writes can set all summaries aside, long before any VACUUM
 * or ANALYZE tells the planner.  So this reads heads, as the scan will.
 */
#include "postgres.h"

#include <math.h>

#include "access/table.h"
#include "utils/rel.h"

#include "index/columns.h"
#include "index/outline.h"
#include "index/summaries.h"

/* The heads to read for a table, shared among its partitions */
#define SAMPLE_RANGES 256
#define MIN_SAMPLE_RANGES 2

/* The bounds of only so many are compared, as that takes pairs. */
#define BOUNDED_RANGES 32

typedef struct Bounds
{
	int64 least;
	int64 greatest;
} Bounds;

typedef struct Sample
{
	double pages;
	double valid_pages;
	double covered_pages;
	double changed_pages;
	double rows;
	double cells;
	double cell_bytes;
	int	   bounds_count;
	Bounds bounds[INDEX_MAX_KEYS][BOUNDED_RANGES];
} Sample;

static void
add_range(Sample *sample, HllSummaries *reader, uint32 range,
		  bool notes_bounds)
{
	const HllShape	 *shape = hll_summaries_shape(reader);
	const HllSummary *summary = hll_summaries_read_changed(reader, range);

	sample->pages +=
		Min(shape->pages_per_range,
			hll_summaries_heap_pages(reader) - range * shape->pages_per_range);
	if (summary == NULL)
		return;

	sample->valid_pages += summary->included_pages;
	sample->changed_pages += summary->changed_pages;
	if (summary->changed_pages == 0)
		sample->covered_pages += summary->included_pages;
	sample->rows += (double) summary->rows;
	if (hll_has_cells(shape))
	{
		const HllSlotTail *tail =
			hll_head_tail(shape, hll_summaries_head(reader));

		sample->cells += (double) tail->cells;
		sample->cell_bytes += (double) tail->bodies_offset;
	}

	if (!notes_bounds || sample->bounds_count == BOUNDED_RANGES)
		return;
	for (int i = 0; i < shape->columns; i++)
		sample->bounds[i][sample->bounds_count] =
			(Bounds){summary->columns[i].min, summary->columns[i].max};
	sample->bounds_count++;
}

/*
 * Ranges that only touch, as the days of a log do, do not overlap.  Unlike the
 * widths of the ranges, this is not swayed by one value that is far out.
 */
static double
share_overlapping(const Bounds *bounds, int count)
{
	int overlapping = 0;

	for (int i = 0; i < count; i++)
		for (int j = 0; j < i; j++)
			overlapping += bounds[i].least < bounds[j].greatest &&
						   bounds[j].least < bounds[i].greatest;
	return count < 2 ? 0 : 2.0 * overlapping / count / (count - 1);
}

static int
compare_spans(const void *first, const void *second)
{
	double a = *(const double *) first;
	double b = *(const double *) second;

	return (a > b) - (a < b);
}

static double
median_span(const Bounds *bounds, int count)
{
	double spans[BOUNDED_RANGES];

	for (int i = 0; i < count; i++)
		spans[i] =
			Max((double) bounds[i].greatest - (double) bounds[i].least, 0);
	qsort(spans, count, sizeof(double), compare_spans);
	return count > 0 ? spans[count / 2] : 0;
}

/*
 * Reads evenly spaced ranges among those that have ever had a summary, and
 * returns the share of the table that one of their pages stands for.
 */
static double
take_sample(Sample *sample, HllSummaries *reader, double share)
{
	const HllStorage *storage = hll_summaries_storage(reader);
	double			  pages = hll_summaries_heap_pages(reader);
	uint32			  ranges =
		Min(hll_summaries_ranges(reader), Max(storage->slots, 1) - 1);
	uint32 count = Min(
		ranges, Max((uint32) ceil(SAMPLE_RANGES * share), MIN_SAMPLE_RANGES));
	uint32 stride = (count + BOUNDED_RANGES - 1) / BOUNDED_RANGES;

	if (count == 0)
		return 0;
	for (uint32 i = 0; i < count; i++)
		add_range(sample, reader, (uint32) ((i + 0.5) * ranges / count),
				  i % stride == 0);
	if (count == ranges)
		return 1 / pages;

	/* Allow for as much as a sample of this size is apt to miss. */
	return (1 - 1.0 / SAMPLE_RANGES) / sample->pages *
		   Min((double) ranges * storage->shape.pages_per_range / pages, 1);
}

/*
 * "share" is the table's part in the pages that the query reads.  The planner
 * has the table and the index locked.
 */
HllIndexOutline
hll_index_outline(const IndexOptInfo *index, double share)
{
	Relation	  relation = index_open(index->indexoid, NoLock);
	Relation	  heap = table_open(relation->rd_index->indrelid, NoLock);
	HllSummaries *reader =
		hll_summaries_begin(heap, (HllFile){.index = relation});
	HllIndexOutline outline = {.shape = *hll_summaries_shape(reader),
							   .ranges = Max(hll_summaries_ranges(reader), 1)};
	Sample			sample;
	double			per_page;

	memset(&sample, 0, offsetof(Sample, bounds));
	per_page = take_sample(&sample, reader, share);
	outline.valid = sample.valid_pages * per_page;
	outline.covered = sample.covered_pages * per_page;
	outline.changed = sample.changed_pages * per_page;
	outline.cells_per_row = sample.cells / Max(sample.rows, 1);
	outline.cell_bytes_per_row = sample.cell_bytes / Max(sample.rows, 1);
	for (int i = 0; i < outline.shape.columns; i++)
	{
		outline.overlap[i] = 1;
		if (!hll_index_keeps_bounds(
				hll_indexed_column(heap, relation, i)->atttypid))
			continue;
		outline.overlap[i] =
			share_overlapping(sample.bounds[i], sample.bounds_count);
		outline.width[i] = median_span(sample.bounds[i], sample.bounds_count);
	}

	hll_summaries_end(reader);
	table_close(heap, NoLock);
	index_close(relation, NoLock);
	return outline;
}
