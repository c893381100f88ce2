/*
 * result.h
 *		Turns a group's state into what the scan emits for an aggregate.
 */
#ifndef HLL_RESULT_H
#define HLL_RESULT_H

#include "scan/aggregate.h"

typedef struct HllResult HllResult;

extern HllResult *hll_result_create(Aggref *aggref, HllAggregate *aggregate);
extern bool		  hll_result_spoils_state(const HllResult *result);
extern NullableDatum hll_result_compute(const HllResult	 *result,
										HllGroup		 *group,
										const HllTargets *targets);

#endif /* HLL_RESULT_H */
