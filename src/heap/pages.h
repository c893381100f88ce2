/*
 * pages.h
 *		Steps a heap scan from page to page.
 */
#ifndef HLL_PAGES_H
#define HLL_PAGES_H

#include "access/heapam.h"

extern bool			hll_next_page(HeapScanDesc scan);
extern bool			hll_next_page_in_run(HeapScanDesc scan, BlockNumber first,
										 BlockNumber end);
extern BlockNumber	hll_pages_behind(HeapScanDesc scan);
extern HeapScanDesc hll_scan_pages(HeapScanDesc scan, Relation relation,
								   Snapshot snapshot, BlockNumber first,
								   BlockNumber count);

#endif /* HLL_PAGES_H */
