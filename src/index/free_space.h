/*
 * free_space.h
 *		Keeps new rows out of the small gaps on summarized pages.
 */
#ifndef HLL_FREE_SPACE_H
#define HLL_FREE_SPACE_H

#include "index/summaries.h"

extern void hll_close_gaps(Relation heap, const HllSummary *summary,
						   BlockNumber pages, const uint16 *free_space);

#endif /* HLL_FREE_SPACE_H */
