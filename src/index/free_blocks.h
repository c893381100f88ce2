/*
 * free_blocks.h
 *		Which blocks of an index with INCLUDE are free.
 */
#ifndef HLL_FREE_BLOCKS_H
#define HLL_FREE_BLOCKS_H

#include "index/storage.h"

typedef struct HllFreeBlocks
{
	BlockNumber count; /* of the file's blocks when it was surveyed */
	BlockNumber least; /* no earlier block is free */
	uint64	   *used;  /* a bit for each of those blocks */
} HllFreeBlocks;

extern HllFreeBlocks *hll_find_free_blocks(HllStorage *storage);
extern BlockNumber	  hll_take_free_block(HllFreeBlocks *blocks);
extern void hll_release_blocks(HllFreeBlocks *blocks, const HllSlotTail *tail);

#endif /* HLL_FREE_BLOCKS_H */
