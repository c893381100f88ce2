/*
 * pagemap.c
 *		Sets of a range's pages, a bit for each.
 *
 * Asking the visibility map about one page at a time would take as long as
 * the rest of a query.  So we know its format, which is two bits for each
 * page and has not changed since PostgreSQL 9.6.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "port/pg_bitutils.h"
#include "storage/bufmgr.h"

#include "core/bits.h"
#include "index/pagemap.h"

#define PAGES_PER_VM_WORD 32
#define PAGES_PER_VM_BLOCK \
	((BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE / \
	 BITS_PER_HEAPBLOCK)

StaticAssertDecl(BITS_PER_HEAPBLOCK == 2 && VISIBILITYMAP_ALL_VISIBLE == 1,
				 "the visibility map has changed its format");

/* The low count % 64 bits. */
static inline uint64
first_bits(uint32 count)
{
	return (UINT64CONST(1) << count % 64) - 1;
}

/* Bits 0, 2, 4 and so on, moved together. */
static inline uint64
even_bits(uint64 word)
{
	word &= UINT64CONST(0x5555555555555555);
	word = (word | word >> 1) & UINT64CONST(0x3333333333333333);
	word = (word | word >> 2) & UINT64CONST(0x0f0f0f0f0f0f0f0f);
	word = (word | word >> 4) & UINT64CONST(0x00ff00ff00ff00ff);
	word = (word | word >> 8) & UINT64CONST(0x0000ffff0000ffff);
	return (word | word >> 16) & UINT64CONST(0x00000000ffffffff);
}

/*
 * Sets bits "to" up to "end" of a map from a block of the visibility map,
 * starting at its entry "from".
 */
static void
copy_run(uint64 *map, uint32 to, uint32 end, const uint8 *entries, uint32 from)
{
	while (to < end)
	{
		uint32 skipped = from % PAGES_PER_VM_WORD;
		uint32 count = Min(PAGES_PER_VM_WORD - skipped, 64 - to % 64);
		uint64 word =
			hll_load_le64(entries + from / PAGES_PER_VM_WORD * sizeof(uint64));

		count = Min(count, end - to);
		word = even_bits(word) >> skipped & first_bits(count);
		map[to / 64] |= word << to % 64;
		to += count;
		from += count;
	}
}

/*
 * Makes "map" the set of those among "count" pages that are all-visible.  It
 * may leave a buffer pinned in *vm_buffer, for the next call.
 *
 * As in an index-only scan, no lock is needed.  A write that a snapshot sees
 * had cleared its bit before the snapshot was taken.
 */
void
hll_pagemap_copy_visible(uint64 *map, int words, Relation heap,
						 BlockNumber first, BlockNumber count,
						 Buffer *vm_buffer)
{
	memset(map, 0, words * sizeof(uint64));

	for (uint32 done = 0; done < count;)
	{
		uint32 from = (first + done) % PAGES_PER_VM_BLOCK;
		uint32 end = Min(count, done + PAGES_PER_VM_BLOCK - from);

		(void) visibilitymap_get_status(heap, first + done, vm_buffer);
		if (BufferIsValid(*vm_buffer))
		{
			Assert(visibilitymap_pin_ok(first + end - 1, *vm_buffer));
			copy_run(map, done, end,
					 (uint8 *) PageGetContents(BufferGetPage(*vm_buffer)),
					 from);
		}
		done = end;
	}
}

/*
 * Removes all but the first "count" pages.
 */
void
hll_pagemap_truncate(uint64 *map, int words, BlockNumber count)
{
	for (int i = (int) (count / 64); i < words; i++, count = 0)
		map[i] &= first_bits(count);
}

BlockNumber
hll_pagemap_count(const uint64 *map, int words)
{
	return pg_popcount((const char *) map, words * (int) sizeof(uint64));
}
