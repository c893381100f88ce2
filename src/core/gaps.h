/*
 * gaps.h
 *		The compact body for registers that are mostly zero.
 */
#ifndef HLL_GAPS_H
#define HLL_GAPS_H

#include "core/view.h"

extern size_t hll_gaps_size(const uint8_t *registers, HllParams params,
							uint32_t filled);
extern void	  hll_gaps_write(uint8_t *body, const uint8_t *registers,
							 HllParams params, uint32_t filled);

extern uint32_t	 hll_gaps_filled(const uint8_t *body, size_t size,
								 HllParams params);
extern HllStatus hll_gaps_to_registers(uint8_t *registers, const uint8_t *body,
									   size_t size, HllParams params);
extern HllStatus hll_gaps_to_sparse(uint8_t *sparse, const uint8_t *body,
									size_t size, HllParams params);

#endif /* HLL_GAPS_H */
