/*
 * page_source.c
 *		The source that reads a heap table, a page to a batch.
 *
 * With no index, this is a sequential scan.  With one, the table is taken
 * range by range: first the range is offered to range_summaries.c, and then
 * the pages are read that its summary has not stood in for.  Workers share the
 * ranges out.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "storage/bufmgr.h"

#include "heap/pages.h"
#include "scan/range_summaries.h"
#include "scan/source.h"
#include "server/progress.h"

#define PAGES_PER_REPORT 256
#define UNDECIDED PG_UINT32_MAX

/* The server's own shared state for a sequential scan follows this. */
typedef struct SharedPages
{
	/*
	 * 0 for a sequential scan.  The first process to begin decides for all, as
	 * a later one may find that the index is being dropped.
	 */
	pg_atomic_uint32 pages_per_range;
	pg_atomic_uint32 next_range;
	pg_atomic_uint64 counters[HLL_INDEX_COUNTERS];
} SharedPages;

typedef struct PageSource
{
	HllSource	base;
	Snapshot	snapshot;
	Oid			index;						  /* or InvalidOid */
	uint64		counters[HLL_INDEX_COUNTERS]; /* over all rescans */
	BlockNumber pages_reported; /* as progress, in the current scan */
} PageSource;

static ParallelTableScanDesc
shared_scan(const PageSource *self)
{
	return (ParallelTableScanDesc) ((char *) self->base.shared +
									MAXALIGN(sizeof(SharedPages)));
}

static void
report_progress(PageSource *self, BlockNumber pages_behind)
{
	hll_progress_advance(pages_behind - self->pages_reported);
	self->pages_reported = pages_behind;
}

static inline void
load_page(HllPipeline *pipeline, HeapScanDesc scan)
{
	hll_reader_use_page(pipeline->reader, scan->rs_cbuf, scan->rs_vistuples,
						(int) scan->rs_ntuples);
}

static void
scan_sequentially(PageSource *self, HllPipeline *pipeline)
{
	HeapScanDesc scan =
		(HeapScanDesc) (self->base.shared != NULL
							? table_beginscan_parallel(self->base.relation,
													   shared_scan(self))
							: table_beginscan(self->base.relation,
											  self->snapshot, 0, NULL));

	while (hll_next_page(scan))
	{
		if (++self->counters[HLL_PAGES_READ] % PAGES_PER_REPORT == 0)
			report_progress(self, hll_pages_behind(scan));
		load_page(pipeline, scan);
		hll_pipeline_push(pipeline);
	}
	report_progress(self, scan->rs_nblocks);
	table_endscan(&scan->rs_base);
}

/*
 * Reads the pages of a range that its map lists, a run of them at a time.
 */
static void
read_range(PageSource *self, HllPipeline *pipeline, HllRunScan *runs,
		   const HllRange *range, HllRangeSummaries *summaries)
{
	for (BlockNumber first = 0, end; first < range->page_count; first = end)
	{
		while (first < range->page_count &&
			   !hll_pagemap_has(range->to_read, first))
			first += range->to_read[first / 64] >> first % 64 == 0
						 ? 64 - first % 64
						 : 1;
		if (first >= range->page_count)
			return;
		for (end = first;
			 end < range->page_count && hll_pagemap_has(range->to_read, end);)
			end++;

		self->counters[HLL_PAGES_READ] += end - first;
		hll_run_scan_seek(runs, range->first_page + first, end - first);
		while (hll_run_scan_next(runs))
		{
			load_page(pipeline, runs->scan);
			if (summaries != NULL)
				hll_range_summaries_narrow(summaries, runs->scan->rs_cblock);
			hll_pipeline_push(pipeline);
		}
	}
}

/*
 * "summaries" is NULL in a process that could not open the index.
 */
static void
scan_ranges(PageSource *self, HllPipeline *pipeline,
			BlockNumber pages_per_range, HllRangeSummaries *summaries)
{
	SharedPages *shared = self->base.shared;
	BlockNumber	 page_count = RelationGetNumberOfBlocks(self->base.relation);
	HllRunScan	 runs = {.relation = self->base.relation,
						 .snapshot = self->snapshot};
	HllRange	 range = {.map_words = (int) ((pages_per_range + 63) / 64)};

	range.to_read = palloc(range.map_words * sizeof(uint64));
	for (uint32 taken = 0;; taken++)
	{
		CHECK_FOR_INTERRUPTS();
		range.number = shared != NULL
						   ? pg_atomic_fetch_add_u32(&shared->next_range, 1)
						   : taken;
		if ((uint64) range.number * pages_per_range >= page_count)
			break;

		range.first_page = range.number * pages_per_range;
		range.page_count = Min(pages_per_range, page_count - range.first_page);
		memset(range.to_read, 0xff, range.map_words * sizeof(uint64));
		hll_pagemap_truncate(range.to_read, range.map_words, range.page_count);
		report_progress(self, range.first_page);

		if (summaries != NULL)
			hll_range_summaries_offer(summaries, &range);
		read_range(self, pipeline, &runs, &range, summaries);
	}
	report_progress(self, page_count);
	hll_run_scan_end(&runs);
	pfree(range.to_read);
}

/*
 * Proposes a size of range, and returns the one that all processes use.
 */
static BlockNumber
agree_on_range_size(SharedPages *shared, BlockNumber proposed)
{
	uint32 decided = UNDECIDED;

	if (shared == NULL || pg_atomic_compare_exchange_u32(
							  &shared->pages_per_range, &decided, proposed))
		return proposed;
	return decided;
}

static void
scan_pages(HllSource *source, HllPipeline *pipeline)
{
	PageSource		  *self = (PageSource *) source;
	SharedPages		  *shared = source->shared;
	HllRangeSummaries *summaries;
	BlockNumber		   own_size;
	BlockNumber		   size;

	self->pages_reported = 0;
	hll_reader_use_layout(pipeline->reader,
						  RelationGetDescr(self->base.relation),
						  source->columns);
	summaries = hll_range_summaries_begin(pipeline, self->base.relation,
										  self->index, self->counters);
	own_size =
		summaries != NULL ? hll_range_summaries_range_size(summaries) : 0;
	size = agree_on_range_size(shared, own_size);

	if (size == 0)
		scan_sequentially(self, pipeline);
	else
		scan_ranges(self, pipeline, size, size == own_size ? summaries : NULL);

	if (summaries != NULL)
		hll_range_summaries_end(summaries);
	for (int i = 0; shared != NULL && i < HLL_INDEX_COUNTERS; i++)
	{
		pg_atomic_fetch_add_u64(&shared->counters[i],
								(int64) self->counters[i]);
		self->counters[i] = 0;
	}
}

static void
explain_pages(HllSource *source, struct ExplainState *es)
{
	PageSource *self = (PageSource *) source;

	hll_range_summaries_explain(self->index, source->index_not_used,
								self->counters, es);
}

static Size
shared_size(HllSource *source)
{
	PageSource *self = (PageSource *) source;

	return MAXALIGN(sizeof(SharedPages)) +
		   table_parallelscan_estimate(self->base.relation, self->snapshot);
}

static void
initialize_shared(HllSource *source)
{
	PageSource	*self = (PageSource *) source;
	SharedPages *shared = source->shared;

	pg_atomic_init_u32(&shared->pages_per_range, UNDECIDED);
	pg_atomic_init_u32(&shared->next_range, 0);
	for (int i = 0; i < HLL_INDEX_COUNTERS; i++)
		pg_atomic_init_u64(&shared->counters[i], 0);
	table_parallelscan_initialize(self->base.relation, shared_scan(self),
								  self->snapshot);
}

static void
reinitialize_shared(HllSource *source)
{
	PageSource	*self = (PageSource *) source;
	SharedPages *shared = source->shared;

	pg_atomic_write_u32(&shared->pages_per_range, UNDECIDED);
	pg_atomic_write_u32(&shared->next_range, 0);
	table_parallelscan_reinitialize(self->base.relation, shared_scan(self));
}

/*
 * Takes over the counts of all processes, for EXPLAIN.
 */
static void
detach_shared(HllSource *source)
{
	PageSource	*self = (PageSource *) source;
	SharedPages *shared = source->shared;

	for (int i = 0; i < HLL_INDEX_COUNTERS; i++)
		self->counters[i] += pg_atomic_read_u64(&shared->counters[i]);
}

static const HllSourceMethods page_methods = {
	.scan = scan_pages,
	.explain = explain_pages,
	.shared_size = shared_size,
	.initialize_shared = initialize_shared,
	.reinitialize_shared = reinitialize_shared,
	.detach_shared = detach_shared};

HllSource *
hll_page_source(CustomScanState *node)
{
	PageSource *self = palloc(sizeof(PageSource));

	*self = (PageSource){
		.base.methods = &page_methods,
		.snapshot = node->ss.ps.state->es_snapshot,
		.index = linitial_oid(hll_plan_private(node, HLL_PRIVATE_INDEX))};
	return &self->base;
}
