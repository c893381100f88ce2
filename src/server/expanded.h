/*
 * expanded.h
 *		A sketch in memory, as a value of type hll.
 */
#ifndef HLL_EXPANDED_H
#define HLL_EXPANDED_H

#include "server/datum.h"

extern Datum			hll_new_expanded(HllParams params, HllSketch **sketch);
extern const HllSketch *hll_expanded_sketch(Datum datum);

#endif /* HLL_EXPANDED_H */
