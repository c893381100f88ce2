/*
 * reader.c
 *		Reads a heap table a page at a time, into an array for each column.
 *
 * A column is loaded only when it is asked for, and only for the rows that
 * are still live.  Values that are passed by reference point into the page,
 * which stays pinned until the next one is read.
 */
#include "postgres.h"

#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "heap/pages.h"
#include "heap/reader.h"
#include "server/progress.h"

#define MEMORY_PAGE 4096
#define PAGES_PER_REPORT 256

/*
 * Before reading, the caller names its columns and sets reader->scan.
 */
void
hll_reader_init(HllReader *reader, Relation relation)
{
	TupleDesc desc = RelationGetDescr(relation);

	memset(reader, 0, sizeof(HllReader));
	reader->relation = relation;
	reader->columns = palloc0(desc->natts * sizeof(HllColumn));
	for (int i = 0; i < (int) HLL_PAGE_ROWS; i++)
		reader->all_index[i] = (uint16) i;

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(desc, i);
		HllColumn		 *column = &reader->columns[i];

		column->attnum = attribute->attnum;
		column->length = attribute->attlen;
		column->by_value = attribute->attbyval;
		column->alignment = att_align_nominal(1, attribute->attalign);
	}
}

HllColumn *
hll_reader_want(HllReader *reader, AttrNumber attnum)
{
	HllColumn *column = &reader->columns[attnum - 1];

	if (column->values != NULL)
		return column;

	column->values = palloc0(HLL_PAGE_ROWS * sizeof(int64));
	column->nulls = palloc0(HLL_PAGE_ROWS * sizeof(bool));
	column->missing_value = getmissingattr(RelationGetDescr(reader->relation),
										   attnum, &column->missing_is_null);

	while (reader->prefix_columns < attnum &&
		   reader->columns[reader->prefix_columns].length > 0)
	{
		HllColumn *next = &reader->columns[reader->prefix_columns++];

		next->offset = TYPEALIGN(next->alignment, reader->prefix_size);
		reader->prefix_size = next->offset + next->length;
	}
	return column;
}

void
hll_reader_restart(HllReader *reader)
{
	if (reader->scan != NULL)
		table_rescan(reader->scan, NULL);
	reader->reported_pages = 0;
}

static void
report_progress(HllReader *reader, BlockNumber pages)
{
	hll_progress_advance(pages - reader->reported_pages);
	reader->reported_pages = pages;
}

/*
 * A cached table is read at the speed of memory, so the next page should be
 * on its way while we work on this one.  Pages that were read in order lie in
 * neighbouring buffers, which makes for a good guess; a wrong one is harmless.
 * Without a guess, this gives the current page.
 */
static const char *
page_to_prefetch(HllReader *reader, Buffer buffer)
{
	bool in_order = buffer == reader->previous_buffer + 1;

	reader->previous_buffer = buffer;
	if (in_order && buffer > 0 && buffer < NBuffers)
		buffer++;
	return BufferGetBlock(buffer);
}

static inline bool
has_leading_values(HeapTupleHeader tuple, int count)
{
	if (HeapTupleHeaderGetNatts(tuple) < count)
		return false;
	if ((tuple->t_infomask & HEAP_HASNULL) == 0)
		return true;

	for (int i = 0; i < count / 8; i++)
		if (tuple->t_bits[i] != 0xff)
			return false;
	return count % 8 == 0 ||
		   (~tuple->t_bits[count / 8] & ((1 << count % 8) - 1)) == 0;
}

static void
find_rows(HllReader *reader, HeapScanDesc scan)
{
	Page		page = BufferGetPage(scan->rs_cbuf);
	const char *ahead = page_to_prefetch(reader, scan->rs_cbuf);
	int			count = (int) scan->rs_ntuples;
	size_t		stride = BLCKSZ / Max(count, 1);
	int			prefix = reader->prefix_columns;
	bool		plain = true;

	/* Further ahead, a touch is enough to have the addresses translated. */
	for (int at = 2 * BLCKSZ; at < 3 * BLCKSZ; at += MEMORY_PAGE)
		__builtin_prefetch(ahead + at);

	for (int i = 0; i < count; i++, ahead += stride)
	{
		HeapTupleHeader tuple = (HeapTupleHeader) PageGetItem(
			page, PageGetItemId(page, scan->rs_vistuples[i]));

		/* A little with each row: a whole page at once would stall. */
		__builtin_prefetch(ahead);
		__builtin_prefetch(ahead + stride / 2);

		reader->tuples[i] = tuple;
		reader->data[i] = (char *) tuple + tuple->t_hoff;
		if (unlikely(!has_leading_values(tuple, prefix)))
			plain = false;
	}

	reader->plain = plain;
	reader->live = (HllRows){count, reader->all_index};
	reader->walked_columns = -1;
}

/*
 * Moves to the next page, whose visible rows all become live.
 */
bool
hll_reader_next_page(HllReader *reader)
{
	HeapScanDesc scan = (HeapScanDesc) reader->scan;

	if (!hll_next_page(scan))
	{
		report_progress(reader, scan->rs_nblocks);
		return false;
	}

	find_rows(reader, scan);
	if (++reader->page_number % PAGES_PER_REPORT == 0)
		report_progress(reader, hll_pages_read(scan));
	return true;
}

/* Datums of signed integers are sign-extended, and stay so. */
static inline int64
widen(Datum value)
{
	return (intptr_t) value;
}

static pg_attribute_always_inline void
copy_fixed(const HllReader *reader, HllColumn *column, bool by_value,
		   int length)
{
	HllRows rows = reader->live;
	int64  *values = column->values;
	size_t	offset = column->offset;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		values[row] =
			widen(fetch_att(reader->data[row] + offset, by_value, length));
	}
}

/*
 * Loads a column that has the same offset in every row.  The usual widths get
 * a loop each.
 */
static void
load_fixed(const HllReader *reader, HllColumn *column)
{
	if (column->by_value && column->length == sizeof(int32))
		copy_fixed(reader, column, true, sizeof(int32));
	else if (column->by_value && column->length == sizeof(Datum))
		copy_fixed(reader, column, true, sizeof(Datum));
	else
		copy_fixed(reader, column, column->by_value, column->length);

	column->has_nulls = false;
	column->loaded_page = reader->page_number;
}

/*
 * Steps every live row over one column, and loads it if it is wanted.
 */
static pg_attribute_always_inline void
walk_rows(HllReader *reader, HllColumn *column, bool by_value, int length)
{
	HllRows rows = reader->live;
	int		bit = column->attnum - 1;
	size_t	alignment = column->alignment;
	int64  *values = column->values;
	bool   *nulls = column->nulls;
	bool	has_nulls = false;

	for (int i = 0; i < rows.count; i++)
	{
		int				row = rows.index[i];
		HeapTupleHeader tuple = reader->tuples[row];
		Datum			value = 0;
		bool			isnull = false;

		if (unlikely(HeapTupleHeaderGetNatts(tuple) <= bit))
		{
			value = column->missing_value;
			isnull = column->missing_is_null;
		}
		else if ((tuple->t_infomask & HEAP_HASNULL) != 0 &&
				 att_isnull(bit, tuple->t_bits))
			isnull = true;
		else
		{
			char  *data = reader->data[row];
			size_t at = reader->walked_size[row];

			/* A varlena with a short header is not aligned. */
			if (length != -1 || !VARATT_NOT_PAD_BYTE(data + at))
				at = TYPEALIGN(alignment, at);
			value = fetch_att(data + at, by_value, length);
			reader->walked_size[row] =
				att_addlength_pointer(at, length, data + at);
		}

		if (values != NULL)
		{
			values[row] = widen(value);
			nulls[row] = isnull;
			has_nulls |= isnull;
		}
	}
	column->has_nulls = has_nulls;
	column->loaded_page = reader->page_number;
}

static void
walk_through(HllReader *reader, AttrNumber attnum)
{
	if (reader->walked_columns < 0)
	{
		uint32 start = reader->plain ? reader->prefix_size : 0;

		reader->walked_columns = reader->plain ? reader->prefix_columns : 0;
		for (int i = 0; i < reader->live.count; i++)
			reader->walked_size[reader->live.index[i]] = start;
	}

	while (reader->walked_columns < attnum)
	{
		HllColumn *column = &reader->columns[reader->walked_columns++];

		if (column->length == -1)
			walk_rows(reader, column, false, -1);
		else if (column->by_value && column->length == sizeof(int32))
			walk_rows(reader, column, true, sizeof(int32));
		else
			walk_rows(reader, column, column->by_value, column->length);
	}
}

/*
 * Makes a wanted column's values available for the live rows.
 */
void
hll_reader_load(HllReader *reader, HllColumn *column)
{
	if (column->loaded_page == reader->page_number)
		return;
	if (reader->plain && column->attnum <= reader->prefix_columns)
		load_fixed(reader, column);
	else
		walk_through(reader, column->attnum);
}
