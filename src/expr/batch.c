/*
 * batch.c
 *		The rows that are computed together, and the memory for their values.
 *
 * A batch normally has all of the reader's live rows.  But computed values can
 * be huge, so a batch is cut off at the row whose value fills its memory.  The
 * rows after that one get nulls in place of further such values, which any
 * code can compute with, and hll_batch_end drops those rows.  So nothing
 * between the beginning and the end of a batch needs to know its length.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "expr/batch.h"

static size_t
memory_limit(void)
{
	return Max((size_t) work_mem * 1024 / 16, 4 * ALLOCSET_DEFAULT_INITSIZE);
}

HllBatch *
hll_batch_create(TupleDesc desc)
{
	HllBatch *batch = palloc(sizeof(HllBatch));

	*batch = (HllBatch){.reader = hll_reader_create(desc),
						.context = AllocSetContextCreate(
							CurrentMemoryContext, "HllScan batch",
							HLL_EVEN_BLOCKS(ALLOCSET_DEFAULT_INITSIZE)),
						.end = HLL_PAGE_ROWS,
						.max_rows = HLL_PAGE_ROWS};
	return batch;
}

/*
 * Frees the values of the last batch, and returns the first of "rows", as many
 * as are likely to fit in the new one.
 */
HllRows
hll_batch_begin(HllBatch *batch, HllRows rows)
{
	Assert(batch->end == HLL_PAGE_ROWS);

	if (!batch->context->isReset)
		MemoryContextReset(batch->context);
	return (HllRows){Min(rows.count, batch->max_rows), rows.index};
}

/*
 * Keeps a row's value until the next batch begins.  If that fills the batch's
 * memory, the row becomes its last.
 */
Datum
hll_batch_keep(HllBatch *batch, int row, Datum value, int length)
{
	Assert(!hll_batch_is_full_at(batch, row));

	value = hll_copy_for_vector(value, length, batch->context);
	if (batch->context->mem_allocated > memory_limit())
		batch->end = row + 1;
	return value;
}

/*
 * Given the rows that the batch began with, returns those whose values are
 * complete.  The others must be computed again in the next batch.
 */
HllRows
hll_batch_end(HllBatch *batch, HllRows rows)
{
	HllRows complete = hll_rows_before(rows, batch->end);

	Assert(complete.count > 0);

	/* Work on dropped rows is lost, so later batches begin no larger. */
	if (complete.count < rows.count)
		batch->max_rows = complete.count;
	else if (batch->context->mem_allocated <= memory_limit() / 2)
		batch->max_rows = Min(2 * batch->max_rows, (int) HLL_PAGE_ROWS);
	batch->end = HLL_PAGE_ROWS;
	return complete;
}
