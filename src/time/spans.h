/*
 * spans.h
 *		The span of time over which chains of steps give one result.
 */
#ifndef HLL_SPANS_H
#define HLL_SPANS_H

#include "time/steps.h"

/* The values from "first" on, of which there are "length". */
typedef struct HllSpan
{
	int64  first;
	uint64 length;
} HllSpan;

extern int64 hll_narrowest_grid(List *steps);
extern bool	 hll_find_span(List *steps, int64 time, HllSpan *span);

static inline bool
hll_span_contains(HllSpan span, int64 value)
{
	return (uint64) value - (uint64) span.first < span.length;
}

/* The first value after a span of ordinary times. */
static inline int64
hll_span_end(HllSpan span)
{
	return span.first + (int64) span.length;
}

#endif /* HLL_SPANS_H */
