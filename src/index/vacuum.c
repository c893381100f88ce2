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
#include "index/slots.h"
#include "index/summaries.h"
#include "index/upkeep.h"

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
set_aside_changed_ranges(Relation heap, const IndexVacuumInfo *info)
{
	HllSummaries *reader = hll_summaries_begin(
		heap, (HllFile){.index = info->index, .strategy = info->strategy});
	HllStorage *storage = hll_summaries_storage(reader);

	for (uint32 range = 0; range < hll_summaries_ranges(reader) &&
						   hll_slot_of_range(range) < storage->slots;
		 range++)
	{
		hll_file_pause(&storage->file);
		if (hll_summaries_read(reader, range) == NULL)
			hll_slot_set_aside(storage, hll_slot_of_range(range),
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

	set_aside_changed_ranges(heap, info);

	/*
	 * Only the validation of a concurrent build asks for progress.  By then
	 * every writer calls us, so this is where such a build does its work.
	 */
	if (info->report_progress)
		(void) hll_summarize_all(heap, info->index);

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

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	stats->num_index_tuples = hll_summarize_changes(heap, info);
	stats->num_pages = RelationGetNumberOfBlocks(info->index);

	table_close(heap, NoLock);
	return stats;
}
