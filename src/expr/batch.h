/*
 * batch.h
 *		The rows that are computed together, and the memory for their values.
 */
#ifndef HLL_BATCH_H
#define HLL_BATCH_H

#include "heap/reader.h"

/*
 * The sizes of a context whose blocks do not grow.  The minimum keeps the
 * server from recycling an old context, which would go on holding freed chunks
 * as large as its old blocks allowed.
 */
#define HLL_EVEN_BLOCKS(size) (size), (size), (size)

typedef struct HllBatch
{
	HllReader	 *reader;  /* has the columns, and the live rows */
	MemoryContext context; /* for computed values passed by reference */

	/* Private to batch.c */
	int end;	  /* rows from this position on are left for the next batch */
	int max_rows; /* the most rows that the next batch begins with */
} HllBatch;

extern HllBatch *hll_batch_create(TupleDesc desc);
extern HllRows	 hll_batch_begin(HllBatch *batch, HllRows rows);
extern Datum hll_batch_keep(HllBatch *batch, int row, Datum value, int length);
extern HllRows hll_batch_end(HllBatch *batch, HllRows rows);

/* Is the batch too large already to keep a value for this row? */
static inline bool
hll_batch_is_full_at(const HllBatch *batch, int row)
{
	return row >= batch->end;
}

/* Goes before a loop over rows, to have the next page fetched meanwhile. */
static inline void
hll_batch_look_ahead(const HllBatch *batch)
{
	hll_prefetch_more(&batch->reader->prefetch);
}

#endif /* HLL_BATCH_H */
