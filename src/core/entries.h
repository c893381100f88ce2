/*
 * entries.h
 *		The registers that are not zero: finding them, and writing them as the
 *		entries of a sparse body.
 */
#ifndef HLL_ENTRIES_H
#define HLL_ENTRIES_H

#include "core/view.h"

/* Registers are looked at in blocks, with a bit of a word for each. */
#define HLL_BLOCK 64

typedef struct HllFilledWalk
{
	const uint8_t *registers;
	uint32_t	   count;
	uint32_t	   end; /* of the block that "marks" is about */
	uint64_t	   marks;
} HllFilledWalk;

typedef struct HllEntryWriter
{
	HllParams params;
	uint8_t	 *next;
	uint64_t  pending;
	int		  pending_bits;
} HllEntryWriter;

/*
 * Bit i is set if register i of the block is not zero.
 */
static inline uint64_t
hll_mark_filled(const uint8_t *block, size_t available)
{
	uint64_t any = 0;
	uint64_t marks = 0;

	if (available < HLL_BLOCK)
	{
		for (size_t i = 0; i < available; i++)
			marks |= (uint64_t) (block[i] != 0) << i;
		return marks;
	}

#pragma GCC unroll 8
	for (int i = 0; i < HLL_BLOCK; i += 8)
		any |= hll_load_le64(block + i);
	if (any == 0)
		return 0;

#pragma GCC unroll 8
	for (int i = 0; i < HLL_BLOCK; i += 8)
		marks |= hll_mark_bytes(hll_load_le64(block + i)) << i;
	return marks;
}

static inline HllFilledWalk
hll_walk_filled(const uint8_t *registers, HllParams params)
{
	return (HllFilledWalk){.registers = registers,
						   .count = hll_register_count(params)};
}

/*
 * Finds the next register that is not zero, or returns false.
 */
static inline bool
hll_next_filled(HllFilledWalk *walk, HllEntry *entry)
{
	for (; walk->marks == 0; walk->end += HLL_BLOCK)
	{
		if (walk->end >= walk->count)
			return false;
		walk->marks = hll_mark_filled(walk->registers + walk->end,
									  walk->count - walk->end);
	}
	entry->index = walk->end - HLL_BLOCK + __builtin_ctzll(walk->marks);
	entry->value = walk->registers[entry->index];
	walk->marks &= walk->marks - 1;
	return true;
}

/*
 * Writes an entry, which is index << regwidth | value.
 */
static inline void
hll_write_entry(HllEntryWriter *writer, uint32_t entry)
{
	int width = writer->params.log2m + writer->params.regwidth;

	writer->pending = writer->pending << width | entry;
	writer->pending_bits += width;
	if (writer->pending_bits >= 32)
	{
		uint8_t word[8];

		hll_store_be64(word, writer->pending << (64 - writer->pending_bits));
		memcpy(writer->next, word, 4);
		writer->next += 4;
		writer->pending_bits -= 32;
	}
}

static inline void
hll_finish_entries(HllEntryWriter *writer)
{
	for (int left = writer->pending_bits; left > 0; left -= 8)
		*writer->next++ = (uint8_t) (writer->pending << (64 - left) >> 56);
}

#endif /* HLL_ENTRIES_H */
