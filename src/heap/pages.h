/*
 * pages.h
 *		Steps a heap scan from page to page.
 */
#ifndef HLL_PAGES_H
#define HLL_PAGES_H

#include "access/heapam.h"

/* How far a scan has come, for progress reports.  It starts as zeros. */
typedef struct HllPageCount
{
	BlockNumber read;	  /* by this process */
	BlockNumber reported; /* of all processes */
} HllPageCount;

extern bool hll_next_page(HeapScanDesc scan, HllPageCount *pages);

#endif /* HLL_PAGES_H */
