/*
 * cell_builder.c
 *		Sorts the rows of a range into cells.
 *
 * Each key of each row gets a code, and the rows are sorted by those.  If they
 * outgrow their memory first, the cells so far are written out and the rest of
 * the range starts afresh.  That costs only a larger summary.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/cell_builder.h"
#include "index/cell_writer.h"

/* The rows that have not been written yet, as an array for each attribute */
typedef struct Rows
{
	uint32	count;
	uint32	room;
	uint16 *pages;
	int64  *times;
	uint32 *codes[INDEX_MAX_KEYS]; /* by key */

	/* By included column */
	uint64 *hashes[INDEX_MAX_KEYS];
	bool   *nulls[INDEX_MAX_KEYS];
} Rows;

struct HllCellBuilder
{
	const HllShape *shape;
	TupleDesc		columns;
	HllCellWriter  *writer;
	size_t			memory;

	/* In "context" */
	MemoryContext context;
	Rows		  rows;
	HllDictionary dictionaries[INDEX_MAX_KEYS];
};

/* A value of the leading key */
typedef struct Leader
{
	uint32 hash;
	uint32 code;
} Leader;

/*
 * "columns" describes the index's own.  The cells go to the writer's slot.
 */
HllCellBuilder *
hll_cell_builder_create(const HllShape *shape, TupleDesc columns,
						HllSlotWriter *writer, size_t memory)
{
	HllCellBuilder *builder = palloc0(sizeof(HllCellBuilder));

	builder->shape = shape;
	builder->columns = columns;
	builder->writer =
		hll_cell_writer_create(shape, builder->dictionaries, writer);
	builder->memory = memory;
	builder->context = AllocSetContextCreate(
		CurrentMemoryContext, "hll index cells", ALLOCSET_DEFAULT_MINSIZE,
		ALLOCSET_DEFAULT_INITSIZE, ALLOCSET_DEFAULT_INITSIZE * 8);
	return builder;
}

static void *
resize(void *array, size_t size)
{
	return array == NULL ? palloc(size) : repalloc(array, size);
}

static void
grow_rows(Rows *rows, const HllShape *shape)
{
	rows->room = Max(rows->room + rows->room / 2, 2 * HLL_PAGE_ROWS);
	rows->pages = resize(rows->pages, rows->room * sizeof(uint16));
	rows->times = resize(rows->times, rows->room * sizeof(int64));
	for (int i = 0; i < shape->cells.keys; i++)
		rows->codes[i] = resize(rows->codes[i], rows->room * sizeof(uint32));
	for (int i = 0; i < hll_included_columns(shape); i++)
	{
		rows->hashes[i] = resize(rows->hashes[i], rows->room * sizeof(uint64));
		rows->nulls[i] = resize(rows->nulls[i], rows->room * sizeof(bool));
	}
}

static int
compare_leaders(const void *first, const void *second)
{
	const Leader *a = first;
	const Leader *b = second;

	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return (a->code > b->code) - (a->code < b->code);
}

/*
 * Finds the hash of each of the leading key's codes, and its rank among them.
 */
static void
rank_leaders(const HllDictionary *dictionary, uint32 *hashes, uint32 *ranks)
{
	Leader *leaders = palloc(dictionary->count * sizeof(Leader));

	for (uint32 code = 0; code < dictionary->count; code++)
	{
		hashes[code] =
			hll_leading_key_hash(dictionary->values[code], dictionary->length,
								 dictionary->by_value);
		leaders[code] = (Leader){hashes[code], code};
	}
	qsort(leaders, dictionary->count, sizeof(Leader), compare_leaders);
	for (uint32 rank = 0; rank < dictionary->count; rank++)
		ranks[leaders[rank].code] = rank;
	pfree(leaders);
}

/*
 * A stable counting sort of the rows in "order" by one key, which returns the
 * new order.  Codes are their own ranks unless "ranks" is given.
 */
static uint32 *
sort_by_key(const HllCellBuilder *builder, int key, const uint32 *ranks,
			uint32 *order)
{
	const uint32 *codes = builder->rows.codes[key];
	uint32		  count = builder->rows.count;
	uint32		  code_count = builder->dictionaries[key].count;
	uint32		 *starts = palloc0((code_count + 1) * sizeof(uint32));
	uint32		 *sorted = palloc(count * sizeof(uint32));

	CHECK_FOR_INTERRUPTS();
	for (uint32 row = 0; row < count; row++)
		starts[1 + (ranks != NULL ? ranks[codes[row]] : codes[row])]++;
	for (uint32 rank = 1; rank < code_count; rank++)
		starts[rank] += starts[rank - 1];
	for (uint32 i = 0; i < count; i++)
	{
		uint32 code = codes[order[i]];

		sorted[starts[ranks != NULL ? ranks[code] : code]++] = order[i];
	}
	pfree(starts);
	pfree(order);
	return sorted;
}

static bool
share_cell(const HllCellBuilder *builder, uint32 row, uint32 other)
{
	for (int i = builder->shape->cells.keys - 1; i >= 0; i--)
		if (builder->rows.codes[i][row] != builder->rows.codes[i][other])
			return false;
	return true;
}

static void
describe_times(const HllCellBuilder *builder, HllNewCell *cell,
			   const uint32 *members, uint32 count)
{
	int			  key = builder->shape->cells.time_key;
	NullableDatum start = builder->dictionaries[key].values[cell->codes[key]];
	int64		  least = PG_INT64_MAX;
	int64		  greatest = PG_INT64_MIN;

	for (uint32 i = 0; i < count; i++)
	{
		least = Min(least, builder->rows.times[members[i]]);
		greatest = Max(greatest, builder->rows.times[members[i]]);
	}
	cell->fields[HLL_CELL_TIME_OFFSET] = least - hll_widen(start.value);
	cell->fields[HLL_CELL_TIME_SPAN] = greatest - least;
}

/*
 * Fills in the cell of some rows, which are in the table's order.  Their
 * hashes are gathered in "space".
 */
static void
describe_cell(const HllCellBuilder *builder, HllNewCell *cell,
			  const uint32 *members, uint32 count, uint64 *space)
{
	const Rows *rows = &builder->rows;

	for (int i = 0; i < builder->shape->cells.keys; i++)
		cell->codes[i] = rows->codes[i][members[0]];
	cell->fields[HLL_CELL_ROWS] = count;
	cell->fields[HLL_CELL_FIRST_PAGE] = rows->pages[members[0]];
	cell->fields[HLL_CELL_PAGE_SPAN] =
		rows->pages[members[count - 1]] - rows->pages[members[0]];
	if (builder->shape->cells.time_key != HLL_NO_KEY)
		describe_times(builder, cell, members, count);

	for (int i = 0; i < hll_included_columns(builder->shape); i++)
	{
		uint32 found = 0;

		for (uint32 j = 0; j < count; j++)
		{
			space[found] = rows->hashes[i][members[j]];
			found += !rows->nulls[i][members[j]];
		}
		cell->values[i] = (HllNewValues){count - found, space};
		space += found;
	}
}

/*
 * Writes the cells of the rows so far, and forgets those.
 */
static void
write_cells(HllCellBuilder *builder)
{
	const HllShape *shape = builder->shape;
	MemoryContext	caller = MemoryContextSwitchTo(builder->context);
	int	   leading = hll_leading_key(shape->cells.keys, shape->cells.time_key);
	uint32 count = builder->rows.count;
	uint32 *order = palloc(count * sizeof(uint32));
	uint64 *space = MemoryContextAllocHuge(
		builder->context,
		(size_t) count * hll_included_columns(shape) * sizeof(uint64));
	uint32	  *hashes = NULL;
	HllNewCell cell = {0};

	for (uint32 row = 0; row < count; row++)
		order[row] = row;
	for (int key = shape->cells.keys - 1; key >= 0; key--)
		if (key != leading)
			order = sort_by_key(builder, key, NULL, order);
	if (leading != HLL_NO_KEY)
	{
		const HllDictionary *dictionary = &builder->dictionaries[leading];
		uint32 *ranks = palloc(dictionary->count * sizeof(uint32));

		hashes = palloc(dictionary->count * sizeof(uint32));
		rank_leaders(dictionary, hashes, ranks);
		order = sort_by_key(builder, leading, ranks, order);
	}

	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		while (end < count && share_cell(builder, order[first], order[end]))
			end++;
		describe_cell(builder, &cell, order + first, end - first, space);
		if (hashes != NULL)
			cell.leading_hash = hashes[cell.codes[leading]];
		hll_cell_writer_add(builder->writer, &cell);
	}
	hll_cell_writer_end_chunk(builder->writer);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->context);
	builder->rows = (Rows){0};
}

/* Notes the rows' times, and returns the starts of their steps in "steps". */
static const HllVector *
cut_into_steps(HllCellBuilder *builder, const HllVector *times, int count,
			   HllVector *steps)
{
	int64 *kept = builder->rows.times + builder->rows.count;

	*steps = *times;
	for (int row = 0; row < count; row++)
	{
		kept[row] = hll_is_null(times, row) ? 0 : times->values[row];
		steps->values[row] =
			hll_step_start(kept[row], builder->shape->cells.time_step);
	}
	return steps;
}

/*
 * Adds the rows of a page, counted from the range's first.  "columns" has the
 * values of each key, and then the hashes of each included column.
 */
void
hll_cell_builder_add(HllCellBuilder *builder, BlockNumber page,
					 const HllVector *const *columns, int count)
{
	const HllShape *shape = builder->shape;
	Rows		   *rows = &builder->rows;
	MemoryContext	caller = MemoryContextSwitchTo(builder->context);
	HllVector		steps;

	for (int i = 0; rows->room == 0 && i < shape->cells.keys; i++)
		hll_dictionary_init(&builder->dictionaries[i],
							TupleDescAttr(builder->columns, i)->attlen,
							TupleDescAttr(builder->columns, i)->attbyval);
	if (rows->count + count > rows->room)
		grow_rows(rows, shape);

	for (int row = 0; row < count; row++)
		rows->pages[rows->count + row] = (uint16) page;
	for (int i = 0; i < shape->cells.keys; i++)
		hll_dictionary_encode(
			&builder->dictionaries[i],
			i == shape->cells.time_key
				? cut_into_steps(builder, columns[i], count, &steps)
				: columns[i],
			count, rows->codes[i] + rows->count);
	for (int i = 0; i < hll_included_columns(shape); i++)
	{
		const HllVector *hashes = columns[shape->cells.keys + i];

		memcpy(rows->hashes[i] + rows->count, hashes->values,
			   count * sizeof(uint64));
		for (int row = 0; row < count; row++)
			rows->nulls[i][rows->count + row] = hll_is_null(hashes, row);
	}
	rows->count += count;
	MemoryContextSwitchTo(caller);

	/* The next growth and the sort together take up to twice as much again. */
	if (builder->context->mem_allocated > builder->memory / 3)
		write_cells(builder);
}

/*
 * Ends a range's cells, and describes them in its head.
 */
void
hll_cell_builder_finish(HllCellBuilder *builder, HllSlotTail *tail)
{
	if (builder->rows.count > 0)
		write_cells(builder);
	hll_cell_writer_finish(builder->writer, tail);
}
