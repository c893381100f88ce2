/*
 * spans.h
 *		The span of time over which a chain of conversions gives one result.
 */
#ifndef HLL_SPANS_H
#define HLL_SPANS_H

#include "nodes/pg_list.h"

#include "time/zones.h"

/*
 * A chain is any number of moves, then a grid.  Chains may follow each other.
 */
typedef enum HllTimeStepKind
{
	HLL_MOVE_BY,	 /* adds "amount" */
	HLL_MOVE_MONTHS, /* adds "amount" months to a local time */
	HLL_MOVE_TO_LOCAL,
	HLL_MOVE_TO_UTC,
	HLL_GRID,		/* an edge at "origin", and at every "amount" from there */
	HLL_GRID_MONTHS /* an edge at every "amount" months from January */
} HllTimeStepKind;

typedef struct HllTimeStep
{
	HllTimeStepKind kind;
	int64			amount;
	int64			origin;
	pg_tz		   *zone;
} HllTimeStep;

/* The values from "first" on, of which there are "length". */
typedef struct HllSpan
{
	int64  first;
	uint64 length;
} HllSpan;

extern int64   hll_narrowest_grid(List *steps);
extern HllSpan hll_span_around(List *steps, int64 time);

static inline bool
hll_span_contains(HllSpan span, int64 value)
{
	return (uint64) value - (uint64) span.first < span.length;
}

#endif /* HLL_SPANS_H */
