/*
 * steps.h
 *		What functions of time do, as steps whose edges can be found.
 */
#ifndef HLL_STEPS_H
#define HLL_STEPS_H

#include "nodes/pg_list.h"

#include "time/zones.h"

/* Moves and buckets of more than a century are left to the evaluator. */
#define HLL_MAX_MONTHS 1200
#define HLL_MAX_DAYS 36525
#define HLL_MAX_AMOUNT (HLL_MAX_DAYS * USECS_PER_DAY)

/* 2000-01-03 */
#define HLL_A_MONDAY (2 * USECS_PER_DAY)

/* A chain is any number of moves, and then a grid or a threshold. */
typedef enum HllTimeStepKind
{
	HLL_MOVE_BY,	 /* adds "amount" */
	HLL_MOVE_MONTHS, /* adds "amount" months to a local time */
	HLL_MOVE_TO_LOCAL,
	HLL_MOVE_TO_UTC,
	HLL_ONLY_WITHIN, /* the chain holds only for "amount" from "origin" on */

	/* The kinds from here on end a chain. */
	HLL_GRID,		 /* edges at "origin", and every "amount" from there */
	HLL_GRID_MONTHS, /* edges every "amount" months from the origin's month */
	HLL_THRESHOLD	 /* edges at "origin" and at "origin" + "amount" */
} HllTimeStepKind;

typedef struct HllTimeStep
{
	HllTimeStepKind kind;
	int64			amount;
	int64			origin;

	/*
	 * The zone of a move to local time or to UTC.  A grid of local times has
	 * one if the function converts a bucket's start back to an instant, and
	 * gives other results for the times before that instant.
	 */
	pg_tz *zone;

	/*
	 * A time on an edge of a grid may belong to either bucket if it is earlier
	 * than this one.  It is then a span of its own.
	 */
	int64 unsure_before;
} HllTimeStep;

extern void			hll_add_step(List **steps, HllTimeStep step);
extern HllTimeStep *hll_add_grid(List **steps, HllTimeStepKind kind,
								 int64 width, int64 origin);
extern void hll_add_conversion(List **steps, HllZone zone, bool to_local);
extern bool hll_add_interval(List **steps, const Interval *interval, int sign,
							 bool of_instant);
extern bool hll_is_modest_interval(const Interval *interval);
extern bool hll_stride_width(const Interval *stride, int64 *width);

#endif /* HLL_STEPS_H */
