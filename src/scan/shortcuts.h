/*
 * shortcuts.h
 *		Loops that stand in for the server's simplest transition functions.
 */
#ifndef HLL_SHORTCUTS_H
#define HLL_SHORTCUTS_H

#include "executor/nodeAgg.h"

#include "scan/aggregate.h"

/* Takes in rows whose one input is not null. */
typedef void (*HllShortcut)(const HllAggregate *aggregate, HllRows rows,
							const HllTargets *targets);

extern HllShortcut hll_find_shortcut(const AggStatePerTransData *transition);
extern bool		   hll_null_input_only_starts_state(
		   const AggStatePerTransData *transition);

#endif /* HLL_SHORTCUTS_H */
