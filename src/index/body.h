/*
 * body.h
 *		A column's sketch, as a slot stores it.
 */
#ifndef HLL_BODY_H
#define HLL_BODY_H

#include "core/sketch.h"
#include "index/layout.h"

extern HllParams hll_body_params(int log2m);
extern void		 hll_body_store(HllColumnHead *column, uint8 *body,
								const HllSketch *sketch);
extern bool		 hll_body_serves(const HllColumnHead *column, int log2m,
								 HllParams params);
extern void		 hll_body_unite(const HllColumnHead *column, int log2m,
								const uint8 *body, HllSketch *target);

/* Does a hash leave registers untouched that it would raise were they fewer?
 */
static inline bool
hll_hash_is_traceless(uint64 hash, int log2m)
{
	return hash - 1 < (UINT64CONST(1) << log2m) - 1;
}

#endif /* HLL_BODY_H */
