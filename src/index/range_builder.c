/*
 * range_builder.c
 *		Making the summary of one range from its pages.
 *
 * This is the builder's rule of handler.c.  The first pass over a range
 * chooses its pages, and makes any cells.  It also makes the sketches of all
 * columns, unless those are too large to be in memory together: then more
 * passes follow.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "core/kernels.h"
#include "heap/reader.h"
#include "index/body.h"
#include "index/cell_builder.h"
#include "index/columns.h"
#include "index/pagemap.h"
#include "index/range_builder.h"

typedef struct BuildColumn
{
	HllColumn *source;
	HllHasher *hasher; /* NULL for a key that has no sketch */
	uint32	   hash_kind;
	bool	   is_varlena;
	bool	   keeps_bounds;
	HllSketch  sketch; /* of the current range */
	HllVector  hashes; /* of the current page */
} BuildColumn;

struct HllRangeBuilder
{
	Relation			 heap;
	BufferAccessStrategy strategy;
	HllToastAccess		 toast;
	HllStorage			*storage;
	HllSlotWriter		*writer;
	HllReader			*reader;
	HllCellBuilder		*cells; /* or NULL */
	int					 columns_per_pass;
	Buffer				 vm_buffer;
	MemoryContext		 page_context; /* for what hashing leaves behind */

	/* The current range */
	HllSlotHead *head;
	uint64		*visible;	   /* its all-visible pages */
	uint16		*free_space;   /* on each page that has been read */
	uint64		 toast_bytes;  /* that have been fetched for it */
	int			 first_column; /* of those that this pass sketches... */
	int			 end_column;   /* ...and their end */

	BuildColumn columns[FLEXIBLE_ARRAY_MEMBER];
};

static size_t
upkeep_memory(void)
{
	bool is_automatic =
		MyBackendType == B_AUTOVAC_WORKER && autovacuum_work_mem != -1;

	return (size_t) (is_automatic ? autovacuum_work_mem
								  : maintenance_work_mem) *
		   1024;
}

/* As a set grows, the old one is still there.  One sketch is the least. */
static int
sketches_that_fit(const HllShape *shape, size_t memory)
{
	size_t sketch = hll_sketch_max_memory(hll_body_params(shape->log2m));

	memory -= Min(memory, sketch);
	return (int) Min(Max(memory / sketch, 1), shape->columns);
}

HllRangeBuilder *
hll_range_builder_create(Relation heap, BufferAccessStrategy strategy,
						 HllToastAccess toast, HllStorage *storage,
						 HllSlotWriter *writer)
{
	const HllShape	*shape = &storage->shape;
	Relation		 index = storage->file.index;
	size_t			 memory = upkeep_memory() / (hll_has_cells(shape) ? 2 : 1);
	HllRangeBuilder *builder = palloc0(offsetof(HllRangeBuilder, columns) +
									   shape->columns * sizeof(BuildColumn));

	builder->heap = heap;
	builder->strategy = strategy;
	builder->toast = toast;
	builder->storage = storage;
	builder->writer = writer;
	builder->columns_per_pass = sketches_that_fit(shape, memory);
	builder->visible = palloc(hll_map_words(shape) * sizeof(uint64));
	builder->free_space = palloc0(shape->pages_per_range * sizeof(uint16));
	builder->page_context = AllocSetContextCreate(
		CurrentMemoryContext, "hll index page", ALLOCSET_DEFAULT_SIZES);
	if (hll_has_cells(shape))
		builder->cells = hll_cell_builder_create(
			shape, RelationGetDescr(index), writer, memory);

	builder->reader = hll_reader_create(RelationGetDescr(heap));
	for (int i = 0; i < shape->columns; i++)
	{
		const FormData_pg_attribute *attribute =
			hll_indexed_column(heap, index, i);
		BuildColumn *column = &builder->columns[i];

		column->source = hll_reader_want(builder->reader, attribute->attnum);
		if (hll_index_sketches(attribute))
			column->hasher = hll_index_hasher(attribute->atttypid);
		else if (i >= shape->cells.keys)
			hll_check_index_definition(heap, index->rd_indextuple);
		column->hash_kind =
			hll_has_cells(shape) ? hll_index_hash_kind(attribute) : 0;
		column->is_varlena = attribute->attlen == -1;
		column->keeps_bounds = hll_index_keeps_bounds(attribute->atttypid);
		hll_sketch_init(&column->sketch, hll_body_params(shape->log2m),
						&hll_palloc, CurrentMemoryContext);
	}
	hll_reader_use_table(builder->reader, RelationGetDescr(heap));
	return builder;
}

/* By page, for those that the latest summary includes */
const uint16 *
hll_range_free_space(const HllRangeBuilder *builder)
{
	return builder->free_space;
}

void
hll_range_builder_end(HllRangeBuilder *builder)
{
	if (BufferIsValid(builder->vm_buffer))
		ReleaseBuffer(builder->vm_buffer);
}

/*
 * Lists the rows of a page and returns their number, or -1 unless the page is
 * all-visible.  The pin keeps the rows in place after that.
 *
 * The page's own flag is not enough: a crash can leave it set alone, and it is
 * the visibility map whose WAL record clears old snapshots off a standby.
 */
static int
list_rows(HllRangeBuilder *builder, Buffer buffer, OffsetNumber *offsets)
{
	BlockNumber block = BufferGetBlockNumber(buffer);
	Page		page = BufferGetPage(buffer);
	int			count = -1;

	/* Read the map's page, if need be, before we hold a lock. */
	(void) visibilitymap_get_status(builder->heap, block, &builder->vm_buffer);

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (PageIsAllVisible(page) &&
		VM_ALL_VISIBLE(builder->heap, block, &builder->vm_buffer))
	{
		int last = Min(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);

		count = 0;
		for (int offset = FirstOffsetNumber; offset <= last; offset++)
			if (ItemIdIsNormal(PageGetItemId(page, offset)))
				offsets[count++] = (OffsetNumber) offset;
	}
	builder->free_space[block % builder->storage->shape.pages_per_range] =
		(uint16) PageGetHeapFreeSpace(page);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return count;
}

/*
 * The size of the page's values that are in the TOAST table, in some columns
 */
static uint64
toasted_bytes(HllRangeBuilder *builder, int first_column, int end_column,
			  int rows)
{
	uint64 bytes = 0;

	for (int i = first_column; i < end_column; i++)
	{
		const HllVector *vector;

		if (!builder->columns[i].is_varlena)
			continue;
		vector = hll_reader_load(builder->reader, builder->columns[i].source);
		for (int row = 0; row < rows; row++)
			if (!hll_is_null(vector, row) &&
				VARATT_IS_EXTERNAL(DatumGetPointer(vector->values[row])))
				bytes += Max(toast_datum_size((Datum) vector->values[row]), 1);
	}
	return bytes;
}

/*
 * May the summary include the reader's page?  If not, the head notes why.
 */
static bool
admit_page(HllRangeBuilder *builder, int rows)
{
	const HllShape *shape = &builder->storage->shape;
	uint64			bytes;

	if (toasted_bytes(builder, 0, shape->cells.keys, rows) > 0)
	{
		hll_head_tail(shape, builder->head)->toasted_keys++;
		return false;
	}

	bytes = toasted_bytes(builder, shape->cells.keys, shape->columns, rows);
	if (bytes == 0)
		return true;
	if (builder->toast == HLL_TOAST_NONE ||
		(builder->toast == HLL_TOAST_BOUNDED &&
		 builder->toast_bytes >= (uint64) shape->pages_per_range * BLCKSZ))
	{
		builder->head->toasted_left_out++;
		return false;
	}
	builder->head->toasted_included++;
	builder->toast_bytes += bytes;
	return true;
}

static void
hash_column(HllRangeBuilder *builder, BuildColumn *column, int rows)
{
	const HllVector *values = hll_reader_load(builder->reader, column->source);
	HllHasher		*hasher = column->hasher;
	uint64			*hashes = (uint64 *) column->hashes.values;

	column->hashes.has_nulls = values->has_nulls;
	if (values->has_nulls)
		memcpy(column->hashes.nulls, values->nulls, rows * sizeof(bool));

	if (hasher->word_width > 0 && !values->has_nulls)
	{
		hll_kernels->hash_words(hashes, (const uint64 *) values->values, rows,
								hasher->word_width, hasher->seed);
		return;
	}
	for (int row = 0; row < rows; row++)
	{
		/* One value can take long to fetch. */
		CHECK_FOR_INTERRUPTS();
		hashes[row] =
			hll_is_null(values, row)
				? 0
				: hll_hash_datum(hasher, (Datum) values->values[row]);
	}
}

/* Adds the page to a column's sketch, bounds and nulls. */
static void
add_to_column(HllRangeBuilder *builder, int number, int rows)
{
	BuildColumn		*column = &builder->columns[number];
	HllColumnHead	*head = &builder->head->columns[number];
	const HllVector *values = hll_reader_load(builder->reader, column->source);
	uint16			 kept[HLL_PAGE_ROWS];
	HllRows known = hll_rows_with_values(values, hll_all_rows(rows), kept);
	uint64	hashes[HLL_PAGE_ROWS];

	head->nulls += rows - known.count;
	for (int i = 0; column->keeps_bounds && i < known.count; i++)
	{
		head->min = Min(head->min, values->values[known.index[i]]);
		head->max = Max(head->max, values->values[known.index[i]]);
	}

	if (column->hasher == NULL)
		return;
	for (int i = 0; i < known.count; i++)
		hashes[i] = column->hashes.values[known.index[i]];
	hll_body_add(head, &column->sketch, hashes, known.count);
}

/*
 * Adds the reader's page, counted from the range's first, to what this pass
 * makes.
 */
static void
add_page(HllRangeBuilder *builder, BlockNumber page, int rows)
{
	const HllShape *shape = &builder->storage->shape;
	bool makes_cells = builder->cells != NULL && builder->first_column == 0;
	MemoryContext	 outer = MemoryContextSwitchTo(builder->page_context);
	const HllVector *cell_columns[INDEX_MAX_KEYS];

	for (int i = 0; i < shape->columns; i++)
	{
		BuildColumn *column = &builder->columns[i];
		bool		 is_key = i < shape->cells.keys;
		bool		 is_sketched =
			i >= builder->first_column && i < builder->end_column;

		if (column->hasher != NULL &&
			(is_sketched || (makes_cells && !is_key)))
			hash_column(builder, column, rows);
		if (is_sketched)
			add_to_column(builder, i, rows);
		cell_columns[i] =
			is_key ? hll_reader_load(builder->reader, column->source)
				   : &column->hashes;
	}
	MemoryContextSwitchTo(outer);
	MemoryContextReset(builder->page_context);

	if (makes_cells)
		hll_cell_builder_add(builder->cells, page, cell_columns, rows);
}

/*
 * Takes a pinned page through this pass.  False if the summary is not to
 * include it.  We keep VACUUM away, so a page that has changed since an
 * earlier pass is no longer all-visible.
 */
static bool
visit_page(HllRangeBuilder *builder, Buffer buffer, BlockNumber page)
{
	OffsetNumber offsets[HLL_PAGE_ROWS];
	int			 rows = list_rows(builder, buffer, offsets);

	if (rows <= 0)
		return rows == 0;

	hll_reader_use_page(builder->reader, buffer, offsets, rows);
	if (builder->first_column == 0)
	{
		if (!admit_page(builder, rows))
			return false;
		builder->head->rows += rows;
	}
	add_page(builder, page, rows);
	return true;
}

/*
 * Reads the pages in "map", and takes out of it those that cannot be included.
 * False if there was one.
 */
static bool
run_pass(HllRangeBuilder *builder, uint64 *map, BlockNumber first,
		 BlockNumber pages)
{
	bool has_all = true;

	for (BlockNumber page = 0; page < pages; page++)
	{
		Buffer buffer;

		if (!hll_pagemap_has(map, page))
			continue;
		hll_file_pause(&builder->storage->file);
		buffer = ReadBufferExtended(builder->heap, MAIN_FORKNUM, first + page,
									RBM_NORMAL, builder->strategy);
		if (!visit_page(builder, buffer, page))
		{
			hll_pagemap_remove(map, page);
			has_all = false;
		}
		ReleaseBuffer(buffer);
	}
	return has_all;
}

static void
begin_summary(HllRangeBuilder *builder, uint32 range)
{
	const HllShape *shape = &builder->storage->shape;

	builder->head =
		hll_writer_begin(builder->writer, hll_slot_of_range(range));
	builder->toast_bytes = 0;
	memcpy(hll_head_map(shape, builder->head), builder->visible,
		   hll_map_words(shape) * sizeof(uint64));
	for (int i = 0; i < shape->columns; i++)
		builder->head->columns[i] = (HllColumnHead){
			.min = PG_INT64_MAX,
			.max = PG_INT64_MIN,
			.flags = builder->columns[i].hasher == NULL ? HLL_BODY_ABSENT : 0,
			.hash_kind = builder->columns[i].hash_kind};
}

/*
 * Replaces the summary of a range of so many pages.  False if it has left the
 * slot alone, as no page could be included.
 */
bool
hll_summarize_range(HllRangeBuilder *builder, uint32 range, BlockNumber pages)
{
	const HllShape *shape = &builder->storage->shape;
	BlockNumber		first = range * shape->pages_per_range;
	bool			passes_agree = true;

	/* Only a hint, which spares us the pages that could not be included. */
	hll_pagemap_copy_visible(builder->visible, hll_map_words(shape),
							 builder->heap, first, pages, &builder->vm_buffer);
	if (hll_pagemap_count(builder->visible, hll_map_words(shape)) == 0)
		return false;

	begin_summary(builder, range);
	for (int column = 0; passes_agree && column < shape->columns;
		 column = builder->end_column)
	{
		builder->first_column = column;
		builder->end_column =
			Min(column + builder->columns_per_pass, shape->columns);
		passes_agree = run_pass(builder, hll_head_map(shape, builder->head),
								first, pages) ||
					   column == 0;

		if (column == 0 && builder->cells != NULL)
			hll_cell_builder_finish(builder->cells,
									hll_head_tail(shape, builder->head));
		for (int i = column; i < builder->end_column; i++)
		{
			hll_writer_append_body(builder->writer, i,
								   &builder->columns[i].sketch);
			hll_sketch_release(&builder->columns[i].sketch);
		}
	}
	if (passes_agree)
		hll_writer_finish(builder->writer);
	return true;
}
