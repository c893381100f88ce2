/*
 * replay.h
 *		Keeps a run's groups for the runs that would find the same.
 */
#ifndef HLL_REPLAY_H
#define HLL_REPLAY_H

#include "nodes/execnodes.h"

/* Zeros keep nothing. */
typedef struct HllReplay
{
	Tuplestorestate *rows;
	TupleTableSlot	*slot;
} HllReplay;

extern void hll_replay_begin(HllReplay *replay, ScanState *node);
extern bool hll_replay_rewind(HllReplay *replay);
extern bool hll_replay_next(HllReplay *replay, TupleTableSlot *result);
extern void hll_replay_add(HllReplay *replay, TupleTableSlot *row);
extern void hll_replay_end(HllReplay *replay);

#endif /* HLL_REPLAY_H */
