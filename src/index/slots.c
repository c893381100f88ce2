/*
 * slots.c
 *		Reading a slot, and changing its state.
 *
 * A slot's generation is in the trailer of its first page.  It rises whenever
 * the summary is set aside or built anew, before any other page is touched.
 */
#include "postgres.h"

#include "core/bits.h"
#include "index/pagemap.h"
#include "index/slots.h"

static HllSlotHead *
head_in(Buffer buffer)
{
	return (HllSlotHead *) hll_page_contents(buffer);
}

static uint32
generation_in(Buffer buffer)
{
	return hll_page_trailer(BufferGetPage(buffer))->generation;
}

static Buffer
lock_head(HllStorage *storage, uint32 slot, int mode)
{
	BlockNumber block = hll_head_block(storage, slot);
	Buffer		buffer = hll_lock_block(&storage->file, block, mode);
	uint32		state = head_in(buffer)->state;

	if (state != HLL_SLOT_VALID && state != HLL_SLOT_STALE &&
		state != HLL_SLOT_BUILDING)
		hll_report_damage(&storage->file, block);
	return buffer;
}

static bool
is_in_state(Buffer buffer, uint32 state, uint32 generation)
{
	return head_in(buffer)->state == state &&
		   generation_in(buffer) == generation;
}

/* Releases the locked head, and returns the new generation. */
static uint32
begin_generation(const HllStorage *storage, Buffer buffer, uint32 state)
{
	uint32 generation = generation_in(buffer) + 1;

	hll_replace_page(&storage->file, buffer, generation, &state,
					 sizeof(state));
	return generation;
}

static pg_crc32c
head_checksum(const HllShape *shape, const HllSlotHead *head)
{
	return hll_checksum(head, offsetof(HllSlotHead, slot),
						hll_head_size(shape));
}

/*
 * Copies a slot's head, or returns false if the slot has no valid summary.
 */
bool
hll_slot_read_head(HllStorage *storage, uint32 slot, HllSlotHead *head)
{
	const HllShape *shape = &storage->shape;
	Buffer			buffer;
	bool			sound;

	if (slot >= storage->slots)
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
	if (hll_has_cells(shape))
		sound &= hll_head_tail(shape, head)->span_count <= HLL_MAX_BLOCK_SPANS;
	if (!sound)
		hll_report_damage(&storage->file, hll_head_block(storage, slot));
	return true;
}

/*
 * Where slots pass pages on, another's may have the same generation.  Only
 * this shows for certain that what has been copied since the head goes with
 * it.
 */
bool
hll_slot_is_unchanged(HllStorage *storage, const HllSlotHead *head)
{
	Buffer buffer = lock_head(storage, head->slot, BUFFER_LOCK_SHARE);
	bool   valid = is_in_state(buffer, HLL_SLOT_VALID, head->generation);

	UnlockReleaseBuffer(buffer);
	return valid;
}

/* The block that holds one of a slot's pages, counted from 0. */
static BlockNumber
block_of(HllStorage *storage, const HllSlotHead *head, uint64 page)
{
	const HllSlotTail *tail;

	if (page == 0 || !hll_has_cells(&storage->shape))
		return hll_head_block(storage, head->slot) + page;

	tail = hll_head_tail(&storage->shape, head);
	page--;
	for (uint32 i = 0; i < tail->span_count; i++)
	{
		if (page < tail->spans[i].count)
			return tail->spans[i].first + page;
		page -= tail->spans[i].count;
	}
	hll_report_damage(&storage->file, hll_head_block(storage, head->slot));
}

/*
 * Copies part of a page and adds it to a checksum.  False if the page is not
 * of this generation.
 */
static bool
copy_from_block(const HllFile *file, BlockNumber block, uint32 generation,
				size_t offset, size_t size, char *to, pg_crc32c *crc)
{
	Buffer buffer = hll_lock_unchecked_block(file, block, BUFFER_LOCK_SHARE);
	const char *from = hll_page_contents(buffer) + offset;
	bool		found;

	/* Left to itself, the checksum would wait for one line at a time. */
	for (size_t line = 0; line < size; line += HLL_CACHE_LINE)
		__builtin_prefetch(from + line);
	found = hll_page_is_sound(BufferGetPage(buffer)) &&
			generation_in(buffer) == generation;
	COMP_CRC32C(*crc, from, size);
	memcpy(to, from, size);
	UnlockReleaseBuffer(buffer);
	return found;
}

/*
 * Copies some bytes that go with a head, or returns false if they are gone.
 */
bool
hll_slot_read_section(HllStorage *storage, const HllSlotHead *head,
					  HllSection section, void *bytes)
{
	BlockNumber block = InvalidBlockNumber;
	bool		sound = true;
	pg_crc32c	crc;

	INIT_CRC32C(crc);
	for (size_t done = 0; sound && done < section.size;)
	{
		size_t at = (section.offset + done) % HLL_PAGE_CAPACITY;
		size_t length = Min(section.size - done, HLL_PAGE_CAPACITY - at);

		hll_file_pause(&storage->file);
		block = block_of(storage, head,
						 (section.offset + done) / HLL_PAGE_CAPACITY);
		sound = copy_from_block(&storage->file, block, head->generation, at,
								length, (char *) bytes + done, &crc);
		done += length;
	}
	FIN_CRC32C(crc);
	sound &= crc == section.checksum;

	if (!sound && hll_slot_is_unchanged(storage, head))
		hll_report_damage(&storage->file,
						  BlockNumberIsValid(block)
							  ? block
							  : hll_head_block(storage, head->slot));
	return sound;
}

bool
hll_slot_read_body(HllStorage *storage, const HllSlotHead *head, int column,
				   uint8 *body)
{
	const HllShape *shape = &storage->shape;
	HllSection		section = {hll_body_offset(shape, head, column),
							   hll_body_size(shape, &head->columns[column]),
							   head->columns[column].checksum};

	return hll_slot_read_section(storage, head, section, body) &&
		   (!hll_has_cells(shape) || hll_slot_is_unchanged(storage, head));
}

/*
 * Marks a slot as being built, and returns its new generation.
 */
uint32
hll_slot_mark_building(HllStorage *storage, uint32 slot)
{
	return begin_generation(storage,
							lock_head(storage, slot, BUFFER_LOCK_EXCLUSIVE),
							HLL_SLOT_BUILDING);
}

/*
 * Stores the first page of a summary whose others are written.  That makes it
 * valid, unless the slot has been set aside since hll_slot_mark_building.
 */
void
hll_slot_mark_valid(HllStorage *storage, HllSlotHead *first_page, size_t size)
{
	Buffer buffer;

	first_page->state = HLL_SLOT_VALID;
	first_page->checksum = head_checksum(&storage->shape, first_page);

	buffer = lock_head(storage, first_page->slot, BUFFER_LOCK_EXCLUSIVE);
	if (is_in_state(buffer, HLL_SLOT_BUILDING, first_page->generation))
		hll_replace_page(&storage->file, buffer, first_page->generation,
						 first_page, size);
	else
		UnlockReleaseBuffer(buffer);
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
 * That begins a generation, too, because the first page loses what follows the
 * head, and a reader that has the head may still come for it.
 */
void
hll_slot_set_aside(HllStorage *storage, uint32 slot, BlockNumber page)
{
	Buffer buffer = lock_head(storage, slot, BUFFER_LOCK_SHARE);

	if (!may_include(&storage->shape, head_in(buffer), page))
	{
		UnlockReleaseBuffer(buffer);
		return;
	}

	/* Whatever happens between the two locks, stale is never wrong. */
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	(void) begin_generation(storage, buffer, HLL_SLOT_STALE);
}
