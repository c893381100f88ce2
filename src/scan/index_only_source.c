/*
 * index_only_source.c
 *		The source that takes the tuples of an Index Only Scan of a B-tree.
 *
 * The server's node computes the scan keys, begins the scan and finds the
 *first row.  From there we step through the index ourselves, by the rules of
 * nodeIndexonlyscan.c, and leave it to the reader to take the tuples apart.
 * That halves the cost of a row.  A B-tree never asks for a recheck.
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

static void
scan_index(HllSource *source, HllPipeline *pipeline)
{
	IndexOnlyScanState *node = castNode(IndexOnlyScanState, source->child);
	ScanDirection		direction =
		  ScanDirectionIsBackward(
				  ((IndexOnlyScan *) node->ss.ps.plan)->indexorderdir)
				  ? BackwardScanDirection
				  : ForwardScanDirection;
	TupleTableSlot *first = ExecProcNode(source->child);
	IndexScanDesc	scan = node->ioss_ScanDesc;
	HllTupleBuffer *buffer;
	AttrMap		   *map;
	bool			has_row = true;
	double			rows = 0;

	if (TupIsNull(first))
		return;

	buffer = palloc(sizeof(HllTupleBuffer));
	map = map_to_index(source, scan->indexRelation);
	hll_reader_use_layout(pipeline->reader, scan->xs_itupdesc, map);
	free_attrmap(map);

	while (has_row)
	{
		hll_tuple_buffer_clear(buffer);
		while (has_row && !hll_tuple_buffer_is_full(buffer))
		{
			Assert(scan->xs_itup != NULL && !scan->xs_recheck);
			hll_tuple_buffer_add_index(buffer, scan->xs_itup,
									   scan->xs_itupdesc->natts);
			has_row = next_visible(node, direction);
		}
		rows += buffer->count;
		hll_reader_use_tuples(pipeline->reader, buffer->tuples, buffer->count);
		hll_pipeline_push_through(pipeline, source->filter);
	}

	if (node->ss.ps.instrument != NULL)
		InstrUpdateTupleCount(node->ss.ps.instrument, rows - 1);
	pfree(buffer);
}

const HllSourceMethods hll_index_only_source = {.scan = scan_index};
