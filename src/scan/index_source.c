/*
 * index_source.c
 *		The source that takes the tuples of a B-tree's Index Scan or Index Only
 *		Scan.
 *
 * The server's node computes the scan keys, begins the scan and finds the
 * first row.  From there we step through the index ourselves, by the rules of
 * nodeIndexscan.c and nodeIndexonlyscan.c, and leave it to the reader to take
 * the tuples apart.  A B-tree never asks for a recheck.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relscan.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "heap/tuple_buffer.h"
#include "scan/source.h"

/*
 * For each column of the query's table, its number in the index, or 0.
 */
static AttrMap *
map_to_index(const HllSource *source, Relation index)
{
	AttrMap *map = make_attrmap(source->columns->maplen);

	for (int i = 0; i < map->maplen; i++)
		for (int j = 0; j < index->rd_index->indnatts; j++)
			if (source->columns->attnums[i] != 0 &&
				source->columns->attnums[i] ==
					index->rd_index->indkey.values[j])
				map->attnums[i] = (AttrNumber) (j + 1);
	return map;
}

/*
 * Moves to the next entry whose row the snapshot sees, or returns false.
 */
static inline bool
next_visible(IndexOnlyScanState *node, ScanDirection direction)
{
	IndexScanDesc scan = node->ioss_ScanDesc;
	ItemPointer	  tid;

	while ((tid = index_getnext_tid(scan, direction)) != NULL)
	{
		BlockNumber block = ItemPointerGetBlockNumber(tid);

		CHECK_FOR_INTERRUPTS();
		if (VM_ALL_VISIBLE(scan->heapRelation, block, &node->ioss_VMBuffer))
		{
			if (IsolationIsSerializable())
				PredicateLockPage(scan->heapRelation, block,
								  scan->xs_snapshot);
			return true;
		}

		InstrCountTuples2(node, 1);
		if (index_fetch_heap(scan, node->ioss_TableSlot))
		{
			ExecClearTuple(node->ioss_TableSlot);
			if (scan->xs_heap_continue)
				elog(ERROR, "HllScan needs an MVCC snapshot");
			return true;
		}
	}
	return false;
}

static ScanDirection
forward_along(ScanDirection index_order)
{
	return ScanDirectionIsBackward(index_order) ? BackwardScanDirection
												: ForwardScanDirection;
}

/*
 * Fills the buffer, starting with the node's current row.  Returns false if
 * the scan has ended.
 */
static bool
collect_index_tuples(IndexOnlyScanState *node, HllTupleBuffer *buffer)
{
	ScanDirection direction =
		forward_along(((IndexOnlyScan *) node->ss.ps.plan)->indexorderdir);
	IndexScanDesc scan = node->ioss_ScanDesc;

	while (!hll_tuple_buffer_is_full(buffer))
	{
		Assert(scan->xs_itup != NULL && !scan->xs_recheck);
		hll_tuple_buffer_add_index(buffer, scan->xs_itup,
								   scan->xs_itupdesc->natts);
		if (!next_visible(node, direction))
			return false;
	}
	return true;
}

/*
 * The same for an Index Scan.
 */
static bool
collect_heap_tuples(IndexScanState *node, HllTupleBuffer *buffer)
{
	ScanDirection direction =
		forward_along(((IndexScan *) node->ss.ps.plan)->indexorderdir);
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	while (!hll_tuple_buffer_is_full(buffer))
	{
		HeapTuple tuple = ((BufferHeapTupleTableSlot *) slot)->base.tuple;

		Assert(TTS_IS_BUFFERTUPLE(slot) && !node->iss_ScanDesc->xs_recheck);
		CHECK_FOR_INTERRUPTS();
		hll_tuple_buffer_add_heap(buffer, tuple->t_data, tuple->t_len);
		if (!index_getnext_slot(node->iss_ScanDesc, direction, slot))
		{
			ExecClearTuple(slot);
			return false;
		}
	}
	return true;
}

static void
use_layout(const HllSource *source, HllReader *reader)
{
	IndexScanDesc scan;
	AttrMap		 *map;

	if (IsA(source->child, IndexScanState))
	{
		hll_reader_use_layout(reader, RelationGetDescr(source->relation),
							  source->columns);
		return;
	}
	scan = castNode(IndexOnlyScanState, source->child)->ioss_ScanDesc;
	map = map_to_index(source, scan->indexRelation);
	hll_reader_use_layout(reader, scan->xs_itupdesc, map);
	free_attrmap(map);
}

static void
scan_index(HllSource *source, HllPipeline *pipeline)
{
	PlanState	   *node = source->child;
	TupleTableSlot *first = ExecProcNode(node);
	HllTupleBuffer *buffer;
	bool			has_more = true;
	double			rows = 0;

	if (TupIsNull(first))
		return;

	use_layout(source, pipeline->reader);
	buffer = palloc(sizeof(HllTupleBuffer));
	while (has_more)
	{
		hll_tuple_buffer_clear(buffer);
		has_more =
			IsA(node, IndexScanState)
				? collect_heap_tuples((IndexScanState *) node, buffer)
				: collect_index_tuples((IndexOnlyScanState *) node, buffer);
		rows += buffer->count;
		hll_reader_use_tuples(pipeline->reader, buffer->tuples, buffer->count);
		hll_pipeline_push_through(pipeline, source->filter);
	}

	if (node->instrument != NULL)
		InstrUpdateTupleCount(node->instrument, rows - 1);
	pfree(buffer);
}

const HllSourceMethods hll_index_source = {.scan = scan_index};
