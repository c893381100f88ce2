/*
 * vector.h
 *		Rows of a batch, and a value for each.
 */
#ifndef HLL_VECTOR_H
#define HLL_VECTOR_H

#include "access/htup_details.h"

#define HLL_PAGE_ROWS MaxHeapTuplesPerPage

/*
 * This many bytes in front of a value that is passed by reference may be read,
 * so that one load can fetch a short one.  On a page, the row's header is
 * there.
 */
#define HLL_READABLE_BEFORE 8

/* Some of the current batch's rows, by ascending position. */
typedef struct HllRows
{
	int			  count;
	const uint16 *index;
} HllRows;

/* Values by position.  Each is a Datum, widened with its sign. */
typedef struct HllVector
{
	int64 values[HLL_PAGE_ROWS];
	bool  nulls[HLL_PAGE_ROWS]; /* not to be read unless has_nulls */
	bool  has_nulls;
} HllVector;

extern HllRows hll_all_rows(int count);
extern HllRows hll_rows_with_values(const HllVector *vector, HllRows rows,
									uint16 *kept);
extern Datum   hll_copy_for_vector(Datum value, int length,
								   MemoryContext context);

static inline int64
hll_widen(Datum value)
{
	return (intptr_t) value;
}

/* Those of the rows whose position is less than "end". */
static inline HllRows
hll_rows_before(HllRows rows, int end)
{
	while (rows.count > 0 && rows.index[rows.count - 1] >= end)
		rows.count--;
	return rows;
}

static inline bool
hll_rows_are_adjacent(HllRows rows)
{
	Assert(rows.count > 0);
	return rows.index[rows.count - 1] - rows.index[0] == rows.count - 1;
}

static inline bool
hll_is_null(const HllVector *vector, int row)
{
	Assert(row >= 0 && row < (int) HLL_PAGE_ROWS);
	return vector->has_nulls && vector->nulls[row];
}

#endif /* HLL_VECTOR_H */
