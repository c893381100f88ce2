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
#include "index/storage.h"
#include "index/summaries.h"
#include "server/server_version.h"

struct HllSummaries
{
	HllStorage	storage;
	Relation	heap;
	BlockNumber heap_pages;
	Buffer		vm_buffer;

	/* The range that was read last */
	uint64		*visible; /* its all-visible pages */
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
hll_summaries_begin(Relation heap, Relation index)
{
	HllSummaries   *reader = palloc0(sizeof(HllSummaries));
	const HllShape *shape = &reader->storage.meta.shape;

	hll_storage_open(&reader->storage, index);
	reader->heap = heap;
	reader->heap_pages = RelationGetNumberOfBlocks(heap);
	reader->visible = palloc(hll_map_words(shape) * sizeof(uint64));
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
	 * It may be on its way out, by DROP or REINDEX CONCURRENTLY.  Those wait
	 * for no lock that is held on a standby, so we need the latest news even
	 * if we have one.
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
	return hll_summaries_begin(heap, relation);
}

void
hll_summaries_close(HllSummaries *reader)
{
	Relation index = reader->storage.index;

	hll_summaries_end(reader);
	index_close(index, NoLock);
}

const HllShape *
hll_summaries_shape(const HllSummaries *reader)
{
	return &reader->storage.meta.shape;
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

/*
 * A range's summary, good until the next call, or NULL if it has none that
 * holds.  The sketches are not read yet.
 */
const HllSummary *
hll_summaries_read(HllSummaries *reader, uint32 range)
{
	const HllShape *shape = hll_summaries_shape(reader);
	HllSummary	   *summary = &reader->summary;
	uint64		   *included = hll_head_map(shape, reader->head);
	int				words = hll_map_words(shape);
	BlockNumber		pages;

	CHECK_FOR_INTERRUPTS();
	memset(reader->fetched, 0, sizeof(reader->fetched));
	if (range >= hll_summaries_ranges(reader) ||
		hll_slot_of_range(range) >= reader->storage.meta.slots)
		return NULL;

	summary->first_page = range * shape->pages_per_range;
	pages =
		Min(shape->pages_per_range, reader->heap_pages - summary->first_page);

	/* In this order.  The lock on the head is a memory barrier. */
	hll_pagemap_copy_visible(reader->visible, words, reader->heap,
							 summary->first_page, pages, &reader->vm_buffer);
	if (!hll_slot_read_head(&reader->storage, hll_slot_of_range(range),
							reader->head))
		return NULL;

	/* VACUUM cuts empty pages off the table after it has summarized them. */
	hll_pagemap_truncate(included, words, pages);
	if (!hll_pagemap_is_subset(included, reader->visible, words))
		return NULL;

	summary->included_pages = hll_pagemap_count(included, words);
	summary->rows = reader->head->rows;
	return summary;
}

/*
 * Would a new summary include more pages than the one that was read?
 */
bool
hll_summaries_lack_pages(const HllSummaries *reader, bool can_detoast)
{
	BlockNumber visible = hll_pagemap_count(
		reader->visible, hll_map_words(hll_summaries_shape(reader)));
	BlockNumber lacking = visible - reader->summary.included_pages;

	if (can_detoast)
		return lacking > 0;
	return lacking >
		   reader->head->toasted_left_out + reader->head->toasted_included;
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
 * Copies a column's sketch, or returns false if the summary has been replaced.
 */
bool
hll_summaries_fetch(HllSummaries *reader, int column)
{
	if (reader->bodies[column] == NULL)
		reader->bodies[column] =
			MemoryContextAlloc(GetMemoryChunkContext(reader),
							   hll_body_room(hll_summaries_shape(reader)));

	if (!reader->fetched[column])
		reader->fetched[column] = hll_slot_read_body(
			&reader->storage, reader->head, column, reader->bodies[column]);
	return reader->fetched[column];
}

bool
hll_summaries_fetch_all(HllSummaries *reader)
{
	for (int i = 0; i < hll_summaries_shape(reader)->columns; i++)
		if (!hll_summaries_fetch(reader, i))
			return false;
	return true;
}

/*
 * Leaves "target" as adding the hash of each included value would.
 */
void
hll_summaries_unite(HllSummaries *reader, int column, HllSketch *target)
{
	Assert(reader->fetched[column]);
	Assert(hll_summaries_serve(reader, column, target->params));

	hll_body_unite(&reader->head->columns[column],
				   hll_summaries_shape(reader)->log2m, reader->bodies[column],
				   target);
}
