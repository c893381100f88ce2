/*
 * walk.c
 *		Takes the rows of a heap page apart, into a vector for each column.
 *
 * All rows step over a field, or a few, before any goes further.  Within a row
 * each step must wait for the one before, but the CPU overlaps those of
 * different rows.  Fields of fixed width that have no null on the page move
 * all rows alike, and so cost nothing unless they are wanted.
 */
#include "postgres.h"

#include "storage/bufmgr.h"

#include "heap/reader.h"
#include "server/server_version.h"

/* The most varlenas that one loop steps over */
#define MAX_VARLENAS 4

/*
 * A row whose field is null reads this dummy instead, which spares a branch.
 * The dummy is valid as a varlena and as a fixed-width value.
 */
static const int64 no_value[2] = {INT64CONST(0x0303030303030303), 0};

/* One byte of a row's null bitmap; all ones if the row has no bitmap. */
static inline uint8
bitmap_byte(HeapTupleHeader tuple, int byte)
{
	int has_bitmap = tuple->t_infomask & HEAP_HASNULL;

	return tuple->t_bits[byte * has_bitmap] | (has_bitmap - 1);
}

/*
 * Has the row exactly "fields" fields, and no null?  This compiles to one
 * test.
 */
static inline bool
is_plain(HeapTupleHeader tuple, int fields)
{
	uint32 masks = tuple->t_infomask2 | (uint32) tuple->t_infomask << 16;

	return (masks & (HEAP_NATTS_MASK | HEAP_HASNULL << 16)) == (uint32) fields;
}

/*
 * Puts a row's cursor at its first field, and asks for a line from "ahead".
 */
static inline HeapTupleHeader
start_row(HllReader *reader, size_t row, Page page, size_t offset,
		  const char *ahead)
{
	HeapTupleHeader tuple =
		(HeapTupleHeader) PageGetItem(page, PageGetItemId(page, offset));

	__builtin_prefetch(ahead + row * HLL_CACHE_LINE);
	reader->tuples[row] = tuple;
	reader->cursors[row] = (char *) tuple + tuple->t_hoff;
	return tuple;
}

/*
 * Makes "count" rows live, whose cursors are at their first fields.  Every row
 * has at least "fields" fields, and the bits "always" in its bitmap's first
 * byte.
 */
static inline void
begin_walk(HllReader *reader, int count, int fields, uint8 always)
{
	reader->live = hll_all_rows(count);
	reader->complete_fields = fields;
	reader->next_field = 0;
	reader->offset = 0;
	reader->alignment = MAXIMUM_ALIGNOF;
	reader->always_present = always;
	reader->bitmap_byte = -1;
}

/*
 * Moves to some rows of a pinned page, which all become live.
 */
void
hll_reader_use_page(HllReader *reader, Buffer buffer,
					const OffsetNumber *offsets, int count)
{
	Page		page = BufferGetPage(buffer);
	const char *ahead = hll_prefetch_after(&reader->prefetch, buffer, count);
	int			fields = reader->field_count;
	uint8		always = 0xff;
	int			row = 0;

	Assert(reader->fields != NULL);

	/* Plain rows change neither "always" nor "fields". */
	while (row < count &&
		   is_plain(start_row(reader, row, page, offsets[row], ahead), fields))
		row++;
	for (; row < count; row++)
	{
		HeapTupleHeader tuple =
			start_row(reader, row, page, offsets[row], ahead);

		always &= bitmap_byte(tuple, 0);
		fields = Min(fields, (int) HeapTupleHeaderGetNatts(tuple));
	}
	begin_walk(reader, count, fields, always);
}

/*
 * Moves to rows that are on no page, which all become live.
 */
void
hll_reader_use_tuples(HllReader *reader, const HeapTupleHeader *tuples,
					  int count)
{
	int	  fields = reader->field_count;
	uint8 always = 0xff;

	Assert(reader->fields != NULL && count <= (int) HLL_PAGE_ROWS);

	for (int row = 0; row < count; row++)
	{
		HeapTupleHeader tuple = tuples[row];

		reader->tuples[row] = tuple;
		reader->cursors[row] = (char *) tuple + tuple->t_hoff;
		always &= bitmap_byte(tuple, 0);
		fields = Min(fields, (int) HeapTupleHeaderGetNatts(tuple));
	}
	reader->prefetch = (HllPrefetch){0};
	begin_walk(reader, count, fields, always);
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
 * Where a row's value is, or else "no_value".  "present" is all ones or zero.
 */
static inline const char *
value_or_none(const char *cursor, uintptr_t present)
{
	return (const char *) (((uintptr_t) cursor & present) |
						   ((uintptr_t) no_value & ~present));
}

/*
 * The start of a varlena at or after "at".  Also finds its end.
 */
static inline const char *
find_varlena(const char *at, const HllField *field, const char **end)
{
	if (likely(VARATT_IS_1B(at)) && likely(!VARATT_IS_1B_E(at)))
	{
		*end = at + VARSIZE_1B(at);
		return at;
	}

	/* Only one with a long header is aligned. */
	if (!VARATT_NOT_PAD_BYTE(at))
		at = (const char *) TYPEALIGN(field->alignment, at);
	*end = at + VARSIZE_ANY(at);
	return at;
}

/*
 * Moves every live row's cursor past "count" varlenas.  Here and below, each
 * combination of the constant arguments makes a loop of its own.
 */
static pg_attribute_always_inline void
step_varlenas(HllReader *reader, const HllField *fields, int count,
			  bool has_nulls)
{
	HllRows	   rows = reader->live;
	size_t	   offset = reader->offset;
	int		   first_bit = reader->next_field % 8;
	HllVector  unwanted;
	HllVector *vectors[MAX_VARLENAS];

	for (int j = 0; j < count; j++)
	{
		vectors[j] = fields[j].vector != NULL ? fields[j].vector : &unwanted;
		vectors[j]->has_nulls = has_nulls;
	}

	for (int i = 0; i < rows.count; i++)
	{
		size_t		row = rows.index[i];
		const char *cursor = reader->cursors[row] + offset;
		uintptr_t	bits = has_nulls ? reader->present[row] >> first_bit : 0;

#pragma GCC unroll 4
		for (int j = 0; j < count; j++)
		{
			uintptr_t	present = has_nulls ? -(bits >> j & 1) : UINTPTR_MAX;
			const char *at = value_or_none(cursor, present);
			const char *end;

			vectors[j]->values[row] =
				hll_widen(PointerGetDatum(find_varlena(at, &fields[j], &end)));
			if (has_nulls)
				vectors[j]->nulls[row] = !present;
			cursor += (end - at) & present;
		}
		reader->cursors[row] = cursor;
	}
	reader->offset = 0;
	reader->alignment = 1;
}

static pg_attribute_always_inline void
step_by_count(HllReader *reader, const HllField *fields, int count,
			  bool has_nulls)
{
	if (count == 1)
		step_varlenas(reader, fields, 1, has_nulls);
	else if (count == 2)
		step_varlenas(reader, fields, 2, has_nulls);
	else if (count == 3)
		step_varlenas(reader, fields, 3, has_nulls);
	else
		step_varlenas(reader, fields, MAX_VARLENAS, has_nulls);
}

/*
 * Steps over the next field, which is a varlena, and some like it that follow.
 * The last of them becomes "next_field".
 */
static pg_noinline void
step_adjacent_varlenas(HllReader *reader, int last_field, bool has_nulls)
{
	int first = reader->next_field;
	int last = first;

	/* "present" has the bits of eight fields. */
	last_field = Min(Min(last_field, first + MAX_VARLENAS - 1),
					 Min(first | 7, reader->complete_fields - 1));
	while (last < last_field && reader->fields[last + 1].length == -1 &&
		   field_has_nulls(reader, last + 1) == has_nulls)
		last++;

	if (has_nulls)
		step_by_count(reader, &reader->fields[first], last - first + 1, true);
	else
		step_by_count(reader, &reader->fields[first], last - first + 1, false);
	reader->next_field = last;
}

/*
 * Moves every live row's cursor past a field of fixed width.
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
		const char *start = (const char *) TYPEALIGN(alignment, cursor);

		reader->cursors[row] = cursor + ((start + length - cursor) & present);
		if (wanted)
			vector->values[row] = hll_widen(
				fetch_att(value_or_none(start, present), by_value, length));
		if (wanted && has_nulls)
			vector->nulls[row] = !present;
	}
	reader->offset = 0;
	reader->alignment = !has_nulls && length % alignment == 0 ? alignment : 1;
}

static pg_attribute_always_inline void
step_by_type(HllReader *reader, const HllField *field, bool has_nulls)
{
	int length = field->length;

	if (field->vector == NULL)
		step_rows(reader, field, false, length, has_nulls, false);
	else if (!field->by_value)
		step_rows(reader, field, false, length, has_nulls, true);
	else if (length == sizeof(int32))
		step_rows(reader, field, true, sizeof(int32), has_nulls, true);
	else if (length == sizeof(Datum))
		step_rows(reader, field, true, sizeof(Datum), has_nulls, true);
	else if (length == sizeof(bool))
		step_rows(reader, field, true, sizeof(bool), has_nulls, true);
	else
		step_rows(reader, field, true, length, has_nulls, true);
}

static pg_attribute_always_inline void
copy_values(const HllReader *reader, HllVector *vector, bool by_value,
			int length)
{
	HllRows rows = reader->live;
	size_t	offset = reader->offset;

#pragma GCC unroll 4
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
	Assert(field->length > 0 && field->alignment <= reader->alignment);
	reader->offset = TYPEALIGN(field->alignment, reader->offset);

	if (field->vector == NULL)
		;
	else if (!field->by_value)
		copy_values(reader, field->vector, false, field->length);
	else if (field->length == sizeof(int32))
		copy_values(reader, field->vector, true, sizeof(int32));
	else if (field->length == sizeof(Datum))
		copy_values(reader, field->vector, true, sizeof(Datum));
	else if (field->length == sizeof(bool))
		copy_values(reader, field->vector, true, sizeof(bool));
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
	if (field->length == -1)
		step_adjacent_varlenas(reader, number, true);
	else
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
	Assert(last_field < reader->field_count);

	for (; reader->next_field <= last_field; reader->next_field++)
	{
		int				number = reader->next_field;
		const HllField *field = &reader->fields[number];
		bool			complete = number < reader->complete_fields;
		bool has_nulls = !complete || field_has_nulls(reader, number);

		if (field->vector != NULL)
			field->vector->has_nulls = has_nulls;

		if (field->vector != NULL || field->length == -1)
			hll_prefetch_more(&reader->prefetch);

		if (!complete)
			step_with_missing(reader, field);
		else if (field->length == -1)
			step_adjacent_varlenas(reader, last_field, has_nulls);
		else if (has_nulls)
			step_by_type(reader, field, true);
		else if (field->alignment > reader->alignment)
			step_by_type(reader, field, false);
		else
			step_together(reader, field);
	}
}
