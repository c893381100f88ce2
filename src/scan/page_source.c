/*
 * page_source.c
 *		One table's pages, and its index's summaries of them.
 *
 * With no index, this is a sequential scan.  With one, the table is taken
 * range by range: first the summary is offered, and then come the pages that
 * it has not stood in for.  Workers share the ranges out.
 *
 * A table holds resources only from its first step to its last, as the query
 * may have thousands.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/syscache.h"

#include "heap/pages.h"
#include "scan/page_source.h"
#include "server/progress.h"
#include "server/settings.h"

#define PAGES_PER_REPORT 256
#define UNDECIDED PG_UINT32_MAX

/* The server's own shared state for a scan follows this. */
struct HllSharedTable
{
	/*
	 * The first process to begin decides, as the index may be on its way out.
	 */
	pg_atomic_uint32 pages_per_range;
	pg_atomic_uint32 next_range;
	pg_atomic_uint64 fates[HLL_PAGE_FATES];
};

static ParallelTableScanDesc
shared_scan(const HllTable *table)
{
	return (ParallelTableScanDesc) ((char *) table->shared +
									MAXALIGN(sizeof(HllSharedTable)));
}

void
hll_table_init(HllTable *table, ScanState *node, Oid index)
{
	*table = (HllTable){.relation = node->ss_currentRelation,
						.estate = node->ps.state,
						.index = index};
}

static void
open_index(HllTable *table)
{
	HeapTuple	  tuple;
	Form_pg_index definition;

	/* A cached plan does not follow the setting by itself. */
	if (OidIsValid(table->index) && hll_enable_index)
		table->summaries = hll_summaries_open(table->relation, table->index,
											  table->estate->es_snapshot);
	if (table->summaries == NULL)
		return;

	tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(table->index));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for index %u", table->index);
	definition = (Form_pg_index) GETSTRUCT(tuple);
	table->index_column_count = definition->indnkeyatts;
	memcpy(table->index_columns, definition->indkey.values,
		   definition->indnkeyatts * sizeof(AttrNumber));
	ReleaseSysCache(tuple);

	table->pages_per_range =
		hll_summaries_shape(table->summaries)->pages_per_range;
}

static void
release(HllTable *table)
{
	if (table->scan != NULL)
		table_endscan(&table->scan->rs_base);
	if (table->summaries != NULL)
		hll_summaries_close(table->summaries);
	table->scan = NULL;
	table->summaries = NULL;
}

static void
begin(HllTable *table)
{
	Snapshot snapshot = table->estate->es_snapshot;
	uint32	 decided = UNDECIDED;

	table->begun = true;
	open_index(table);
	if (table->shared != NULL &&
		!pg_atomic_compare_exchange_u32(&table->shared->pages_per_range,
										&decided, table->pages_per_range) &&
		decided != table->pages_per_range)
	{
		release(table);
		table->pages_per_range = decided;
	}

	if (table->pages_per_range > 0)
	{
		table->page_count = RelationGetNumberOfBlocks(table->relation);
		return;
	}
	table->scan =
		(HeapScanDesc) (table->shared != NULL
							? table_beginscan_parallel(table->relation,
													   shared_scan(table))
							: table_beginscan(table->relation, snapshot, 0,
											  NULL));
	table->page_count = table->scan->rs_nblocks;
	table->scan_has_pages = true;
}

static void
report_progress(HllTable *table, BlockNumber pages_behind)
{
	hll_progress_advance(pages_behind - table->pages_reported);
	table->pages_reported = pages_behind;
}

static void
finish(HllTable *table)
{
	if (table->pages_per_range == 0)
		table->fates[HLL_PAGE_READ] += table->pages_read;
	for (int i = 0; table->shared != NULL && i < HLL_PAGE_FATES; i++)
	{
		pg_atomic_fetch_add_u64(&table->shared->fates[i],
								(int64) table->fates[i]);
		table->fates[i] = 0;
	}
	report_progress(table, table->page_count);
	release(table);
	table->ended = true;
}

static bool
next_range(HllTable *table)
{
	uint32 range = table->shared != NULL
					   ? pg_atomic_fetch_add_u32(&table->shared->next_range, 1)
					   : table->next_range++;
	uint64 first = (uint64) range * table->pages_per_range;

	CHECK_FOR_INTERRUPTS();
	if (first >= table->page_count)
		return false;

	table->next_page = (BlockNumber) first;
	table->end_page =
		(BlockNumber) Min(first + table->pages_per_range, table->page_count);
	table->summary = table->summaries != NULL
						 ? hll_summaries_read(table->summaries, range)
						 : NULL;
	table->summary_used = false;
	report_progress(table, table->next_page);
	return true;
}

static bool
is_settled(const HllTable *table, BlockNumber page)
{
	return table->summary_used && hll_summary_includes(table->summary, page);
}

/*
 * Points the scan at the range's next run of pages that must be read, if any.
 */
static void
next_run(HllTable *table)
{
	BlockNumber first = table->next_page;
	BlockNumber end;

	while (first < table->end_page && is_settled(table, first))
		first++;
	for (end = first; end < table->end_page && !is_settled(table, end);)
		end++;

	table->run_start = first;
	table->next_page = end;
	table->fates[HLL_PAGE_READ] += end - first;
	table->scan_has_pages = end > first;
	if (table->scan_has_pages)
		table->scan =
			hll_scan_pages(table->scan, table->relation,
						   table->estate->es_snapshot, first, end - first);
}

static bool
next_page(HllTable *table)
{
	if (!table->scan_has_pages)
		return false;
	if (table->pages_per_range == 0)
		return hll_next_page(table->scan);
	return hll_next_page_in_run(table->scan, table->run_start,
								table->next_page);
}

static HllTableStep
step(HllTable *table)
{
	if (!table->begun)
		begin(table);

	while (!next_page(table))
	{
		table->scan_has_pages = false;
		if (table->next_page < table->end_page)
			next_run(table);
		else if (table->pages_per_range == 0 || !next_range(table))
		{
			finish(table);
			return HLL_TABLE_END;
		}
		else if (table->summary != NULL)
			return HLL_TABLE_SUMMARY;
	}

	if (++table->pages_read % PAGES_PER_REPORT == 0 &&
		table->pages_per_range == 0)
		report_progress(table, hll_pages_behind(table->scan));
	return HLL_TABLE_PAGE;
}

HllTableStep
hll_table_step(HllTable *table)
{
	MemoryContext caller = MemoryContextSwitchTo(table->estate->es_query_cxt);
	HllTableStep  result = table->ended ? HLL_TABLE_END : step(table);

	MemoryContextSwitchTo(caller);
	return result;
}

/*
 * Says what has become of the pages that the summary includes.
 */
void
hll_table_settle(HllTable *table, HllPageFate fate)
{
	BlockNumber included = table->summary->included_pages;

	if (fate == HLL_PAGE_READ)
		return;
	table->fates[fate] += included;
	table->summary_used = true;
	if (included >= table->end_page - table->next_page)
		table->next_page = table->end_page;
}

void
hll_table_restart(HllTable *table)
{
	release(table);
	memset(&table->begun, 0, sizeof(HllTable) - offsetof(HllTable, begun));
}

Size
hll_table_shared_size(const HllTable *table)
{
	return MAXALIGN(sizeof(HllSharedTable)) +
		   table_parallelscan_estimate(table->relation,
									   table->estate->es_snapshot);
}

/*
 * For the leader.  A worker just sets table->shared.
 */
void
hll_table_share(HllTable *table, void *memory)
{
	table->shared = memory;
	pg_atomic_init_u32(&table->shared->pages_per_range, UNDECIDED);
	pg_atomic_init_u32(&table->shared->next_range, 0);
	for (int i = 0; i < HLL_PAGE_FATES; i++)
		pg_atomic_init_u64(&table->shared->fates[i], 0);
	table_parallelscan_initialize(table->relation, shared_scan(table),
								  table->estate->es_snapshot);
}

void
hll_table_share_again(HllTable *table)
{
	pg_atomic_write_u32(&table->shared->pages_per_range, UNDECIDED);
	pg_atomic_write_u32(&table->shared->next_range, 0);
	table_parallelscan_reinitialize(table->relation, shared_scan(table));
}

/*
 * Takes over the counts of all processes, before the shared memory goes.
 */
void
hll_table_unshare(HllTable *table)
{
	for (int i = 0; table->shared != NULL && i < HLL_PAGE_FATES; i++)
		table->fates[i] += pg_atomic_read_u64(&table->shared->fates[i]);
	table->shared = NULL;
}
