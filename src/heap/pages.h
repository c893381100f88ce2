/*
 * pages.h
 *		Steps a heap scan from page to page.
 */
#ifndef HLL_PAGES_H
#define HLL_PAGES_H

#include "access/heapam.h"

extern bool		   hll_next_page(HeapScanDesc scan);
extern BlockNumber hll_pages_read(HeapScanDesc scan);

#endif /* HLL_PAGES_H */
