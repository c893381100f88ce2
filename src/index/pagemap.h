/*
 * pagemap.h
 *		Sets of a range's pages, a bit for each.
 */
#ifndef HLL_PAGEMAP_H
#define HLL_PAGEMAP_H

#include "storage/block.h"
#include "storage/buf.h"
#include "utils/relcache.h"

extern void hll_pagemap_copy_visible(uint64 *map, int words, Relation heap,
									 BlockNumber first, BlockNumber count,
									 Buffer *vm_buffer);
extern void hll_pagemap_truncate(uint64 *map, int words, BlockNumber count);
extern BlockNumber hll_pagemap_count(const uint64 *map, int words);

static inline bool
hll_pagemap_has(const uint64 *map, BlockNumber page)
{
	return (map[page / 64] >> page % 64 & 1) != 0;
}

/* Does the map have any of the pages from "first" to "last"? */
static inline bool
hll_pagemap_has_any(const uint64 *map, BlockNumber first, BlockNumber last)
{
	uint64 word = map[first / 64] & PG_UINT64_MAX << first % 64;

	for (BlockNumber i = first / 64; i < last / 64; word = map[++i])
		if (word != 0)
			return true;
	return (word & PG_UINT64_MAX >> (63 - last % 64)) != 0;
}

static inline void
hll_pagemap_add(uint64 *map, BlockNumber page)
{
	map[page / 64] |= UINT64CONST(1) << page % 64;
}

static inline void
hll_pagemap_remove(uint64 *map, BlockNumber page)
{
	map[page / 64] &= ~(UINT64CONST(1) << page % 64);
}

#endif /* HLL_PAGEMAP_H */
