/*
 * recent_hashes.h
 *		A set of hashes, ordered by the last row that had each.
 */
#ifndef HLL_RECENT_HASHES_H
#define HLL_RECENT_HASHES_H

#include "core/sketch.h"

/* Links are positions in the array of nodes, and 0 stands for none. */
typedef struct HllRecentHash
{
	uint64_t hash;
	uint64_t row; /* the last that had this hash */
	uint32_t older;
	uint32_t newer;
	uint32_t next; /* in its bucket, or in the free list */
} HllRecentHash;

typedef struct HllRecentHashes
{
	/* Node 0 holds no hash, and closes the ring from newest to oldest. */
	HllRecentHash	   *nodes;
	uint32_t		   *buckets;
	int					log2_buckets;
	uint32_t			count;
	uint32_t			capacity;
	uint32_t			first_free;
	const HllAllocator *allocator;
	void			   *arena;
} HllRecentHashes;

extern void hll_recent_init(HllRecentHashes	   *set,
							const HllAllocator *allocator, void *arena);
extern void hll_recent_release(HllRecentHashes *set);

extern HllStatus hll_recent_add(HllRecentHashes *set, uint64_t hash,
								uint64_t row, uint32_t max_count);
extern void		 hll_recent_remove_oldest(HllRecentHashes *set);
extern size_t	 hll_recent_max_memory(uint32_t max_count);

/* The node that follows another in order of age, or NULL after the newest. */
static inline const HllRecentHash *
hll_recent_newer(const HllRecentHashes *set, const HllRecentHash *node)
{
	return node->newer == 0 ? NULL : &set->nodes[node->newer];
}

/* NULL if the set is empty. */
static inline const HllRecentHash *
hll_recent_oldest(const HllRecentHashes *set)
{
	return set->count == 0 ? NULL : &set->nodes[set->nodes[0].newer];
}

#endif /* HLL_RECENT_HASHES_H */
