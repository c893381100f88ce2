/*
 * chunk_rows.c
 *		Turns a chunk of cells into a batch of rows with weights.
 *
 * Neighbouring cells that the query cannot tell apart become one row, as their
 * hashes lie side by side.  So a key that the query does not read costs little
 * if it comes after those that it does.
 */
#include "postgres.h"

#include "scan/chunk_rows.h"

void
hll_chunk_rows_init(HllChunkRows *rows, const HllIndexScan *scan,
					const HllCellReader *reader, const HllCellRequest *request,
					const HllSteps *times)
{
	const HllShape *shape = hll_summaries_shape(scan->index);

	*rows = (HllChunkRows){
		.reader = reader, .times = times, .key_count = shape->cells.keys};
	for (int i = 0; i < shape->columns; i++)
	{
		if (i >= rows->key_count &&
			request->sections[hll_values_section(shape, i)])
			rows->values[i] = palloc(sizeof(HllChunkValues));
		rows->columns[i] =
			i < rows->key_count ? hll_reader_column(scan, i) : NULL;
		if (rows->columns[i] != NULL)
			rows->keys[i] = palloc(sizeof(HllChunkKey));
		if (i == shape->cells.time_key)
			rows->time = rows->columns[i];
	}
}

void
hll_chunk_rows_release(HllChunkRows *rows)
{
	for (int i = 0; i < INDEX_MAX_KEYS; i++)
	{
		if (rows->keys[i] != NULL)
			pfree(rows->keys[i]);
		if (rows->values[i] != NULL)
			pfree(rows->values[i]);
	}
}

/*
 * Loads the time key, with the time that stands for each step.  Steps that
 * have the same one get one code.
 */
static void
load_times(HllChunkRows *rows, int number, int cells)
{
	const HllChunkKey *steps = &rows->steps;
	HllChunkKey		  *key = rows->keys[number];
	int64			   codes[HLL_CHUNK_CELLS];
	int				   count = 0;

	hll_cells_load_key(rows->reader, number, &rows->steps);
	for (int code = 0; code < steps->code_count; code++)
	{
		int64 time;
		int	  same = 0;

		if (code == steps->null_code)
			continue;

		/* Only the times of periods repeat, and those are few. */
		time = hll_step_time(rows->times, steps->values[code]);
		while (same < Min(count, HLL_MAX_PERIODS) && key->values[same] != time)
			same++;
		codes[code] = same < Min(count, HLL_MAX_PERIODS) ? same : count++;
		key->values[codes[code]] = time;
	}

	key->code_count = key->null_code = count;
	if (steps->null_code < steps->code_count)
	{
		codes[steps->null_code] = key->code_count++;
		key->values[key->null_code] = 0;
	}
	for (int i = 0; i < cells; i++)
		key->codes[i] = codes[steps->codes[i]];
}

/* Lists the cells that differ from the one before them. */
static void
find_rows(HllChunkRows *rows, int cells)
{
	int64 differences[HLL_CHUNK_CELLS];
	bool  keep_apart = hll_chunk_has_registers(rows->reader);
	int	  count = 1;

	/* Two bodies of registers side by side do not make one. */
	for (int cell = 1; cell < cells; cell++)
		differences[cell] = keep_apart;
	for (int i = 0; i < rows->key_count; i++)
	{
		const HllChunkKey *key = rows->keys[i];

		if (key == NULL || key->code_count == 1)
			continue;
		for (int cell = 1; cell < cells; cell++)
			differences[cell] |= key->codes[cell] ^ key->codes[cell - 1];
	}

	rows->firsts[0] = 0;
	for (int cell = 1; cell < cells; cell++)
	{
		rows->firsts[count] = (uint16) cell;
		count += differences[cell] != 0;
	}
	rows->firsts[count] = (uint16) cells;
	rows->count = count;
}

static void
decode_key(const HllChunkRows *rows, const HllChunkKey *key, HllVector *vector)
{
	vector->has_nulls = key->null_code < key->code_count;
	for (int row = 0; row < rows->count; row++)
		vector->values[row] = key->values[key->codes[rows->firsts[row]]];
	for (int row = 0; vector->has_nulls && row < rows->count; row++)
		vector->nulls[row] = key->codes[rows->firsts[row]] == key->null_code;
}

/*
 * Puts the keys of the cell reader's chunk in the query's vectors.
 */
HllRows
hll_chunk_rows_load(HllChunkRows *rows, int cells)
{
	for (int i = 0; i < rows->key_count; i++)
	{
		if (rows->columns[i] != NULL && rows->columns[i] == rows->time)
			load_times(rows, i, cells);
		else if (rows->columns[i] != NULL)
			hll_cells_load_key(rows->reader, i, rows->keys[i]);
	}

	find_rows(rows, cells);
	for (int i = 0; i < rows->key_count; i++)
		if (rows->columns[i] != NULL)
			decode_key(rows, rows->keys[i], &rows->columns[i]->vector);
	return hll_all_rows(rows->count);
}

/* Turns a number for each cell into the sum for each row. */
static void
add_up(const HllChunkRows *rows, int64 *numbers)
{
	int	  cells = rows->firsts[rows->count];
	int64 before = 0;

	if (rows->count == cells)
		return;

	/* With running sums, no branch depends on the lengths of the rows. */
	for (int64 cell = 0, sum = 0; cell < cells; cell++)
		numbers[cell] = sum += numbers[cell];
	for (int row = 0; row < rows->count; row++)
	{
		int64 sum = numbers[rows->firsts[row + 1] - 1];

		numbers[row] = sum - before;
		before = sum;
	}
}

void
hll_chunk_rows_load_values(HllChunkRows *rows)
{
	hll_cells_load_field(rows->reader, HLL_CELL_ROWS, rows->weights.values);
	add_up(rows, rows->weights.values);

	for (int i = rows->key_count; i < INDEX_MAX_KEYS; i++)
	{
		HllChunkValues *values = rows->values[i];

		if (values == NULL)
			continue;
		hll_cells_load_values(rows->reader, i, values);
		if (values->has_nulls)
			add_up(rows, values->nulls);
		for (int row = 0; row <= rows->count; row++)
			values->starts[row] = values->starts[rows->firsts[row]];
	}
}

/*
 * Adds the pages that some rows may lie on to a map of the range's.
 */
void
hll_chunk_rows_list_pages(const HllChunkRows *rows, HllRows some, uint64 *map)
{
	int64 pages[HLL_CHUNK_CELLS];
	int64 spans[HLL_CHUNK_CELLS];

	hll_cells_load_field(rows->reader, HLL_CELL_FIRST_PAGE, pages);
	hll_cells_load_field(rows->reader, HLL_CELL_PAGE_SPAN, spans);
	for (int i = 0; i < some.count; i++)
		for (int cell = rows->firsts[some.index[i]];
			 cell < rows->firsts[some.index[i] + 1]; cell++)
			for (int64 page = 0; page <= spans[cell]; page++)
				hll_pagemap_add(map, pages[cell] + page);
}

/*
 * How many values each row has in an included column.
 */
const HllVector *
hll_chunk_rows_counts(const HllChunkRows *rows, int column, HllVector *space)
{
	if (!rows->values[column]->has_nulls)
		return &rows->weights;
	space->has_nulls = false;
	for (int row = 0; row < rows->count; row++)
		space->values[row] =
			rows->weights.values[row] - rows->values[column]->nulls[row];
	return space;
}

/*
 * Each row's least or greatest time.  It means nothing where the time is null.
 */
const HllVector *
hll_chunk_rows_bounds(const HllChunkRows *rows, bool greatest,
					  HllVector *space)
{
	const HllChunkKey *steps = &rows->steps;
	int				   cells = rows->firsts[rows->count];
	int64			   times[HLL_CHUNK_CELLS];
	int64			   spans[HLL_CHUNK_CELLS];

	hll_cells_load_field(rows->reader, HLL_CELL_TIME_OFFSET, times);
	if (greatest)
		hll_cells_load_field(rows->reader, HLL_CELL_TIME_SPAN, spans);
	for (int cell = 0; cell < cells; cell++)
		times[cell] +=
			steps->values[steps->codes[cell]] + (greatest ? spans[cell] : 0);

	space->has_nulls = false;
	for (int row = 0; row < rows->count; row++)
	{
		int64 bound = times[rows->firsts[row]];

		for (int cell = rows->firsts[row] + 1; cell < rows->firsts[row + 1];
			 cell++)
			bound =
				greatest ? Max(bound, times[cell]) : Min(bound, times[cell]);
		space->values[row] = bound;
	}
	return space;
}
