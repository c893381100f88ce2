/*
 * reader.h
 *		Reads a heap table a page at a time, into an array for each column.
 */
#ifndef HLL_READER_H
#define HLL_READER_H

#include "access/heapam.h"

#define HLL_PAGE_ROWS MaxHeapTuplesPerPage

/* Some of the current page's rows, by ascending position. */
typedef struct HllRows
{
	int		count;
	uint16 *index;
} HllRows;

typedef struct HllColumn
{
	AttrNumber attnum;
	int16	   length; /* as attlen */
	bool	   by_value;
	uint8	   alignment; /* in bytes */
	uint16	   offset;	  /* in a plain row, if in the fixed prefix */

	/* For rows written before the column was added */
	Datum missing_value;
	bool  missing_is_null;

	/* By position; set only for wanted columns.  A value is a widened Datum.
	 */
	int64 *values;
	bool  *nulls; /* not to be read unless has_nulls */
	bool   has_nulls;
	uint64 loaded_page;
} HllColumn;

typedef struct HllReader
{
	Relation	  relation;
	TableScanDesc scan;
	HllColumn	 *columns;

	/* The leading fixed-width columns, as far as any is wanted */
	int prefix_columns;
	int prefix_size;

	/* The current page */
	uint64			page_number; /* counts from 1, and never repeats */
	HeapTupleHeader tuples[HLL_PAGE_ROWS];
	char		   *data[HLL_PAGE_ROWS];
	bool			plain; /* no row lacks a value in the prefix */

	/* A caller may narrow this, to spare the loading of rows it has rejected.
	 */
	HllRows live;
	uint16	live_index[HLL_PAGE_ROWS];
	uint16	all_index[HLL_PAGE_ROWS];

	/* How far the rows have been taken apart; -1 if not at all */
	int	   walked_columns;
	uint32 walked_size[HLL_PAGE_ROWS];

	Buffer		previous_buffer;
	BlockNumber reported_pages;
} HllReader;

extern void		  hll_reader_init(HllReader *reader, Relation relation);
extern HllColumn *hll_reader_want(HllReader *reader, AttrNumber attnum);
extern bool		  hll_reader_next_page(HllReader *reader);
extern void		  hll_reader_load(HllReader *reader, HllColumn *column);
extern void		  hll_reader_restart(HllReader *reader);

static inline bool
hll_column_is_null(const HllColumn *column, int row)
{
	return column->has_nulls && column->nulls[row];
}

#endif /* HLL_READER_H */
