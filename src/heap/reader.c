/*
 * reader.c
 *		The columns that are wanted, and where a table stores them.
 *
 * A user names its columns, then a table, then one page after another.  The
 * rows are walked only as far as a column that is asked for, and only those
 * that are still live.  Values that are passed by reference point into the
 * page, which the user keeps pinned.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "heap/reader.h"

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

	Assert(attnum > 0 && attnum <= reader->desc->natts);

	if (*column == NULL)
	{
		*column = palloc0(sizeof(HllColumn));
		(*column)->attnum = attnum;
	}
	return *column;
}

/*
 * Prepares for the pages of the table that the reader was made for.
 */
void
hll_reader_use_table(HllReader *reader, TupleDesc table)
{
	hll_reader_use_layout(reader, table, NULL);
}

/*
 * Prepares for rows of another layout, such as a partition's or an index's.
 * "map" has the number in that layout of each of the reader's columns, or 0
 * for one that will not be loaded.  NULL means that the numbers are the same.
 */
void
hll_reader_use_layout(HllReader *reader, TupleDesc layout, const AttrMap *map)
{
	MemoryContextReset(reader->table_context);
	reader->field_count = layout->natts;
	reader->fields = MemoryContextAlloc(reader->table_context,
										layout->natts * sizeof(HllField));
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(layout, i);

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
		column->field = map != NULL ? map->attnums[i] - 1 : i;
		if (column->field < 0)
			continue;

		field = &reader->fields[column->field];
		Assert(field->length == TupleDescAttr(reader->desc, i)->attlen);
		field->vector = &column->vector;
		field->missing.value =
			getmissingattr(layout, column->field + 1, &field->missing.isnull);
		if (!field->missing.isnull && !field->by_value)
			field->missing.value = hll_copy_for_vector(
				field->missing.value, field->length, reader->table_context);
	}
}
