/*
 * reader.c
 *		Takes the rows of a heap page apart, into a vector for each column.
 *
 * A user names its columns, then a table, then one page after another.  The
 * rows are walked only as far as a column that is asked for, and only those
 * that are still live.  Values that are passed by reference point into the
 * page, which the user keeps pinned.
 *
 * All rows step over one field before any steps over the next.  Within a row
 * each step must wait for the one before, but the CPU overlaps those of
 * different rows.  Fields of fixed width that have no null on the page move
 * all rows alike, and so cost nothing unless they are wanted.
 */
#include "postgres.h"

#include "storage/bufmgr.h"
#include "utils/memutils.h"

#include "heap/reader.h"
#include "server/server_version.h"

#define MEMORY_PAGE 4096

/* A column as the current table stores it. */
struct HllField
{
	int16	   length; /* as attlen */
	bool	   by_value;
	uint8	   alignment; /* in bytes */
	HllVector *vector;	  /* NULL unless it is wanted */

	/* For rows written before the column was added */
	NullableDatum missing;
};

/* Where a row that has no value is made to look, in the place of a branch. */
static const int64 no_value[2] = {INT64CONST(0x0303030303030303), 0};

HllReader *
hll_reader_create(TupleDesc desc)
{
	HllReader *reader = palloc0(sizeof(HllReader));

	reader->desc = desc;
	reader->columns = palloc0(desc->natts * sizeof(HllColumn *));
	reader->table_context = AllocSetContextCreate(
		CurrentMemoryContext, "hll table layout", ALLOCSET_SMALL_SIZES);
	return reader;
}

HllColumn *
hll_reader_want(HllReader *reader, AttrNumber attnum)
{
	HllColumn **column = &reader->columns[attnum - 1];

	if (*column == NULL)
	{
		*column = palloc0(sizeof(HllColumn));
		(*column)->attnum = attnum;
	}
	return *column;
}

/*
 * A partition or child has its parent's columns, though in any order.
 */
static int
find_field(TupleDesc table, const FormData_pg_attribute *wanted)
{
	for (int i = 0; i < table->natts; i++)
	{
		int				  field = (wanted->attnum - 1 + i) % table->natts;
		Form_pg_attribute found = TupleDescAttr(table, field);

		if (!found->attisdropped && found->atttypid == wanted->atttypid &&
			strcmp(NameStr(found->attname), NameStr(wanted->attname)) == 0)
			return field;
	}
	elog(ERROR, "child table lacks column \"%s\"", NameStr(wanted->attname));
}

/*
 * Prepares for the pages of a table: the reader's own, or a child of that.
 */
void
hll_reader_use_table(HllReader *reader, TupleDesc table)
{
	MemoryContextReset(reader->table_context);
	reader->fields = MemoryContextAlloc(reader->table_context,
										table->natts * sizeof(HllField));
	for (int i = 0; i < table->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(table, i);

		reader->fields[i] =
			(HllField){.length = attribute->attlen,
					   .by_value = attribute->attbyval,
					   .alignment = att_align_nominal(1, attribute->attalign)};
	}

	for (int i = 0; i < reader->desc->natts; i++)
	{
		HllColumn *column = reader->columns[i];
		HllField  *field;

		if (column == NULL)
			continue;
		column->field = find_field(table, TupleDescAttr(reader->desc, i));
		field = &reader->fields[column->field];
		field->vector = &column->vector;
		field->missing.value =
			getmissingattr(table, column->field + 1, &field->missing.isnull);
		if (!field->missing.isnull && !field->by_value)
			field->missing.value = hll_copy_for_vector(
				field->missing.value, field->length, reader->table_context);
	}
}

/*
 * A cached table is read at the speed of memory, so the next page should be on
 * its way while we work on this one.  Pages that were read in order lie in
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

/* A row that has no null bitmap has all ones. */
static inline uint8
bitmap_byte(HeapTupleHeader tuple, int byte)
{
	int has_bitmap = tuple->t_infomask & HEAP_HASNULL;

	return tuple->t_bits[byte * has_bitmap] | (has_bitmap - 1);
}

/*
 * Moves to some rows of a pinned page, which all become live.
 */
void
hll_reader_use_page(HllReader *reader, Buffer buffer,
					const OffsetNumber *offsets, int count)
{
	Page		page = BufferGetPage(buffer);
	const char *ahead = page_to_prefetch(reader, buffer);
	size_t		stride = BLCKSZ / Max(count, 1);
	int			fields = MaxHeapAttributeNumber;
	uint8		always = 0xff;

	/* Further ahead, a touch is enough to have the addresses translated. */
	for (int at = 2 * BLCKSZ; at < 3 * BLCKSZ; at += MEMORY_PAGE)
		__builtin_prefetch(ahead + at);

	for (int i = 0; i < count; i++, ahead += stride)
	{
		HeapTupleHeader tuple = (HeapTupleHeader) PageGetItem(
			page, PageGetItemId(page, offsets[i]));

		/* A little with each row: a whole page at once would stall. */
		__builtin_prefetch(ahead);
		__builtin_prefetch(ahead + stride / 2);

		reader->tuples[i] = tuple;
		reader->cursors[i] = (char *) tuple + tuple->t_hoff;
		always &= bitmap_byte(tuple, 0);
		fields = Min(fields, (int) HeapTupleHeaderGetNatts(tuple));
	}

	reader->live = hll_all_rows(count);

	reader->complete_fields = fields;
	reader->next_field = 0;
	reader->offset = 0;
	reader->alignment = MAXIMUM_ALIGNOF;
	reader->always_present = always;
	reader->bitmap_byte = -1;
}

static void
read_bitmaps(HllReader *reader, int byte)
{
	HllRows rows = reader->live;
	uint8	always = 0xff;

	for (int i = 0; i < rows.count; i++)
	{
		int	  row = rows.index[i];
		uint8 bits = bitmap_byte(reader->tuples[row], byte);

		reader->present[row] = bits;
		always &= bits;
	}
	reader->always_present = always;
	reader->bitmap_byte = byte;
}

/*
 * Does a live row have a null in a field?  If so, "present" says which.
 */
static inline bool
field_has_nulls(HllReader *reader, int number)
{
	int bit = 1 << number % 8;

	/* The first byte was summed up with the page. */
	if (reader->bitmap_byte != number / 8 &&
		(number >= 8 || (reader->always_present & bit) == 0))
		read_bitmaps(reader, number / 8);
	return (reader->always_present & bit) == 0;
}

/*
 * The start of a varlena at or after "at", and its size.
 */
static inline const char *
find_varlena(const char *at, size_t alignment, size_t *size)
{
	if (likely(VARATT_IS_1B(at) && !VARATT_IS_1B_E(at)))
	{
		*size = VARSIZE_1B(at);
		return at;
	}

	/* Only one with a long header is aligned. */
	if (!VARATT_NOT_PAD_BYTE(at))
		at = (const char *) TYPEALIGN(alignment, at);
	*size = VARSIZE_ANY(at);
	return at;
}

/*
 * Moves every live row's cursor past a field.  Each combination of the
 * constant arguments makes a loop of its own.
 */
static pg_attribute_always_inline void
step_rows(HllReader *reader, const HllField *field, bool by_value, int length,
		  bool has_nulls, bool wanted)
{
	HllRows	   rows = reader->live;
	size_t	   offset = reader->offset;
	size_t	   alignment = field->alignment;
	int		   bit = 1 << reader->next_field % 8;
	HllVector *vector = field->vector;

	for (int i = 0; i < rows.count; i++)
	{
		int			row = rows.index[i];
		const char *cursor = reader->cursors[row] + offset;
		uintptr_t	present =
			  has_nulls ? -(uintptr_t) ((reader->present[row] & bit) != 0)
						: UINTPTR_MAX;
		const char *at = (const char *) (((uintptr_t) cursor & present) |
										 ((uintptr_t) no_value & ~present));
		const char *start;
		size_t		size = length;

		if (length == -1)
			start = find_varlena(at, alignment, &size);
		else
			start = (const char *) TYPEALIGN(alignment, at);

		reader->cursors[row] = cursor + ((start + size - at) & present);
		if (wanted)
			vector->values[row] =
				hll_widen(fetch_att(start, by_value, length));
		if (wanted && has_nulls)
			vector->nulls[row] = !present;
	}
	reader->offset = 0;
	reader->alignment = 1;
	if (!has_nulls && length > 0 && length % alignment == 0)
		reader->alignment = alignment;
}

static pg_attribute_always_inline void
step_by_type(HllReader *reader, const HllField *field, bool has_nulls)
{
	int length = field->length;

	if (field->vector == NULL && length == -1)
		step_rows(reader, field, false, -1, has_nulls, false);
	else if (length == -1)
		step_rows(reader, field, false, -1, has_nulls, true);
	else if (field->vector == NULL)
		step_rows(reader, field, false, (uint16) length, has_nulls, false);
	else if (field->by_value && length == sizeof(int32))
		step_rows(reader, field, true, sizeof(int32), has_nulls, true);
	else if (field->by_value && length == sizeof(Datum))
		step_rows(reader, field, true, sizeof(Datum), has_nulls, true);
	else
		step_rows(reader, field, field->by_value, (uint16) length, has_nulls,
				  true);
}

static pg_attribute_always_inline void
copy_values(const HllReader *reader, HllVector *vector, bool by_value,
			int length)
{
	HllRows rows = reader->live;
	size_t	offset = reader->offset;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		vector->values[row] = hll_widen(
			fetch_att(reader->cursors[row] + offset, by_value, length));
	}
}

/*
 * Steps over a field that is as far from the cursor in every row.
 */
static void
step_together(HllReader *reader, const HllField *field)
{
	reader->offset = TYPEALIGN(field->alignment, reader->offset);

	if (field->vector == NULL)
		;
	else if (!field->by_value)
		copy_values(reader, field->vector, false, field->length);
	else if (field->length == sizeof(int32))
		copy_values(reader, field->vector, true, sizeof(int32));
	else if (field->length == sizeof(Datum))
		copy_values(reader, field->vector, true, sizeof(Datum));
	else
		copy_values(reader, field->vector, true, field->length);

	reader->offset += field->length;
}

/*
 * Steps over a field that some rows are too old to have.
 */
static pg_noinline void
step_with_missing(HllReader *reader, const HllField *field)
{
	HllRows rows = reader->live;
	int		number = reader->next_field;

	for (int i = 0; i < rows.count; i++)
	{
		int				row = rows.index[i];
		HeapTupleHeader tuple = reader->tuples[row];

		reader->present[row] = number < (int) HeapTupleHeaderGetNatts(tuple)
								   ? bitmap_byte(tuple, number / 8)
								   : 0;
	}
	step_by_type(reader, field, true);

	if (field->vector == NULL || field->missing.isnull)
		return;
	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		if (number >= (int) HeapTupleHeaderGetNatts(reader->tuples[row]))
		{
			field->vector->values[row] = hll_widen(field->missing.value);
			field->vector->nulls[row] = false;
		}
	}
}

/*
 * Walks on through a field, and loads the wanted columns on the way.
 */
void
hll_reader_walk(HllReader *reader, int last_field)
{
	for (; reader->next_field <= last_field; reader->next_field++)
	{
		int				number = reader->next_field;
		const HllField *field = &reader->fields[number];
		bool			complete = number < reader->complete_fields;
		bool has_nulls = !complete || field_has_nulls(reader, number);

		if (field->vector != NULL)
			field->vector->has_nulls = has_nulls;

		if (!complete)
			step_with_missing(reader, field);
		else if (has_nulls)
			step_by_type(reader, field, true);
		else if (field->length < 0 || field->alignment > reader->alignment)
			step_by_type(reader, field, false);
		else
			step_together(reader, field);
	}
}
