/*
 * partial.h
 *		An aggregate's state on its way from one plan node to another.
 */
#ifndef HLL_PARTIAL_H
#define HLL_PARTIAL_H

#include "server/datum.h"

HLL_DECLARE(hll_serialize);
HLL_DECLARE(hll_deserialize);

extern bytea *hll_write_partial(const HllSketch *sketch);
extern void	  hll_read_partial(HllSketch *sketch, const bytea *partial);

#endif /* HLL_PARTIAL_H */
