/*
 * hash_buffer.h
 *		Hashes that wait to go into a group's sketch.
 */
#ifndef HLL_HASH_BUFFER_H
#define HLL_HASH_BUFFER_H

#include "agg/budget.h"

#define HLL_INLINE_HASHES 4

/* The hashes are in no order, and may be repeated. */
typedef struct HllHashBuffer
{
	uint32	count;
	uint32	room;
	uint64 *hashes; /* "own", or allocated from the budget */
	uint64	own[HLL_INLINE_HASHES];
} HllHashBuffer;

extern void	  hll_hash_buffer_init(HllHashBuffer *buffer);
extern void	  hll_hash_buffer_release(HllHashBuffer *buffer);
extern size_t hll_hash_buffer_freeable(const HllHashBuffer *buffer);
extern bool hll_hash_buffer_make_room(HllHashBuffer *buffer, HllSketch *sketch,
									  HllBudget		 *budget,
									  const HllGroup *group);
extern void hll_hash_buffer_flush(HllHashBuffer *buffer, HllSketch *sketch);

#endif /* HLL_HASH_BUFFER_H */
