/*
 * int_loops.h
 *		Loops that stand in for the server's simplest transition functions.
 */
#ifndef HLL_INT_LOOPS_H
#define HLL_INT_LOOPS_H

#include "executor/nodeAgg.h"

#include "agg/aggregate.h"

/* Advances the states by rows whose one input is not null. */
typedef void (*HllIntLoop)(const HllAggregate *aggregate, HllRows rows,
						   const HllTargets *targets);

extern HllIntLoop hll_find_int_loop(const AggStatePerTransData *transition);
extern bool		  hll_null_input_only_starts_state(
		  const AggStatePerTransData *transition);

#endif /* HLL_INT_LOOPS_H */
