/*
 * vacuum.c
 *		Sets aside the summaries of pages that lost rows, and makes new ones.
 */
#include "postgres.h"

#include "access/table.h"
#include "commands/vacuum.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "index/builder.h"
#include "index/storage.h"
#include "index/summaries.h"
#include "index/upkeep.h"
#include "server/server_version.h"

/* Our callers have it locked, and before PostgreSQL 16 do not pass it. */
static Relation
open_heap(const IndexVacuumInfo *info)
{
	return table_open(info->index->rd_index->indrelid, NoLock);
}

/*
 * This is VACUUM's rule of handler.c.  No reader accepts these summaries now,
 * but it would once VACUUM has made their pages all-visible again.
 */
static void
set_aside_changed_ranges(Relation heap, Relation index)
{
	HllSummaries *reader = hll_summaries_begin(heap, index);
	HllStorage	  storage;

	hll_storage_open(&storage, index);
	for (uint32 range = 0; range < hll_summaries_ranges(reader) &&
						   hll_slot_of_range(range) < storage.meta.slots;
		 range++)
	{
		hll_vacuum_delay_point(false);
		if (hll_summaries_read(reader, range) == NULL)
			hll_slot_set_aside(&storage, hll_slot_of_range(range),
							   HLL_ANY_PAGE);
	}
	hll_summaries_end(reader);
}

IndexBulkDeleteResult *
hll_index_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
					  IndexBulkDeleteCallback callback pg_attribute_unused(),
					  void *callback_state			   pg_attribute_unused())
{
	Relation heap = open_heap(info);

	set_aside_changed_ranges(heap, info->index);

	/*
	 * Only the validation of a concurrent build asks for progress.  By then
	 * every writer calls us, so this is where such a build does its work.
	 */
	if (info->report_progress)
		(void) hll_summarize(heap, info);

	table_close(heap, NoLock);
	return stats;
}

/*
 * ANALYZE calls this too.
 */
IndexBulkDeleteResult *
hll_index_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation heap = open_heap(info);

	/* ANALYZE leaves this uninitialized. */
	info->report_progress = false;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	stats->num_index_tuples = hll_summarize(heap, info);
	stats->num_pages = RelationGetNumberOfBlocks(info->index);

	table_close(heap, NoLock);
	return stats;
}
