/*
 * pile.h
 *		Hashes that wait to go into a group's sketch.
 */
#ifndef HLL_PILE_H
#define HLL_PILE_H

#include "scan/group.h"

#define HLL_PILE_OWN_ROOM 4

/* In no order, and perhaps repeated. */
typedef struct HllPile
{
	uint32	count;
	uint32	room;
	uint64 *hashes; /* "own", or from the budget */
	uint64	own[HLL_PILE_OWN_ROOM];
} HllPile;

extern void	  hll_pile_init(HllPile *pile);
extern void	  hll_pile_release(HllPile *pile);
extern size_t hll_pile_freeable(const HllPile *pile);
extern bool	  hll_pile_make_room(HllPile *pile, HllSketch *sketch,
								 HllBudget *budget);
extern void	  hll_pile_settle(HllPile *pile, HllSketch *sketch);

#endif /* HLL_PILE_H */
