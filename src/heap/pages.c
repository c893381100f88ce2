/*
 * pages.c
 *		Steps a heap scan from page to page.
 *
 * heap_getnext decides which rows of a page are visible when it returns the
 * first of them.  We take the rest from its list, and tell it that the page is
 * done.  So the server still does visibility, pruning, serializable checks,
 * read-ahead and the handing out of pages to workers.
 *
 * The one exception is a run of all-visible pages on PostgreSQL 15, which we
 * step through ourselves: see step_to_all_visible.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/syncscan.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/buf_internals.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "heap/pages.h"
#include "heap/prefetch.h"
#include "server/server_version.h"

#define PAGES_WITHOUT_RING ((uint64) NBuffers / 8)

#ifdef HLL_SLOW_ALL_VISIBLE_PAGES

#define ITEMS_AT_ONCE 8

/* A line pointer as one word, which the compiler can put in a vector. */
typedef union ItemWord
{
	ItemIdData item;
	uint32	   bits;
} ItemWord;

/*
 * Is the block after the current one this process's next?
 */
static bool
continues_in_order(HeapScanDesc scan)
{
	ParallelBlockTableScanWorker chunk = scan->rs_parallelworkerdata;
	BlockNumber					 next = scan->rs_cblock + 1;

	if (next >= scan->rs_nblocks)
		return false;
	if (scan->rs_base.rs_parallel == NULL)
		return next != scan->rs_startblock;
	return chunk->phsw_chunk_remaining > 0 &&
		   chunk->phsw_nallocated + 1 < scan->rs_nblocks;
}

/*
 * Would an ordinary pin leave the buffer's usage count as it is?  A pin
 * through ReadRecentBuffer always does, and a table in use must not look idle.
 */
static bool
counts_as_used(HeapScanDesc scan, Buffer buffer)
{
	uint32 state = pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);

	return BUF_STATE_GET_USAGECOUNT(state) >=
		   (scan->rs_strategy != NULL ? 1 : BM_MAX_USAGE_COUNT);
}

/*
 * Pins the block after the current one.  ReadRecentBuffer checks the guess.
 */
static Buffer
pin_next_block(HeapScanDesc scan)
{
	Relation	relation = scan->rs_base.rs_rd;
	BlockNumber block = scan->rs_cblock + 1;
	Buffer		guess = hll_guess_next_buffer(scan->rs_cbuf);

	if (guess != InvalidBuffer && counts_as_used(scan, guess) &&
		ReadRecentBuffer(relation->rd_node, MAIN_FORKNUM, block, guess))
	{
		pgstat_count_buffer_read(relation);
		pgstat_count_buffer_hit(relation);
		return guess;
	}
	return ReadBufferExtended(relation, MAIN_FORKNUM, block, RBM_NORMAL,
							  scan->rs_strategy);
}

static inline bool
all_normal(const ItemWord items[ITEMS_AT_ONCE])
{
	const ItemWord normal = {.item = {.lp_flags = LP_NORMAL}};
	ItemWord	   differences = {.bits = 0};

	for (int i = 0; i < ITEMS_AT_ONCE; i++)
		differences.bits |= items[i].bits ^ normal.bits;
	return differences.item.lp_flags == 0;
}

/*
 * Most pages have no gaps, and the first loop is the faster for assuming so.
 */
static int
list_rows(Page page, OffsetNumber *offsets)
{
	const ItemWord *items =
		(ItemWord *) PageGetItemId(page, FirstOffsetNumber);
	int last = Min(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);
	int count = 0;

	for (; count + ITEMS_AT_ONCE <= last && all_normal(items + count);
		 count += ITEMS_AT_ONCE)
		for (int i = 0; i < ITEMS_AT_ONCE; i++)
			offsets[count + i] = (OffsetNumber) (count + i + 1);
	for (int offset = count + 1; offset <= last; offset++)
	{
		offsets[count] = (OffsetNumber) offset;
		count += ItemIdIsNormal(PageGetItemId(page, offset));
	}
	return count;
}

/*
 * Lists the rows of a page in the scan, if the page is marked all-visible.
 */
static bool
list_all_visible(HeapScanDesc scan, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	bool all_visible;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	all_visible = PageIsAllVisible(page);
	if (all_visible)
		scan->rs_ntuples = list_rows(page, scan->rs_vistuples);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return all_visible;
}

/*
 * On an all-visible page there is nothing to decide, yet heap_getnext spends
 * as long on its rows as we do.  So within a run of such pages, this moves the
 * scan on just as heap_getnext would.  Returns false if heap_getnext must
 * make this step.
 */
static bool
step_to_all_visible(HeapScanDesc scan)
{
	TableScanDesc base = &scan->rs_base;
	Buffer		  buffer;

	/* The flag, read without a lock, is only a hint about the next page. */
	if (!scan->rs_inited || !PageIsAllVisible(BufferGetPage(scan->rs_cbuf)) ||
		!continues_in_order(scan))
		return false;

	/* In these cases the server does have something to decide. */
	if (base->rs_snapshot->takenDuringRecovery || IsolationIsSerializable() ||
		OldSnapshotThresholdActive())
		return false;

	buffer = pin_next_block(scan);
	if (!list_all_visible(scan, buffer))
	{
		ReleaseBuffer(buffer);
		return false;
	}

	ReleaseBuffer(scan->rs_cbuf);
	scan->rs_cbuf = buffer;
	scan->rs_cblock++;

	if (base->rs_parallel != NULL)
		(void) table_block_parallelscan_nextpage(
			base->rs_rd, scan->rs_parallelworkerdata,
			(ParallelBlockTableScanDesc) base->rs_parallel);
	else if ((base->rs_flags & SO_ALLOW_SYNC) != 0)
		ss_report_location(base->rs_rd, scan->rs_cblock);
	return true;
}

#else
#define step_to_all_visible(scan) false
#endif

/*
 * How many pages come before the current one, counting other processes' too.
 */
BlockNumber
hll_pages_behind(HeapScanDesc scan)
{
	ParallelBlockTableScanDesc shared =
		(ParallelBlockTableScanDesc) scan->rs_base.rs_parallel;

	if (shared != NULL)
		return Min(pg_atomic_read_u64(&shared->phs_nallocated),
				   scan->rs_nblocks);
	return ((uint64) scan->rs_cblock + scan->rs_nblocks -
			scan->rs_startblock) %
		   scan->rs_nblocks;
}

/*
 * Moves to the next page, or returns false at the end.  The page is pinned in
 * rs_cbuf, and its visible rows, perhaps none, are listed in rs_vistuples.
 */
bool
hll_next_page(HeapScanDesc scan)
{
	Relation relation = scan->rs_base.rs_rd;
	int		 counted = 0;

	CHECK_FOR_INTERRUPTS();
	if ((scan->rs_base.rs_flags & SO_ALLOW_PAGEMODE) == 0)
		elog(ERROR, "HllScan needs an MVCC snapshot");

	if (!step_to_all_visible(scan))
	{
		if (heap_getnext(&scan->rs_base, ForwardScanDirection) == NULL)
			return false;
		counted = 1;
	}

	Assert(BufferIsValid(scan->rs_cbuf));
	scan->rs_cindex = scan->rs_ntuples - 1;
	if (pgstat_should_count_relation(relation))
		hll_table_counts(relation, tuples_returned) +=
			scan->rs_ntuples - counted;
	return true;
}

/*
 * Points the scan at a run of pages.
 *
 * The server would read any page of a large table through a ring of buffers.
 * But a few pages, such as those at the edges of a query's time span, are
 * worth caching.  So the ring is used only once the runs add up to many pages.
 */
void
hll_run_scan_seek(HllRunScan *runs, BlockNumber first, BlockNumber count)
{
	bool is_first_run = runs->scan == NULL;
	bool had_ring = runs->pages > PAGES_WITHOUT_RING;
	bool needs_ring = runs->pages + count > PAGES_WITHOUT_RING;

	Assert(count > 0);

	if (is_first_run || needs_ring != had_ring)
	{
		hll_run_scan_end(runs);
		runs->scan = (HeapScanDesc) table_beginscan_strat(
			runs->relation, runs->snapshot, 0, NULL, needs_ring, false);
	}
	else
		table_rescan(&runs->scan->rs_base, NULL);

	/* To the statistics, all runs are one scan. */
	if (!is_first_run && pgstat_should_count_relation(runs->relation))
		hll_table_counts(runs->relation, numscans)--;

	heap_setscanlimits(&runs->scan->rs_base, first, count);
	runs->first = first;
	runs->end = first + count;
	runs->pages += count;
}

/*
 * As hll_next_page, within the current run.  The server's own limit does not
 * count the pages that step_to_all_visible moves over, so this checks the end.
 */
bool
hll_run_scan_next(HllRunScan *runs)
{
	HeapScanDesc scan = runs->scan;

	if (scan->rs_inited && scan->rs_cblock + 1 >= runs->end)
		return false;
	return hll_next_page(scan) && scan->rs_cblock >= runs->first &&
		   scan->rs_cblock < runs->end;
}

void
hll_run_scan_end(HllRunScan *runs)
{
	if (runs->scan != NULL)
		table_endscan(&runs->scan->rs_base);
	runs->scan = NULL;
}
