/*
 * free_space.h
 *		Keeps new rows out of the small gaps on summarized pages.
 */
#ifndef HLL_FREE_SPACE_H
#define HLL_FREE_SPACE_H

#include "storage/block.h"
#include "utils/relcache.h"

extern void hll_close_gaps(Relation heap, BlockNumber first, BlockNumber pages,
						   bool is_new);

#endif /* HLL_FREE_SPACE_H */
