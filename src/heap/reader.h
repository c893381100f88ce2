/*
 * reader.h
 *		Takes the rows of a heap page apart, into a vector for each column.
 */
#ifndef HLL_READER_H
#define HLL_READER_H

#include "access/attmap.h"
#include "access/tupdesc.h"

#include "heap/prefetch.h"
#include "heap/vector.h"

/* A column that the reader's user wants. */
typedef struct HllColumn
{
	HllVector  vector;
	AttrNumber attnum; /* in the row type that the reader was made for */
	int		   field;  /* where the current table stores it, from 0; or -1 */
} HllColumn;

/* A column as the current table stores it. */
typedef struct HllField
{
	int16	   length; /* as attlen */
	bool	   by_value;
	uint8	   alignment; /* in bytes */
	HllVector *vector;	  /* NULL unless it is wanted */

	/* For rows written before the column was added */
	NullableDatum missing;
} HllField;

typedef struct HllReader
{
	TupleDesc	desc;
	HllColumn **columns; /* by attnum - 1; NULL where not wanted */

	/* The current table */
	HllField	 *fields;
	int			  field_count;
	MemoryContext table_context;

	/* The user may narrow this, to spare the loading of rows it rejects. */
	HllRows live;

	/* The current page */
	HeapTupleHeader tuples[HLL_PAGE_ROWS];

	int			complete_fields; /* every row on the page stores so many */
	HllPrefetch prefetch;

	/* Row r's next field starts at or after cursors[r] + offset. */
	int			next_field;
	const char *cursors[HLL_PAGE_ROWS];
	size_t		offset;
	size_t		alignment; /* which all cursors are known to have */

	/* One byte of each row's null bitmap, and the bits that are set in all */
	uint8 present[HLL_PAGE_ROWS];
	uint8 always_present;
	int	  bitmap_byte; /* the byte that "present" holds, or -1 */
} HllReader;

/* reader.c */
extern HllReader *hll_reader_create(TupleDesc desc);
extern HllColumn *hll_reader_want(HllReader *reader, AttrNumber attnum);
extern void		  hll_reader_use_table(HllReader *reader, TupleDesc table);
extern void		  hll_reader_use_layout(HllReader *reader, TupleDesc layout,
										const AttrMap *map);

/* walk.c */
extern void hll_reader_use_page(HllReader *reader, Buffer buffer,
								const OffsetNumber *offsets, int count);
extern void hll_reader_use_tuples(HllReader				*reader,
								  const HeapTupleHeader *tuples, int count);
extern void hll_reader_walk(HllReader *reader, int last_field);

/*
 * Lets the user fill the wanted columns' vectors itself, and set "live". Until
 * the next page, loading leaves the vectors as they are.
 */
static inline void
hll_reader_leave_page(HllReader *reader)
{
	reader->next_field = MaxHeapAttributeNumber;
}

/* A wanted column's values in the live rows. */
static inline const HllVector *
hll_reader_load(HllReader *reader, const HllColumn *column)
{
	Assert(reader->columns[column->attnum - 1] == column);
	if (reader->next_field <= column->field)
		hll_reader_walk(reader, column->field);
	return &column->vector;
}

#endif /* HLL_READER_H */
