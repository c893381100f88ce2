/*
 * replay.c
 *		Keeps a run's groups for the runs that would find the same.
 *
 * The server's HashAggregate keeps its table when it is rescanned with no new
 * parameter, and the planner puts no Material above either of us.  Without
 * this, a nested loop would read the table once for each outer row.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"

#include "scan/replay.h"

void
hll_replay_begin(HllReplay *replay, ScanState *node)
{
	EState		 *estate = node->ps.state;
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);

	if (replay->slot == NULL)
		replay->slot = ExecInitExtraTupleSlot(
			estate, node->ss_ScanTupleSlot->tts_tupleDescriptor,
			&TTSOpsMinimalTuple);
	replay->rows = tuplestore_begin_heap(false, false, work_mem);
	MemoryContextSwitchTo(caller);
}

/*
 * False if nothing is being kept.
 */
bool
hll_replay_rewind(HllReplay *replay)
{
	if (replay->rows != NULL)
		tuplestore_rescan(replay->rows);
	return replay->rows != NULL;
}

/*
 * False after the last row that was kept, which need not be the last group.
 */
bool
hll_replay_next(HllReplay *replay, TupleTableSlot *result)
{
	if (replay->rows == NULL || tuplestore_ateof(replay->rows) ||
		!tuplestore_gettupleslot(replay->rows, true, false, replay->slot))
		return false;
	ExecCopySlot(result, replay->slot);
	ExecClearTuple(replay->slot);
	return true;
}

void
hll_replay_add(HllReplay *replay, TupleTableSlot *row)
{
	if (replay->rows != NULL)
		tuplestore_puttupleslot(replay->rows, row);
}

void
hll_replay_end(HllReplay *replay)
{
	if (replay->rows != NULL)
		tuplestore_end(replay->rows);
	replay->rows = NULL;
}
