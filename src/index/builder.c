/*
 * builder.c
 *		Making the summaries that an index lacks.
 *
 * This is the builder's rule of handler.c.  CREATE INDEX, VACUUM and ANALYZE
 * all come here, with locks that let only one of them in at a time.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "commands/progress.h"
#include "commands/vacuum.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/proc.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "core/kernels.h"
#include "heap/reader.h"
#include "index/body.h"
#include "index/builder.h"
#include "index/columns.h"
#include "index/storage.h"
#include "index/summaries.h"
#include "index/totals.h"
#include "server/server_version.h"

typedef struct BuildColumn
{
	HllColumn *source;
	HllHasher *hasher;
	bool	   keeps_bounds;
	HllSketch  sketch; /* of the current range */
} BuildColumn;

typedef struct Builder
{
	Relation			   heap;
	const IndexVacuumInfo *info;
	HllStorage			   storage;
	bool				   can_detoast;

	HllReader	 *reader;
	BuildColumn	  columns[INDEX_MAX_KEYS];
	uint64		 *visible; /* the current range's all-visible pages */
	Buffer		  vm_buffer;
	MemoryContext page_context; /* for what hashing leaves behind */
} Builder;

static void
begin_builder(Builder *builder, Relation heap, const IndexVacuumInfo *info)
{
	const HllShape *shape = &builder->storage.meta.shape;
	TupleDesc		desc = RelationGetDescr(heap);

	*builder = (Builder){.heap = heap, .info = info};
	hll_storage_open(&builder->storage, info->index);

	/*
	 * Others ignore the snapshot of a plain VACUUM.  So a row that it is
	 * looking at can be deleted, and lose its values in the TOAST table.
	 */
	builder->can_detoast = (MyProc->statusFlags & PROC_IN_VACUUM) == 0;

	builder->reader = hll_reader_create(desc);
	for (int i = 0; i < shape->columns; i++)
	{
		BuildColumn *column = &builder->columns[i];
		AttrNumber	 attnum = info->index->rd_index->indkey.values[i];
		Oid			 type = TupleDescAttr(desc, attnum - 1)->atttypid;

		column->source = hll_reader_want(builder->reader, attnum);
		column->hasher = hll_index_hasher(type);
		column->keeps_bounds = hll_index_keeps_bounds(type);
		hll_sketch_init(&column->sketch, hll_body_params(shape->log2m),
						&hll_palloc, CurrentMemoryContext);
	}
	hll_reader_use_table(builder->reader, desc);

	builder->visible = palloc(hll_map_words(shape) * sizeof(uint64));
	builder->page_context = AllocSetContextCreate(
		CurrentMemoryContext, "hll index page", ALLOCSET_DEFAULT_SIZES);
}

/*
 * Lists the rows of a page and returns their number, or -1 unless the page is
 * all-visible.  The pin keeps the rows in place after that.
 *
 * The page's own flag is not enough: a crash can leave it set alone, and it is
 * the visibility map whose WAL record clears old snapshots off a standby.
 */
static int
list_rows(Builder *builder, Buffer buffer, OffsetNumber *offsets)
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
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return count;
}

static bool
has_toasted_values(Builder *builder, int rows)
{
	for (int i = 0; i < builder->storage.meta.shape.columns; i++)
	{
		const BuildColumn *column = &builder->columns[i];
		const HllVector	  *vector;

		if (column->hasher->typlen != -1)
			continue;
		vector = hll_reader_load(builder->reader, column->source);
		for (int row = 0; row < rows; row++)
			if (!hll_is_null(vector, row) &&
				VARATT_IS_EXTERNAL(DatumGetPointer(vector->values[row])))
				return true;
	}
	return false;
}

static void
widen_bounds(HllColumnHead *head, const int64 *values, int count)
{
	int64 min = head->min;
	int64 max = head->max;

	for (int i = 0; i < count; i++)
	{
		min = Min(min, values[i]);
		max = Max(max, values[i]);
	}
	head->min = min;
	head->max = max;
}

static void
add_values(BuildColumn *column, HllColumnHead *head, const HllVector *vector,
		   int rows)
{
	HllHasher *hasher = column->hasher;
	int		   log2m = column->sketch.params.log2m;
	int64	   values[HLL_PAGE_ROWS];
	uint64	   hashes[HLL_PAGE_ROWS];
	int		   count = 0;
	bool	   traceless = false;

	for (int row = 0; row < rows; row++)
		if (!hll_is_null(vector, row))
			values[count++] = vector->values[row];

	head->nulls += rows - count;
	if (column->keeps_bounds)
		widen_bounds(head, values, count);

	if (hasher->word_width > 0)
		hll_kernels->hash_words(hashes, (const uint64 *) values, count,
								hasher->word_width, hasher->seed);
	else
		for (int i = 0; i < count; i++)
			hashes[i] = hll_hash_datum(hasher, (Datum) values[i]);

	for (int i = 0; i < count; i++)
		traceless |= hll_hash_is_traceless(hashes[i], log2m);
	if (traceless)
		head->flags |= HLL_BODY_TRACELESS;
	hll_check(hll_sketch_add_many(&column->sketch, hashes, count));
}

/*
 * Adds the rows of a pinned page to a summary, if it may include them.
 */
static bool
include_page(Builder *builder, HllSlotHead *image, Buffer buffer)
{
	OffsetNumber  offsets[HLL_PAGE_ROWS];
	int			  rows = list_rows(builder, buffer, offsets);
	MemoryContext outer;

	if (rows <= 0)
		return rows == 0;

	hll_reader_use_page(builder->reader, buffer, offsets, rows);
	if (has_toasted_values(builder, rows))
	{
		if (!builder->can_detoast)
		{
			image->toasted_left_out++;
			return false;
		}
		image->toasted_included++;
	}

	outer = MemoryContextSwitchTo(builder->page_context);
	for (int i = 0; i < builder->storage.meta.shape.columns; i++)
	{
		BuildColumn *column = &builder->columns[i];

		add_values(column, &image->columns[i],
				   hll_reader_load(builder->reader, column->source), rows);
	}
	MemoryContextSwitchTo(outer);
	MemoryContextReset(builder->page_context);

	image->rows += rows;
	return true;
}

static void
summarize_range(Builder *builder, uint32 range, BlockNumber pages)
{
	const HllShape *shape = &builder->storage.meta.shape;
	BlockNumber		first = range * shape->pages_per_range;
	HllSlotHead	   *image;

	/* Only a hint, which spares us the pages that could not be included. */
	hll_pagemap_copy_visible(builder->visible, hll_map_words(shape),
							 builder->heap, first, pages, &builder->vm_buffer);
	if (hll_pagemap_count(builder->visible, hll_map_words(shape)) == 0)
		return;

	image = hll_slot_begin(&builder->storage, hll_slot_of_range(range));
	for (int i = 0; i < shape->columns; i++)
	{
		image->columns[i].min = PG_INT64_MAX;
		image->columns[i].max = PG_INT64_MIN;
	}

	for (BlockNumber page = 0; page < pages; page++)
	{
		Buffer buffer;

		if (!hll_pagemap_has(builder->visible, page))
			continue;
		hll_vacuum_delay_point(builder->info->analyze_only);
		buffer = ReadBufferExtended(builder->heap, MAIN_FORKNUM, first + page,
									RBM_NORMAL, builder->info->strategy);
		if (include_page(builder, image, buffer))
			hll_pagemap_add(hll_head_map(shape, image), page);
		ReleaseBuffer(buffer);
	}

	for (int i = 0; i < shape->columns; i++)
	{
		hll_body_store(&image->columns[i], hll_slot_body(shape, image, i),
					   &builder->columns[i].sketch);
		hll_sketch_release(&builder->columns[i].sketch);
	}
	hll_slot_finish(&builder->storage, image);
}

static void
summarize_ranges(Builder *builder)
{
	const IndexVacuumInfo *info = builder->info;
	HllSummaries *old = hll_summaries_begin(builder->heap, info->index);
	BlockNumber	  heap_pages = hll_summaries_heap_pages(old);
	BlockNumber	  done = 0;

	if (info->report_progress)
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, heap_pages);

	for (uint32 range = 0; done < heap_pages; range++)
	{
		BlockNumber pages = Min(builder->storage.meta.shape.pages_per_range,
								heap_pages - done);

		hll_vacuum_delay_point(info->analyze_only);
		if (hll_summaries_read(old, range) == NULL ||
			hll_summaries_lack_pages(old, builder->can_detoast))
			summarize_range(builder, range, pages);

		done += pages;
		if (info->report_progress)
			pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, done);
	}
	hll_summaries_end(old);
}

/*
 * Brings an index up to date with the visibility map, and returns the number
 * of ranges that now have a summary.
 */
uint32
hll_summarize(Relation heap, const IndexVacuumInfo *info)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "hll index builder", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	Builder		  builder;
	uint32		  summaries;

	begin_builder(&builder, heap, info);
	summarize_ranges(&builder);
	if (BufferIsValid(builder.vm_buffer))
		ReleaseBuffer(builder.vm_buffer);
	summaries = hll_update_totals(heap, info);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return summaries;
}
