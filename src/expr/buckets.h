/*
 * buckets.h
 *		Computes an expression once for each span of time, not for each row.
 */
#ifndef HLL_BUCKETS_H
#define HLL_BUCKETS_H

#include "expr/evaluator.h"
#include "time/calendar.h"

typedef struct HllBuckets HllBuckets;

extern HllBuckets *hll_buckets_create(HllCalendar	   *calendar,
									  const HllProgram *program, int length,
									  bool by_value);
extern HllRows	   hll_buckets_compute(HllBuckets *buckets, HllRows rows,
									   HllVector *result, uint16 *left);

#endif /* HLL_BUCKETS_H */
