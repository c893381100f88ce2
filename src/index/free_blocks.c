/*
 * free_blocks.c
 *		Which blocks of an index with INCLUDE are free.
 *
 * Nothing is stored.  A builder that needs a block finds those to which
 * nothing points, and as it is the only one to take any, they stay free.  The
 * record that set their summary aside comes before any that overwrites them.
 */
#include "postgres.h"

#include "index/free_blocks.h"
#include "index/pagemap.h"
#include "index/slots.h"

static void
mark_used(HllFreeBlocks *blocks, const HllStorage *storage, HllBlockSpan span)
{
	for (uint64 block = span.first; block < (uint64) span.first + span.count;
		 block++)
	{
		if (block >= blocks->count || hll_pagemap_has(blocks->used, block))
			hll_report_damage(&storage->file, block);
		hll_pagemap_add(blocks->used, block);
	}
}

HllFreeBlocks *
hll_find_free_blocks(HllStorage *storage)
{
	HllFreeBlocks	  *blocks = palloc0(sizeof(HllFreeBlocks));
	HllSlotHead		  *head = palloc(hll_head_size(&storage->shape));
	const HllSlotTail *tail = hll_head_tail(&storage->shape, head);

	blocks->count = RelationGetNumberOfBlocks(storage->file.index);
	blocks->used = palloc0((blocks->count / 64 + 1) * sizeof(uint64));
	mark_used(blocks, storage, (HllBlockSpan){HLL_META_BLOCK, 1});

	for (uint32 slot = 0; slot < storage->slots; slot++)
	{
		hll_file_pause(&storage->file);
		if (slot % HLL_POINTERS_PER_PAGE == 0)
			mark_used(
				blocks, storage,
				(HllBlockSpan){
					hll_directory_block(storage, slot / HLL_POINTERS_PER_PAGE),
					1});
		mark_used(blocks, storage,
				  (HllBlockSpan){hll_head_block(storage, slot), 1});
		if (hll_slot_read_head(storage, slot, head))
			for (uint32 i = 0; i < tail->span_count; i++)
				mark_used(blocks, storage, tail->spans[i]);
	}
	pfree(head);
	return blocks;
}

/*
 * Takes the first free block.  InvalidBlockNumber if there is none.
 */
BlockNumber
hll_take_free_block(HllFreeBlocks *blocks)
{
	while (blocks->least < blocks->count &&
		   hll_pagemap_has(blocks->used, blocks->least))
		blocks->least++;
	if (blocks->least == blocks->count)
		return InvalidBlockNumber;
	hll_pagemap_add(blocks->used, blocks->least);
	return blocks->least++;
}

/*
 * Frees the further pages of a summary that is no longer valid.
 */
void
hll_release_blocks(HllFreeBlocks *blocks, const HllSlotTail *tail)
{
	for (uint32 i = 0; i < tail->span_count; i++)
	{
		HllBlockSpan span = tail->spans[i];

		/*
		 * Blocks that were added since the survey wait for the next builder.
		 */
		for (BlockNumber block = span.first;
			 block < Min(span.first + span.count, blocks->count); block++)
			hll_pagemap_remove(blocks->used, block);
		blocks->least = Min(blocks->least, span.first);
	}
}
