/*
 * free_space.c
 *		Keeps new rows out of the small gaps on summarized pages.
 *
 * Where rows vary in width, each page ends with a gap, which VACUUM notes in
 * the free space map.  The next short rows would then go all over the table,
 * set every summary aside, and spoil the order of time for good.  So while the
 * gaps in a range add up to little, we tell the map that its pages are full.
 *
 * A gap that is hidden in this way is "closed", and the map forgets its size.
 * When a range is summarized again, the builder measures each page, and we
 * decide anew from the true total.  A range that keeps its summary can still
 * gain gaps, by HOT updates.  Its true total is then unknown, so the limit
 * applies to the pages with an open gap alone.  If it applied to the whole
 * range, each VACUUM could close that share again.
 *
 * The map is not in WAL, so a standby has the gaps open.  After a promotion,
 * the first VACUUM or ANALYZE closes them.
 */
#include "postgres.h"

#include "storage/bufmgr.h"
#include "storage/freespace.h"
#include "storage/fsm_internals.h"
#include "storage/smgr.h"
#include "utils/rel.h"

#include "index/free_space.h"

/*
 * The share of a range that may be closed.  The table grows by less than this,
 * since rows would not have filled the gaps completely.
 */
#define MAX_CLOSED_SHARE 0.04

/* The map keeps one byte for each page. */
#define BYTES_PER_CATEGORY (BLCKSZ / 256)

/*
 * The block of the map that has a page's entry, as in fsm_logical_to_physical.
 * Calling GetRecordedFreeSpace for each page would take longer than all the
 * rest of a VACUUM that has nothing to do.
 */
static BlockNumber
leaf_block(BlockNumber page)
{
	int			depth = SlotsPerFSMPage >= 1626 ? 3 : 4; /* 1626^3 > 2^32 */
	BlockNumber number = page / SlotsPerFSMPage;
	BlockNumber blocks = 0;

	for (int level = 0; level < depth; level++, number /= SlotsPerFSMPage)
		blocks += number + 1;
	return blocks - 1;
}

/*
 * Sets recorded[i] to the free space that the map has for page "first + i".
 * The map is only a hint, and so it is read without a lock, as the server
 * does.
 */
static void
read_map(Relation heap, BlockNumber first, BlockNumber count, uint16 *recorded)
{
	BlockNumber blocks = 0;
	Buffer		buffer = InvalidBuffer;

	if (smgrexists(RelationGetSmgr(heap), FSM_FORKNUM))
		blocks = RelationGetNumberOfBlocksInFork(heap, FSM_FORKNUM);

	for (BlockNumber i = 0; i < count; i++)
	{
		int slot = (int) ((first + i) % SlotsPerFSMPage);

		if (i == 0 || slot == 0)
		{
			if (BufferIsValid(buffer))
				ReleaseBuffer(buffer);
			if (leaf_block(first + i) >= blocks)
				return;
			buffer =
				ReadBufferExtended(heap, FSM_FORKNUM, leaf_block(first + i),
								   RBM_ZERO_ON_ERROR, NULL);
		}
		recorded[i] =
			fsm_get_avail(BufferGetPage(buffer), slot) * BYTES_PER_CATEGORY;
	}
	ReleaseBuffer(buffer);
}

/*
 * Hides or restores the free space of a range that has "pages" pages.
 *
 * If the summary is new, "free_space" has what the builder found on each
 * all-visible page.  That takes in the pages that it left out, whose hidden
 * space no later VACUUM would record again until they change.  For an old
 * summary it is NULL, and we only close what VACUUM has recorded since.
 */
void
hll_close_gaps(Relation heap, const HllSummary *summary, BlockNumber pages,
			   const uint16 *free_space)
{
	int reserved =
		RelationGetTargetPageFreeSpace(heap, HEAP_DEFAULT_FILLFACTOR);
	BlockNumber first = summary->first_page;
	uint16	   *recorded = palloc0(2 * pages * sizeof(uint16));
	uint16	   *known = recorded + pages;
	int64		gaps = 0;
	BlockNumber counted = 0;
	bool		closes;
	bool		has_changed = false;

	Assert(pages > 0);
	read_map(heap, first, pages, recorded);
	for (BlockNumber i = 0; i < pages; i++)
	{
		known[i] = free_space != NULL && hll_pagemap_has(summary->visible, i)
					   ? TYPEALIGN_DOWN(BYTES_PER_CATEGORY, free_space[i])
					   : recorded[i];
		gaps += Max(known[i] - reserved, 0);
		counted += free_space != NULL || known[i] > reserved;
	}

	closes = (double) gaps <= MAX_CLOSED_SHARE * counted * BLCKSZ;
	for (BlockNumber i = 0; i < pages; i++)
	{
		uint16 wanted = closes && known[i] > reserved ? 0 : known[i];

		if (wanted != recorded[i])
			RecordPageWithFreeSpace(heap, first + i, wanted);
		has_changed |= wanted != recorded[i];
	}
	if (has_changed)
		FreeSpaceMapVacuumRange(heap, first, first + pages);
	pfree(recorded);
}
