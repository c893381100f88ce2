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
	reader->field_count = table->natts;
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
