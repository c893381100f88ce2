/*
 * finalize.h
 *		Turns a group's state into what the scan emits for an aggregate.
 */
#ifndef HLL_FINALIZE_H
#define HLL_FINALIZE_H

#include "agg/aggregate.h"

typedef struct HllFinalizer HllFinalizer;

extern HllFinalizer *hll_finalizer_create(Aggref	   *aggref,
										  HllAggregate *aggregate);
extern bool hll_finalizer_modifies_state(const HllFinalizer *finalizer);
extern NullableDatum hll_finalize(const HllFinalizer *finalizer,
								  HllGroup			 *group);

#endif /* HLL_FINALIZE_H */
