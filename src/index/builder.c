/*
 * builder.c
 *		Making the summaries that an index lacks.
 *
 * CREATE INDEX, VACUUM and ANALYZE all come here, as the table's owner, with
 * locks that let only one of them in at a time.  For a range whose summary
 * holds, this reads one page of the index.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "index/builder.h"
#include "index/free_space.h"
#include "index/range_builder.h"
#include "index/totals.h"

/* What differs between a build and later upkeep */
typedef struct Job
{
	Relation			 heap;
	BufferAccessStrategy heap_strategy;
	HllFile				 file;
	HllToastAccess		 toast;
	bool				 reports_progress;
} Job;

/* An error would stop every VACUUM of the table. */
static void
warn_of_size(const Job *job)
{
	ereport(WARNING, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("index \"%s\" has no room for more ranges",
				   RelationGetRelationName(job->file.index)),
			errdetail("The rest of the table is not covered."),
			errhint("Raise pages_per_range, and REINDEX."));
}

static uint32
summarize_ranges(const Job *job)
{
	HllSummaries	*reader = hll_summaries_begin(job->heap, job->file);
	HllStorage		*storage = hll_summaries_storage(reader);
	HllSlotWriter	*writer = hll_writer_create(storage);
	HllRangeBuilder *builder = hll_range_builder_create(
		job->heap, job->heap_strategy, job->toast, storage, writer);
	BlockNumber heap_pages = hll_summaries_heap_pages(reader);
	BlockNumber done = 0;
	HllTotals	totals = {0};
	uint32		summaries = 0;
	bool		has_built = false;

	if (job->reports_progress)
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, heap_pages);

	for (uint32 range = 0; done < heap_pages; range++)
	{
		BlockNumber pages =
			Min(storage->shape.pages_per_range, heap_pages - done);
		const HllSummary *summary = hll_summaries_read(reader, range);
		bool			  is_new = false;

		hll_file_pause(&job->file);
		if (hll_slot_of_range(range) == hll_storage_max_slots(&storage->shape))
		{
			warn_of_size(job);
			break;
		}
		if (summary == NULL ||
			hll_summaries_lack_pages(reader, job->toast != HLL_TOAST_NONE))
			is_new = hll_summarize_range(builder, range, pages);
		if (is_new)
			summary = hll_summaries_read(reader, range);
		has_built |= is_new;
		if (summary != NULL)
		{
			summaries++;
			totals.pages += summary->included_pages;
			totals.rows += summary->rows;
			hll_close_gaps(job->heap, summary, pages,
						   is_new ? hll_range_free_space(builder) : NULL);
		}

		done += pages;
		if (job->reports_progress)
			pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, done);
	}
	hll_range_builder_end(builder);
	hll_update_totals(reader, writer, &totals, has_built);
	hll_summaries_end(reader);
	return summaries;
}

static uint32
run_job(const Job *job)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "hll index builder", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	uint32		  summaries = summarize_ranges(job);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return summaries;
}

/*
 * For CREATE INDEX and REINDEX.
 */
uint32
hll_summarize_all(Relation heap, Relation index)
{
	Job job = {
		.heap = heap,
		.heap_strategy = GetAccessStrategy(BAS_BULKREAD),
		.file = {.index = index, .strategy = GetAccessStrategy(BAS_BULKWRITE)},
		.toast = HLL_TOAST_ALL,
		.reports_progress = true};
	uint32 summaries = run_job(&job);

	FreeAccessStrategy(job.file.strategy);
	FreeAccessStrategy(job.heap_strategy);
	return summaries;
}

/*
 * For VACUUM and ANALYZE.
 */
uint32
hll_summarize_changes(Relation heap, const IndexVacuumInfo *info)
{
	/*
	 * Others ignore the snapshot of a plain VACUUM.  So a row that it is
	 * looking at can be deleted, and lose its values in the TOAST table.
	 */
	bool is_vacuum = (MyProc->statusFlags & PROC_IN_VACUUM) != 0;
	Job	 job = {.heap = heap,
				.heap_strategy = info->strategy,
				.file = {info->index, info->strategy, info->analyze_only},
				.toast = is_vacuum ? HLL_TOAST_NONE : HLL_TOAST_BOUNDED};

	return run_job(&job);
}
