/*
 * tuple_buffer.h
 *		Copies of rows, collected until they make a batch.
 */
#ifndef HLL_TUPLE_BUFFER_H
#define HLL_TUPLE_BUFFER_H

#include "access/itup.h"

#include "heap/vector.h"

/* This is little enough to stay in the CPU's nearest caches. */
#define HLL_TUPLE_BUFFER_SIZE (3 * BLCKSZ)

typedef struct HllTupleBuffer
{
	int				count;
	size_t			used;
	HeapTupleHeader tuples[HLL_PAGE_ROWS];
	char data[HLL_TUPLE_BUFFER_SIZE] pg_attribute_aligned(MAXIMUM_ALIGNOF);
} HllTupleBuffer;

static inline void
hll_tuple_buffer_clear(HllTupleBuffer *buffer)
{
	buffer->count = 0;
	buffer->used = 0;
}

/* Any row fits in a page, so a buffer that is not full can take any. */
static inline bool
hll_tuple_buffer_is_full(const HllTupleBuffer *buffer)
{
	return buffer->count == HLL_PAGE_ROWS ||
		   buffer->used > HLL_TUPLE_BUFFER_SIZE - BLCKSZ;
}

static inline HeapTupleHeader
hll_tuple_buffer_extend(HllTupleBuffer *buffer, size_t size)
{
	HeapTupleHeader tuple = (HeapTupleHeader) (buffer->data + buffer->used);

	Assert(!hll_tuple_buffer_is_full(buffer) && size <= BLCKSZ);
	buffer->used += MAXALIGN(size);
	buffer->tuples[buffer->count++] = tuple;
	return tuple;
}

/*
 * Copies a tuple, with the padding that follows it.  For a size that is known
 * to be under a page, compilers make memcpy an instruction that starts slowly.
 */
static inline void
hll_copy_words(char *to, const char *from, size_t size)
{
	for (size_t at = 0; at < size; at += MAXIMUM_ALIGNOF)
		memcpy(to + at, from + at, MAXIMUM_ALIGNOF);
}

static inline void
hll_tuple_buffer_add_heap(HllTupleBuffer *buffer, HeapTupleHeader from,
						  size_t size)
{
	hll_copy_words((char *) hll_tuple_buffer_extend(buffer, size),
				   (char *) from, size);
}

/*
 * An index tuple lays its values and its null bitmap out as a heap tuple does.
 * So this gives it a heap tuple's header, with just what the reader looks at.
 */
static inline void
hll_tuple_buffer_add_index(HllTupleBuffer *buffer, IndexTuple from,
						   int columns)
{
	bool			has_nulls = IndexTupleHasNulls(from);
	size_t			skipped = IndexInfoFindDataOffset(from->t_info);
	size_t			size = IndexTupleSize(from) - skipped;
	size_t			header = has_nulls ? MAXALIGN(SizeofHeapTupleHeader +
												  sizeof(IndexAttributeBitMapData))
									   : MAXALIGN(SizeofHeapTupleHeader + 1);
	HeapTupleHeader tuple = hll_tuple_buffer_extend(buffer, header + size);

	tuple->t_infomask2 = (uint16) columns;
	tuple->t_infomask = has_nulls ? HEAP_HASNULL : 0;
	tuple->t_hoff = (uint8) header;
	tuple->t_bits[0] = 0;
	if (has_nulls)
		memcpy(tuple->t_bits, from + 1, sizeof(IndexAttributeBitMapData));
	hll_copy_words((char *) tuple + header, (char *) from + skipped, size);
}

#endif /* HLL_TUPLE_BUFFER_H */
