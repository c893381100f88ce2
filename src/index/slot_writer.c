/*
 * slot_writer.c
 *		Writing a summary into its slot, from front to back.
 *
 * Each page goes out when it is full, but for the first: that has the head,
 * and makes the summary valid.  Only pages that hold something are written.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "index/body.h"
#include "index/free_blocks.h"
#include "index/slot_writer.h"
#include "index/slots.h"

typedef struct PageImage
{
	uint64 number; /* within the slot */
	size_t size;   /* of the contents so far */
	uint64 contents[HLL_PAGE_CAPACITY / sizeof(uint64)];
} PageImage;

struct HllSlotWriter
{
	HllStorage	  *storage;
	MemoryContext  context;
	BlockNumber	   file_blocks;
	HllFreeBlocks *free_blocks; /* NULL until a slot with cells is begun */

	/* The slot that is being written */
	uint64	  offset; /* of its next byte */
	PageImage first;
	PageImage latest;
};

HllSlotWriter *
hll_writer_create(HllStorage *storage)
{
	HllSlotWriter *writer = palloc0(sizeof(HllSlotWriter));

	writer->storage = storage;
	writer->context = CurrentMemoryContext;
	writer->file_blocks = RelationGetNumberOfBlocks(storage->file.index);
	return writer;
}

static HllSlotHead *
head_of(HllSlotWriter *writer)
{
	return (HllSlotHead *) writer->first.contents;
}

static void
write_block(HllSlotWriter *writer, BlockNumber block, uint32 generation,
			const void *bytes, size_t size)
{
	bool is_new = block >= writer->file_blocks;

	if (block > writer->file_blocks)
		hll_report_damage(&writer->storage->file, writer->file_blocks);
	hll_write_block(&writer->storage->file, block, is_new, generation, bytes,
					size);
	writer->file_blocks += is_new;
}

/* The caller must write the block before it asks for another. */
static BlockNumber
allocate_block(HllSlotWriter *writer)
{
	BlockNumber block = hll_take_free_block(writer->free_blocks);

	return BlockNumberIsValid(block) ? block : writer->file_blocks;
}

static BlockNumber
write_stale_page(HllSlotWriter *writer, BlockNumber block)
{
	uint32 state = HLL_SLOT_STALE;

	write_block(writer, block, 0, &state, sizeof(state));
	return block;
}

static void
add_slot(HllSlotWriter *writer, uint32 slot)
{
	HllStorage *storage = writer->storage;

	if (!hll_has_cells(&storage->shape))
	{
		for (BlockNumber page = 0; page < hll_slot_pages(&storage->shape);
			 page++)
			(void) write_stale_page(writer,
									hll_head_block(storage, slot) + page);
		return;
	}

	if (slot % HLL_POINTERS_PER_PAGE == 0)
		hll_set_directory_block(
			storage, slot / HLL_POINTERS_PER_PAGE,
			write_stale_page(writer, allocate_block(writer)));
	hll_set_head_block(storage, slot,
					   write_stale_page(writer, allocate_block(writer)));
}

/*
 * Adds stale slots until there are so many.  An earlier attempt may have left
 * pages behind, which are written over.
 */
static void
add_slots(HllSlotWriter *writer, uint32 slots)
{
	HllStorage *storage = writer->storage;

	Assert(slots <= hll_storage_max_slots(&storage->shape));
	for (uint32 slot = storage->slots; slot < slots; slot++)
		add_slot(writer, slot);
	storage->slots = slots;
	hll_storage_write_meta(storage);
}

static void
start_page(PageImage *page, uint64 number)
{
	memset(page, 0, sizeof(PageImage));
	page->number = number;
}

/*
 * Marks a slot as being built.  Returns its empty head, for the caller to fill
 * in.  A slot that is never finished stays as good as stale.
 */
HllSlotHead *
hll_writer_begin(HllSlotWriter *writer, uint32 slot)
{
	HllStorage	*storage = writer->storage;
	HllSlotHead *head = head_of(writer);
	bool		 frees_blocks = false;
	uint32		 generation;

	if (hll_has_cells(&storage->shape))
	{
		MemoryContext caller = MemoryContextSwitchTo(writer->context);

		if (writer->free_blocks == NULL)
			writer->free_blocks = hll_find_free_blocks(storage);
		MemoryContextSwitchTo(caller);
		frees_blocks = hll_slot_read_head(storage, slot, head);
	}
	if (slot >= storage->slots)
		add_slots(writer, slot + 1);

	generation = hll_slot_mark_building(storage, slot);
	if (frees_blocks)
		hll_release_blocks(writer->free_blocks,
						   hll_head_tail(&storage->shape, head));

	start_page(&writer->first, 0);
	start_page(&writer->latest, 0);
	writer->offset = writer->first.size = hll_head_size(&storage->shape);
	head->slot = slot;
	head->generation = generation;
	return head;
}

/*
 * Finds a block for a slot's next page, and lists it in the head.  The last
 * span is kept for the end of the file, where it can grow for ever.
 */
static BlockNumber
add_page(HllSlotWriter *writer)
{
	HllSlotTail *tail =
		hll_head_tail(&writer->storage->shape, head_of(writer));
	HllBlockSpan *next = &tail->spans[tail->span_count];
	BlockNumber	  block = tail->span_count < HLL_MAX_BLOCK_SPANS - 1
							  ? allocate_block(writer)
							  : writer->file_blocks;

	if (tail->span_count > 0 && next[-1].first + next[-1].count == block)
		next[-1].count++;
	else
	{
		Assert(tail->span_count < HLL_MAX_BLOCK_SPANS);
		*next = (HllBlockSpan){block, 1};
		tail->span_count++;
	}
	return block;
}

static void
flush_latest(HllSlotWriter *writer)
{
	HllStorage		  *storage = writer->storage;
	const HllSlotHead *head = head_of(writer);
	const PageImage	  *page = &writer->latest;

	if (page->size > 0)
		write_block(writer,
					hll_has_cells(&storage->shape)
						? add_page(writer)
						: hll_head_block(storage, head->slot) + page->number,
					head->generation, page->contents, page->size);
}

/*
 * Appends bytes to the slot, and returns what it takes to read them back.
 */
HllSection
hll_writer_append(HllSlotWriter *writer, const void *bytes, size_t size)
{
	HllSection section = {writer->offset, size, hll_checksum(bytes, 0, size)};

	for (size_t done = 0; done < size;)
	{
		uint64	   number = (writer->offset + done) / HLL_PAGE_CAPACITY;
		size_t	   at = (writer->offset + done) % HLL_PAGE_CAPACITY;
		size_t	   length = Min(size - done, HLL_PAGE_CAPACITY - at);
		PageImage *page = number == 0 ? &writer->first : &writer->latest;

		if (number != page->number)
		{
			flush_latest(writer);
			start_page(page, number);
		}
		memcpy((char *) page->contents + at, (const char *) bytes + done,
			   length);
		page->size = at + length;
		done += length;
	}
	writer->offset = TYPEALIGN64(sizeof(uint64), writer->offset + size);
	return section;
}

/*
 * Appends a column's sketch.  The columns come in order, after any cells.
 */
void
hll_writer_append_body(HllSlotWriter *writer, int column,
					   const HllSketch *sketch)
{
	const HllShape *shape = &writer->storage->shape;
	HllSlotHead	   *head = head_of(writer);
	HllColumnHead  *description = &head->columns[column];
	uint8		   *body = palloc(hll_body_room(shape));

	if (hll_has_cells(shape) && column == 0)
		hll_head_tail(shape, head)->bodies_offset = writer->offset;
	Assert(writer->offset <= hll_body_offset(shape, head, column));
	writer->offset = hll_body_offset(shape, head, column);

	hll_body_store(description, body, sketch);
	description->checksum =
		hll_writer_append(writer, body, hll_body_size(shape, description))
			.checksum;
	pfree(body);
}

void
hll_writer_finish(HllSlotWriter *writer)
{
	flush_latest(writer);
	hll_slot_mark_valid(writer->storage, head_of(writer), writer->first.size);
}
