/*
 * pages.h
 *		Steps a heap scan from page to page.
 */
#ifndef HLL_PAGES_H
#define HLL_PAGES_H

#include "access/heapam.h"

/* Reads runs of consecutive pages.  Its user sets the first two fields. */
typedef struct HllRunScan
{
	Relation	 relation;
	Snapshot	 snapshot;
	HeapScanDesc scan;	/* NULL until the first run */
	BlockNumber	 first; /* of the current run */
	BlockNumber	 end;	/* the page after the current run */
	uint64		 pages; /* in all runs so far */
} HllRunScan;

extern bool		   hll_next_page(HeapScanDesc scan);
extern BlockNumber hll_pages_behind(HeapScanDesc scan);

extern void hll_run_scan_seek(HllRunScan *runs, BlockNumber first,
							  BlockNumber count);
extern bool hll_run_scan_next(HllRunScan *runs);
extern void hll_run_scan_end(HllRunScan *runs);

#endif /* HLL_PAGES_H */
