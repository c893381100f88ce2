/*
 * bitmap_source.c
 *		The source that takes the rows of a Bitmap Heap Scan, a page at a time.
 *
 * When the server's node returns the first row of a page, it has listed all
 * the rows there that the bitmap names and the snapshot sees.  We copy those,
 * and tell the node that the page is done.  So the server still does
 * visibility, serializable checks, read-ahead and the handing out of pages to
 * workers.  A page may have few such rows, so a batch collects those of many
 * pages.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "pgstat.h"
#include "storage/bufmgr.h"

#include "heap/tuple_buffer.h"
#include "scan/source.h"
#include "server/server_version.h"

typedef struct Collector
{
	HllSource	  *source;
	HllPipeline	  *pipeline;
	bool		   needs_recheck; /* the buffer's rows need all of WHERE */
	HllTupleBuffer buffer;
} Collector;

static void
flush(Collector *self)
{
	if (self->buffer.count == 0)
		return;
	hll_reader_use_tuples(self->pipeline->reader, self->buffer.tuples,
						  self->buffer.count);
	hll_pipeline_push_through(self->pipeline, self->needs_recheck
												  ? self->pipeline->predicates
												  : self->source->filter);
	hll_tuple_buffer_clear(&self->buffer);
}

/*
 * Takes the row that the node has just returned, and the rest of its page.
 */
static void
take_page(Collector *self, BitmapHeapScanState *node)
{
	HeapScanDesc scan = (HeapScanDesc) node->ss.ss_currentScanDesc;
	Page		 page = BufferGetPage(scan->rs_cbuf);
	int			 first = (int) scan->rs_cindex - 1;
	int			 end = (int) scan->rs_ntuples;

	Assert(first >= 0 && first < end);

	if (hll_bitmap_needs_recheck(node) != self->needs_recheck)
	{
		flush(self);
		self->needs_recheck = !self->needs_recheck;
	}
	for (int i = first; i < end; i++)
	{
		ItemId item = PageGetItemId(page, scan->rs_vistuples[i]);

		hll_tuple_buffer_add_heap(&self->buffer,
								  (HeapTupleHeader) PageGetItem(page, item),
								  ItemIdGetLength(item));
		if (hll_tuple_buffer_is_full(&self->buffer))
			flush(self);
	}

	scan->rs_cindex = scan->rs_ntuples;
	if (pgstat_should_count_relation(self->source->relation))
		hll_table_counts(self->source->relation, tuples_fetched) +=
			end - first - 1;
	if (node->ss.ps.instrument != NULL)
		InstrUpdateTupleCount(node->ss.ps.instrument, end - first - 1);
}

static void
scan_bitmap(HllSource *source, HllPipeline *pipeline)
{
	Collector *self = palloc(sizeof(Collector));

	self->source = source;
	self->pipeline = pipeline;
	self->needs_recheck = false;
	hll_tuple_buffer_clear(&self->buffer);
	hll_reader_use_layout(pipeline->reader, RelationGetDescr(source->relation),
						  source->columns);

	for (;;)
	{
		TupleTableSlot *slot = ExecProcNode(source->child);

		if (TupIsNull(slot))
			break;
		take_page(self, castNode(BitmapHeapScanState, source->child));
	}
	flush(self);
	pfree(self);
}

const HllSourceMethods hll_bitmap_source = {.scan = scan_bitmap};
