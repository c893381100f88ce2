/*
 * storage.c
 *		Reading and writing the metapage and the slots.
 *
 * No other file touches the index's buffers.  Only one is locked at a time,
 * and every change goes through generic WAL.
 *
 * A damaged sketch would still give a number, and the server's own checksums
 * may be off.  So whatever is handed out from here has passed one of ours.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "core/bits.h"
#include "index/options.h"
#include "index/pagemap.h"
#include "index/storage.h"

#define REINDEX_HINT "Please REINDEX it."

static void report_damage(Relation index, BlockNumber block)
	__attribute__((noreturn));

static void
report_damage(Relation index, BlockNumber block)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u",
				   RelationGetRelationName(index), block),
			errhint(REINDEX_HINT));
}

static pg_crc32c
checksum(const void *bytes, size_t from, size_t to)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, (const char *) bytes + from, to - from);
	FIN_CRC32C(crc);
	return crc;
}

/*
 * Pages
 */

static HllPageTrailer *
trailer_of(Page page)
{
	return (HllPageTrailer *) (page + BLCKSZ - sizeof(HllPageTrailer));
}

static void
init_page(Page page)
{
	PageInit(page, BLCKSZ, sizeof(HllPageTrailer));
	trailer_of(page)->page_id = HLL_INDEX_PAGE_ID;
}

/* WAL leaves out what lies beyond pd_lower. */
static void
set_contents(Page page, const void *bytes, size_t size)
{
	memcpy(PageGetContents(page), bytes, size);
	((PageHeader) page)->pd_lower = PageGetContents(page) + size - page;
}

/* The server finds a short file or a bad page, but does not say what to do. */
static void
advise_on_read_error(void *index)
{
	if (geterrcode() == ERRCODE_DATA_CORRUPTED)
		errhint("Index \"%s\" is damaged. " REINDEX_HINT,
				RelationGetRelationName((Relation) index));
}

static Buffer
lock_block(Relation index, BlockNumber block, int mode)
{
	ErrorContextCallback context = {.previous = error_context_stack,
									.callback = advise_on_read_error,
									.arg = index};
	Buffer				 buffer;
	Page				 page;

	error_context_stack = &context;
	buffer = ReadBuffer(index, block);
	error_context_stack = context.previous;

	LockBuffer(buffer, mode);
	page = BufferGetPage(buffer);
	if (((PageHeader) page)->pd_upper != BLCKSZ - sizeof(HllPageTrailer) ||
		((PageHeader) page)->pd_lower < SizeOfPageHeaderData ||
		trailer_of(page)->page_id != HLL_INDEX_PAGE_ID)
		report_damage(index, block);
	return buffer;
}

/*
 * Replaces the whole of a locked page, and releases it.
 */
static void
write_page(Relation index, Buffer buffer, uint32 generation, const void *bytes,
		   size_t size)
{
	GenericXLogState *wal = GenericXLogStart(index);
	Page			  page =
		GenericXLogRegisterBuffer(wal, buffer, GENERIC_XLOG_FULL_IMAGE);

	init_page(page);
	set_contents(page, bytes, size);
	trailer_of(page)->generation = generation;
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
}

/*
 * The metapage
 */

static size_t
meta_size(int columns)
{
	return offsetof(HllMeta, totals.columns) +
		   columns * sizeof(HllColumnTotals);
}

static pg_crc32c
meta_checksum(const HllMeta *meta)
{
	return checksum(meta, offsetof(HllMeta, slots),
					meta_size(meta->shape.columns));
}

/*
 * Makes an empty fork an index without summaries.
 */
void
hll_storage_create(Relation index, ForkNumber fork)
{
	HllMeta meta = {.magic = HLL_INDEX_MAGIC,
					.version = HLL_INDEX_VERSION,
					.shape = hll_shape_from_options(index)};
	Buffer	buffer;

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));

	meta.checksum = meta_checksum(&meta);
	buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);

	/* Generic WAL would not log the init fork of an unlogged index. */
	START_CRIT_SECTION();
	init_page(BufferGetPage(buffer));
	set_contents(BufferGetPage(buffer), &meta, meta_size(meta.shape.columns));
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
}

void
hll_storage_open(HllStorage *storage, Relation index)
{
	HllMeta *meta = &storage->meta;
	int		 columns = RelationGetNumberOfAttributes(index);
	Buffer	 buffer = lock_block(index, HLL_META_BLOCK, BUFFER_LOCK_SHARE);

	storage->index = index;
	memcpy(meta, PageGetContents(BufferGetPage(buffer)), meta_size(columns));
	UnlockReleaseBuffer(buffer);

	if (meta->magic != HLL_INDEX_MAGIC)
		report_damage(index, HLL_META_BLOCK);
	if (meta->version != HLL_INDEX_VERSION)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("index \"%s\" has format version %u",
					   RelationGetRelationName(index), meta->version),
				errdetail("This version of hll reads only format version %d.",
						  HLL_INDEX_VERSION),
				errhint(REINDEX_HINT));
	if (meta->shape.columns != columns ||
		meta->checksum != meta_checksum(meta) ||
		!hll_shape_is_possible(&meta->shape))
		report_damage(index, HLL_META_BLOCK);
}

/*
 * Stores our copy of the metapage.  Only the builder does, so it is current.
 */
void
hll_storage_write_meta(HllStorage *storage)
{
	HllMeta *meta = &storage->meta;

	meta->checksum = meta_checksum(meta);
	write_page(
		storage->index,
		lock_block(storage->index, HLL_META_BLOCK, BUFFER_LOCK_EXCLUSIVE), 0,
		meta, meta_size(meta->shape.columns));
}

/*
 * Have slots been added since hll_storage_open?
 */
bool
hll_storage_has_grown(const HllStorage *storage)
{
	Buffer buffer =
		lock_block(storage->index, HLL_META_BLOCK, BUFFER_LOCK_SHARE);
	uint32 slots = ((HllMeta *) PageGetContents(BufferGetPage(buffer)))->slots;

	UnlockReleaseBuffer(buffer);
	return slots != storage->meta.slots;
}

/*
 * Adds stale slots until there are so many.  An earlier attempt may have left
 * pages behind.  No one else extends the file, so that takes no lock.
 */
static void
add_slots(HllStorage *storage, uint32 slots)
{
	const HllShape *shape = &storage->meta.shape;
	Relation		index = storage->index;
	BlockNumber		existing = RelationGetNumberOfBlocks(index);
	BlockNumber		first = hll_slot_block(shape, storage->meta.slots);
	uint64			end = 1 + (uint64) slots * hll_slot_pages(shape);
	uint32			state = HLL_SLOT_STALE;

	if (existing < first)
		report_damage(index, existing);
	if (end > MaxBlockNumber)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" would be too large",
					   RelationGetRelationName(index)),
				errhint("Raise pages_per_range or lower log2m, and REINDEX."));

	for (BlockNumber block = first; block < end; block++)
	{
		Buffer buffer;

		CHECK_FOR_INTERRUPTS();
		buffer = ReadBuffer(index, block < existing ? block : P_NEW);
		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
		write_page(index, buffer, 0, &state, sizeof(state));
	}
	storage->meta.slots = slots;
	hll_storage_write_meta(storage);
}

/*
 * Slots
 */

static HllSlotHead *
head_in(Buffer buffer)
{
	return (HllSlotHead *) PageGetContents(BufferGetPage(buffer));
}

static Buffer
lock_head(const HllStorage *storage, uint32 slot, int mode)
{
	BlockNumber block = hll_slot_block(&storage->meta.shape, slot);
	Buffer		buffer = lock_block(storage->index, block, mode);
	uint32		state = head_in(buffer)->state;

	if (state != HLL_SLOT_VALID && state != HLL_SLOT_STALE &&
		state != HLL_SLOT_BUILDING)
		report_damage(storage->index, block);
	return buffer;
}

static bool
is_in_state(Buffer buffer, uint32 state, uint32 generation)
{
	return head_in(buffer)->state == state &&
		   trailer_of(BufferGetPage(buffer))->generation == generation;
}

static void
set_state(Relation index, Buffer buffer, uint32 state, uint32 generation)
{
	write_page(index, buffer, generation, &state, sizeof(state));
}

static pg_crc32c
head_checksum(const HllShape *shape, const HllSlotHead *head)
{
	return checksum(head, offsetof(HllSlotHead, slot), hll_head_size(shape));
}

/*
 * Copies a slot's head, or returns false if the slot has no valid summary.
 */
bool
hll_slot_read_head(const HllStorage *storage, uint32 slot, HllSlotHead *head)
{
	const HllShape *shape = &storage->meta.shape;
	Buffer			buffer;
	bool			sound;

	if (slot >= storage->meta.slots)
		return false;

	buffer = lock_head(storage, slot, BUFFER_LOCK_SHARE);
	memcpy(head, head_in(buffer), hll_head_size(shape));
	sound = is_in_state(buffer, HLL_SLOT_VALID, head->generation);
	UnlockReleaseBuffer(buffer);
	if (head->state != HLL_SLOT_VALID)
		return false;

	sound &=
		head->slot == slot && head->checksum == head_checksum(shape, head);
	for (int i = 0; i < shape->columns; i++)
		sound &=
			hll_body_size(shape, &head->columns[i]) <= hll_body_room(shape);
	if (!sound)
		report_damage(storage->index, hll_slot_block(shape, slot));
	return true;
}

static bool
is_still_valid(const HllStorage *storage, const HllSlotHead *head)
{
	Buffer buffer = lock_head(storage, head->slot, BUFFER_LOCK_SHARE);
	bool   valid = is_in_state(buffer, HLL_SLOT_VALID, head->generation);

	UnlockReleaseBuffer(buffer);
	return valid;
}

/*
 * Copies the body that goes with a head, or returns false if it is gone.
 */
bool
hll_slot_read_body(const HllStorage *storage, const HllSlotHead *head,
				   int column, uint8 *body)
{
	const HllShape *shape = &storage->meta.shape;
	BlockNumber		first = hll_slot_block(shape, head->slot);
	size_t			offset = hll_body_offset(shape, column);
	size_t			size = hll_body_size(shape, &head->columns[column]);
	pg_crc32c		crc;

	INIT_CRC32C(crc);
	for (size_t done = 0; done < size;)
	{
		BlockNumber block = first + (offset + done) / HLL_PAGE_CAPACITY;
		size_t		at = (offset + done) % HLL_PAGE_CAPACITY;
		size_t		length = Min(size - done, HLL_PAGE_CAPACITY - at);
		Buffer buffer = lock_block(storage->index, block, BUFFER_LOCK_SHARE);
		Page   page = BufferGetPage(buffer);
		bool   same = trailer_of(page)->generation == head->generation;

		/* Left to itself, the checksum would wait for one line at a time. */
		for (size_t line = 0; line < length; line += HLL_CACHE_LINE)
			__builtin_prefetch(PageGetContents(page) + at + line);
		COMP_CRC32C(crc, PageGetContents(page) + at, length);
		memcpy(body + done, PageGetContents(page) + at, length);
		UnlockReleaseBuffer(buffer);

		/* A builder changes the first page before it touches another. */
		if (!same && is_still_valid(storage, head))
			report_damage(storage->index, block);
		if (!same)
			return false;
		done += length;
	}

	FIN_CRC32C(crc);
	if (crc != head->columns[column].checksum)
		report_damage(storage->index, first + offset / HLL_PAGE_CAPACITY);
	return true;
}

/*
 * Marks a slot as being built, in a new generation.  Returns an empty image of
 * the slot, for the caller to fill in and pass to hll_slot_finish.
 */
HllSlotHead *
hll_slot_begin(HllStorage *storage, uint32 slot)
{
	const HllShape *shape = &storage->meta.shape;
	HllSlotHead	   *image = palloc0(hll_body_offset(shape, shape->columns));
	Buffer			buffer;

	if (slot >= storage->meta.slots)
		add_slots(storage, slot + 1);

	buffer = lock_head(storage, slot, BUFFER_LOCK_EXCLUSIVE);
	image->state = HLL_SLOT_VALID;
	image->slot = slot;
	image->generation = trailer_of(BufferGetPage(buffer))->generation + 1;
	set_state(storage->index, buffer, HLL_SLOT_BUILDING, image->generation);
	return image;
}

uint8 *
hll_slot_body(const HllShape *shape, HllSlotHead *image, int column)
{
	return (uint8 *) image + hll_body_offset(shape, column);
}

/*
 * Stores and frees an image.  It becomes valid with the last write, unless the
 * slot has been set aside since hll_slot_begin.
 */
void
hll_slot_finish(const HllStorage *storage, HllSlotHead *image)
{
	const HllShape *shape = &storage->meta.shape;
	Relation		index = storage->index;
	BlockNumber		block = hll_slot_block(shape, image->slot);
	size_t			size = hll_body_offset(shape, shape->columns);
	Buffer			buffer;

	for (int i = 0; i < shape->columns; i++)
		image->columns[i].checksum =
			checksum(hll_slot_body(shape, image, i), 0,
					 hll_body_size(shape, &image->columns[i]));
	image->checksum = head_checksum(shape, image);

	for (size_t at = HLL_PAGE_CAPACITY; at < size; at += HLL_PAGE_CAPACITY)
		write_page(index, lock_block(index, ++block, BUFFER_LOCK_EXCLUSIVE),
				   image->generation, (char *) image + at,
				   Min(size - at, HLL_PAGE_CAPACITY));

	buffer = lock_head(storage, image->slot, BUFFER_LOCK_EXCLUSIVE);
	if (is_in_state(buffer, HLL_SLOT_BUILDING, image->generation))
		write_page(index, buffer, image->generation, image,
				   Min(size, HLL_PAGE_CAPACITY));
	else
		UnlockReleaseBuffer(buffer);
	pfree(image);
}

/* Does this summary include the page, or might it when it is finished? */
static bool
may_include(const HllShape *shape, HllSlotHead *head, BlockNumber page)
{
	if (head->state == HLL_SLOT_VALID && page != HLL_ANY_PAGE)
		return hll_pagemap_has(hll_head_map(shape, head), page);
	return head->state != HLL_SLOT_STALE;
}

/*
 * Marks a slot stale if it may include a page, counted from its range's first.
 *
 * That begins a generation, too, because the first page loses its part of the
 * bodies, and a reader that has the head may still come for them.
 */
void
hll_slot_set_aside(const HllStorage *storage, uint32 slot, BlockNumber page)
{
	const HllShape *shape = &storage->meta.shape;
	Buffer			buffer = lock_head(storage, slot, BUFFER_LOCK_SHARE);

	if (!may_include(shape, head_in(buffer), page))
	{
		UnlockReleaseBuffer(buffer);
		return;
	}

	/* Whatever happens between the two locks, stale is never wrong. */
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	set_state(storage->index, buffer, HLL_SLOT_STALE,
			  trailer_of(BufferGetPage(buffer))->generation + 1);
}
