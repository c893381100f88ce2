/*
 * counter.h
 *		Advances one aggregate by the rows of a page.
 */
#ifndef HLL_COUNTER_H
#define HLL_COUNTER_H

#include "functions/aggregates.h"
#include "hash/hasher.h"
#include "scan/operand.h"

/* One aggregate's state in one group.  It starts as zeros. */
typedef union HllTally
{
	int64	  rows;	  /* for count() */
	HllSketch sketch; /* has an allocator from the group's first row on */
} HllTally;

/* Where the tallies of a page's rows are: one set for all, or one for each. */
typedef struct HllTargets
{
	HllTally	 *shared;
	HllTally	**by_row;
	MemoryContext context; /* for the sketches */
} HllTargets;

typedef struct HllCounter HllCounter;

extern bool	  hll_is_plain_count(const Aggref *aggref);
extern size_t hll_tally_growth(const Aggref *aggref);

extern HllCounter *hll_counter_create(Aggref *aggref, int position,
									  HllSource *source);
extern void		   hll_counter_restart(HllCounter *counter);
extern void		   hll_counter_advance(HllCounter *counter, HllRows rows,
									   const HllTargets *targets);
extern Datum	   hll_counter_state(const HllCounter *counter,
									 const HllTally *tallies, bool *isnull);

#endif /* HLL_COUNTER_H */
