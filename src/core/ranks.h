/*
 * ranks.h
 *		The compact body for registers that are mostly filled.
 *
 * "paired" says which of its two layouts is meant.
 */
#ifndef HLL_RANKS_H
#define HLL_RANKS_H

#include "core/view.h"

/* The values that registers have, from the commonest down. */
typedef struct HllRanking
{
	int		count;
	uint8_t values[HLL_REGISTER_VALUES];

	/* How many registers have this rank or a higher one */
	uint32_t reaching[HLL_REGISTER_VALUES];
} HllRanking;

extern void		 hll_rank_values(HllRanking			*ranking,
								 const HllHistogram *histogram);
extern size_t	 hll_ranks_size(const HllRanking *ranking, HllParams params,
								bool paired);
extern void		 hll_ranks_write(uint8_t *body, const uint8_t *registers,
								 HllParams params, const HllRanking *ranking,
								 bool paired);
extern HllStatus hll_ranks_to_registers(uint8_t		  *registers,
										const uint8_t *body, size_t size,
										HllParams params, bool paired);

#endif /* HLL_RANKS_H */
