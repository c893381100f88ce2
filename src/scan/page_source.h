/*
 * page_source.h
 *		One table's pages, and its index's summaries of them.
 */
#ifndef HLL_PAGE_SOURCE_H
#define HLL_PAGE_SOURCE_H

#include "access/heapam.h"
#include "nodes/extensible.h"

#include "index/summaries.h"

typedef enum HllTableStep
{
	HLL_TABLE_END,
	HLL_TABLE_PAGE,	  /* "scan" is on it */
	HLL_TABLE_SUMMARY /* see hll_table_settle */
} HllTableStep;

/* What became of a page. */
typedef enum HllPageFate
{
	HLL_PAGE_SUMMARIZED,
	HLL_PAGE_SKIPPED,
	HLL_PAGE_READ
} HllPageFate;

#define HLL_PAGE_FATES 3

typedef struct HllSharedTable HllSharedTable;

typedef struct HllTable
{
	Relation		relation;
	EState		   *estate;
	Oid				index; /* or InvalidOid */
	HllSharedTable *shared;
	uint64			fates[HLL_PAGE_FATES]; /* over all runs */

	/* For this run */
	bool		 begun;
	bool		 ended;
	HeapScanDesc scan;
	bool		 scan_has_pages;
	BlockNumber	 pages_read;
	BlockNumber	 pages_reported;

	/* If the table is taken range by range */
	BlockNumber		  pages_per_range;
	BlockNumber		  page_count;
	uint32			  next_range;
	BlockNumber		  run_start; /* of the pages that "scan" is on... */
	BlockNumber		  next_page; /* ...and their end */
	BlockNumber		  end_page;	 /* of the range */
	HllSummaries	 *summaries; /* can be NULL even so */
	const HllSummary *summary;	 /* of this range */
	bool			  summary_used;
	int				  index_column_count;
	AttrNumber		  index_columns[INDEX_MAX_KEYS];
} HllTable;

extern void hll_table_init(HllTable *table, ScanState *node, Oid index);
extern HllTableStep hll_table_step(HllTable *table);
extern void			hll_table_settle(HllTable *table, HllPageFate fate);
extern void			hll_table_restart(HllTable *table);

extern Size hll_table_shared_size(const HllTable *table);
extern void hll_table_share(HllTable *table, void *memory);
extern void hll_table_share_again(HllTable *table);
extern void hll_table_unshare(HllTable *table);

#endif /* HLL_PAGE_SOURCE_H */
