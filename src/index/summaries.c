/*
 * summaries.c
 *		Reading an hll index: the summaries that may stand in for pages.
 *
 * This is the reader's rule of handler.c.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "index/body.h"
#include "index/columns.h"
#include "index/slots.h"
#include "index/summaries.h"
#include "server/server_version.h"

struct HllSummaries
{
	HllStorage	storage;
	Relation	heap;
	BlockNumber heap_pages;
	Buffer		vm_buffer;
	uint32		hash_kinds[INDEX_MAX_KEYS]; /* that a summary must have */

	/* The range that was read last */
	uint64		*visible; /* its all-visible pages */
	uint64		*changed;
	HllSlotHead *head;
	HllSummary	 summary;
	uint8		*bodies[INDEX_MAX_KEYS]; /* allocated when first needed */
	bool		 fetched[INDEX_MAX_KEYS];
};

/*
 * May this transaction use summaries at all?
 *
 * A serializable one must meet each row that it does not see, to find its
 * conflicts.  A lock on the table is not enough, as a writer checks for such
 * locks before it clears the visibility map.
 */
bool
hll_summaries_allowed(void)
{
	return !IsolationIsSerializable() && !hll_snapshots_can_expire();
}

/*
 * Begins to read an index that the caller has opened.
 */
HllSummaries *
hll_summaries_begin(Relation heap, HllFile file)
{
	HllSummaries   *reader = palloc0(sizeof(HllSummaries));
	const HllShape *shape = &reader->storage.shape;

	hll_storage_open(&reader->storage, file);
	for (int i = 0; hll_has_cells(shape) && i < shape->columns; i++)
		reader->hash_kinds[i] =
			hll_index_hash_kind(hll_indexed_column(heap, file.index, i));

	reader->heap = heap;
	reader->heap_pages = RelationGetNumberOfBlocks(heap);
	reader->visible = palloc(hll_map_words(shape) * sizeof(uint64));
	reader->changed = palloc(hll_map_words(shape) * sizeof(uint64));
	reader->summary.changed = reader->changed;
	reader->summary.visible = reader->visible;
	reader->head = palloc(hll_head_size(shape));
	reader->summary.included = hll_head_map(shape, reader->head);
	reader->summary.columns = reader->head->columns;
	return reader;
}

void
hll_summaries_end(HllSummaries *reader)
{
	if (BufferIsValid(reader->vm_buffer))
		ReleaseBuffer(reader->vm_buffer);
	for (int i = 0; i < INDEX_MAX_KEYS; i++)
		if (reader->bodies[i] != NULL)
			pfree(reader->bodies[i]);
	pfree(reader->head);
	pfree(reader->changed);
	pfree(reader->visible);
	pfree(reader);
}

/*
 * Opens an index for a scan of its table, or returns NULL if that scan must
 * read every page.  Each process of a parallel scan opens it for itself.
 */
HllSummaries *
hll_summaries_open(Relation heap, Oid index, Snapshot snapshot)
{
	Relation relation;

	if (snapshot->snapshot_type != SNAPSHOT_MVCC || !hll_summaries_allowed())
		return NULL;

	/*
	 * A concurrent DROP or REINDEX may have made the index invalid.  Neither
	 * waits for locks held on a standby, and opening an index that we have
	 * already locked reads no invalidation messages.  So read them here.
	 */
	AcceptInvalidationMessages();
	relation = try_relation_open(index, AccessShareLock);
	if (relation == NULL)
		return NULL;
	if (!relation->rd_index->indisvalid)
	{
		index_close(relation, AccessShareLock);
		return NULL;
	}

	Assert(relation->rd_index->indrelid == RelationGetRelid(heap));
	pgstat_count_index_scan(relation);
	return hll_summaries_begin(heap, (HllFile){.index = relation});
}

void
hll_summaries_close(HllSummaries *reader)
{
	Relation index = reader->storage.file.index;

	hll_summaries_end(reader);
	index_close(index, NoLock);
}

Relation
hll_summaries_index(const HllSummaries *reader)
{
	return reader->storage.file.index;
}

const HllShape *
hll_summaries_shape(const HllSummaries *reader)
{
	return &reader->storage.shape;
}

HllStorage *
hll_summaries_storage(HllSummaries *reader)
{
	return &reader->storage;
}

/* The head of the summary that was read last */
const HllSlotHead *
hll_summaries_head(const HllSummaries *reader)
{
	return reader->head;
}

/* The table's size when the reader began */
BlockNumber
hll_summaries_heap_pages(const HllSummaries *reader)
{
	return reader->heap_pages;
}

uint32
hll_summaries_ranges(const HllSummaries *reader)
{
	return hll_range_count(hll_summaries_shape(reader), reader->heap_pages);
}

static bool
hashes_are_current(const HllSummaries *reader)
{
	for (int i = 0; i < reader->storage.shape.columns; i++)
		if (reader->head->columns[i].hash_kind != reader->hash_kinds[i])
			return false;
	return true;
}

/*
 * A range's valid summary, good until the next call, or NULL if it has none.
 * The sketches are not read yet.  The caller must look at "changed_pages".
 */
const HllSummary *
hll_summaries_read_changed(HllSummaries *reader, uint32 range)
{
	const HllShape *shape = hll_summaries_shape(reader);
	HllSummary	   *summary = &reader->summary;
	uint64		   *included = hll_head_map(shape, reader->head);
	int				words = hll_map_words(shape);
	BlockNumber		pages;

	CHECK_FOR_INTERRUPTS();
	memset(reader->fetched, 0, sizeof(reader->fetched));
	if (range >= hll_summaries_ranges(reader) ||
		hll_slot_of_range(range) >= reader->storage.slots)
		return NULL;

	summary->first_page = range * shape->pages_per_range;
	pages =
		Min(shape->pages_per_range, reader->heap_pages - summary->first_page);

	/* In this order.  The lock on the head is a memory barrier. */
	hll_pagemap_copy_visible(reader->visible, words, reader->heap,
							 summary->first_page, pages, &reader->vm_buffer);
	if (!hll_slot_read_head(&reader->storage, hll_slot_of_range(range),
							reader->head) ||
		!hashes_are_current(reader))
		return NULL;

	/* VACUUM cuts empty pages off the table after it has summarized them. */
	hll_pagemap_truncate(included, words, pages);
	for (int i = 0; i < words; i++)
		reader->changed[i] = included[i] & ~reader->visible[i];

	summary->changed_pages = hll_pagemap_count(reader->changed, words);
	summary->included_pages = hll_pagemap_count(included, words);
	summary->rows = reader->head->rows;
	return summary;
}

/*
 * Likewise, but only a summary that holds for all its pages.
 */
const HllSummary *
hll_summaries_read(HllSummaries *reader, uint32 range)
{
	const HllSummary *summary = hll_summaries_read_changed(reader, range);

	return summary != NULL && summary->changed_pages == 0 ? summary : NULL;
}

/*
 * Would a new summary include more pages than the one that was read?
 */
bool
hll_summaries_lack_pages(const HllSummaries *reader, bool can_detoast)
{
	const HllShape	  *shape = hll_summaries_shape(reader);
	const HllSlotHead *head = reader->head;
	BlockNumber		   visible =
		hll_pagemap_count(reader->visible, hll_map_words(shape));
	BlockNumber accounted_for = reader->summary.included_pages;

	if (hll_has_cells(shape))
		accounted_for += hll_head_tail(shape, head)->toasted_keys;

	/*
	 * Pages with toasted values would be left out again if we cannot detoast,
	 * or if the last builder could and reached its limit.
	 */
	if (!can_detoast || head->toasted_included > 0)
		accounted_for += head->toasted_left_out;

	/* Without detoasting, we must gain more pages than we would lose. */
	if (!can_detoast)
		accounted_for += head->toasted_included;
	return visible > accounted_for;
}

/*
 * Could a column's sketch stand in for its rows, in one with these parameters?
 */
bool
hll_summaries_serve(const HllSummaries *reader, int column, HllParams params)
{
	return hll_body_serves(&reader->head->columns[column],
						   hll_summaries_shape(reader)->log2m, params);
}

/*
 * A copy of a column's body, good until the next range is read.  NULL if the
 * summary has been replaced.
 */
const uint8 *
hll_summaries_fetch(HllSummaries *reader, int column)
{
	if (reader->bodies[column] == NULL)
		reader->bodies[column] =
			MemoryContextAllocZero(GetMemoryChunkContext(reader),
								   hll_body_room(hll_summaries_shape(reader)));

	if (!reader->fetched[column])
		reader->fetched[column] = hll_slot_read_body(
			&reader->storage, reader->head, column, reader->bodies[column]);
	return reader->fetched[column] ? reader->bodies[column] : NULL;
}
