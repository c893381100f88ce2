/*
 * recent_hashes.c
 *		A set of hashes, ordered by the last row that had each.
 *
 * This is the usual structure of an LRU cache: a chained hash table whose
 * nodes are also on a doubly linked list.
 */
#include "core/recent_hashes.h"

#include <assert.h>

#define FIRST_CAPACITY 7

void
hll_recent_init(HllRecentHashes *set, const HllAllocator *allocator,
				void *arena)
{
	*set = (HllRecentHashes){.allocator = allocator, .arena = arena};
}

/*
 * Frees the set's memory, which leaves it empty.
 */
void
hll_recent_release(HllRecentHashes *set)
{
	if (set->nodes != NULL)
		set->allocator->release(set->nodes);
	hll_recent_init(set, set->allocator, set->arena);
}

/* There are two to four buckets for each hash, so most chains are empty. */
static int
log2_buckets_for(uint32_t capacity)
{
	return 33 - __builtin_clz(capacity);
}

size_t
hll_recent_max_memory(uint32_t max_count)
{
	return (max_count + 1) * sizeof(HllRecentHash) +
		   (sizeof(uint32_t) << log2_buckets_for(max_count));
}

static inline uint32_t *
bucket_of(const HllRecentHashes *set, uint64_t hash)
{
	return &set->buckets[hll_home_slot(&set->nodes->hash, set->log2_buckets,
									   hash)];
}

static inline void
link_to_bucket(HllRecentHashes *set, uint32_t at)
{
	uint32_t *bucket = bucket_of(set, set->nodes[at].hash);

	set->nodes[at].next = *bucket;
	*bucket = at;
}

static inline void
unlink_from_ring(HllRecentHash *nodes, uint32_t at)
{
	nodes[nodes[at].older].newer = nodes[at].newer;
	nodes[nodes[at].newer].older = nodes[at].older;
}

/*
 * Enlarges a set that has no free node.  Nodes and buckets share a block.
 */
static HllStatus
grow(HllRecentHashes *set, uint32_t max_count)
{
	uint32_t capacity = set->count == 0 ? FIRST_CAPACITY : 2 * set->count + 1;
	HllRecentHash *nodes;

	assert(set->count == set->capacity && set->count < max_count);
	if (capacity > max_count / 2)
		capacity = max_count;
	nodes =
		set->allocator->allocate(set->arena, hll_recent_max_memory(capacity));
	if (nodes == NULL)
		return HLL_NO_MEMORY;

	if (set->nodes != NULL)
	{
		memcpy(nodes, set->nodes, (set->count + 1) * sizeof(*nodes));
		set->allocator->release(set->nodes);
	}
	set->nodes = nodes;
	set->buckets = (uint32_t *) (nodes + capacity + 1);
	set->log2_buckets = log2_buckets_for(capacity);
	set->capacity = capacity;

	for (uint32_t at = 1; at <= set->count; at++)
		link_to_bucket(set, at);
	set->first_free = set->count + 1;
	for (uint32_t at = set->first_free; at < capacity; at++)
		nodes[at].next = at + 1;
	return HLL_OK;
}

/*
 * Makes a hash the newest of a set that has fewer than "max_count".
 */
HllStatus
hll_recent_add(HllRecentHashes *set, uint64_t hash, uint64_t row,
			   uint32_t max_count)
{
	HllRecentHash *nodes;
	uint32_t	  *bucket;
	uint32_t	   at;

	if (set->first_free == 0 && grow(set, max_count) != HLL_OK)
		return HLL_NO_MEMORY;

	nodes = set->nodes;
	bucket = bucket_of(set, hash);
	for (at = *bucket; at != 0 && nodes[at].hash != hash;)
		at = nodes[at].next;

	if (at != 0)
		unlink_from_ring(nodes, at);
	else
	{
		at = set->first_free;
		set->first_free = nodes[at].next;
		set->count++;
		nodes[at].hash = hash;
		nodes[at].next = *bucket;
		*bucket = at;
	}

	nodes[at].row = row;
	nodes[at].older = nodes[0].older;
	nodes[at].newer = 0;
	nodes[nodes[0].older].newer = at;
	nodes[0].older = at;
	return HLL_OK;
}

void
hll_recent_remove_oldest(HllRecentHashes *set)
{
	HllRecentHash *nodes = set->nodes;
	uint32_t	   at = nodes[0].newer;
	uint32_t	  *link = bucket_of(set, nodes[at].hash);

	assert(set->count > 0);
	while (*link != at)
		link = &nodes[*link].next;
	*link = nodes[at].next;
	unlink_from_ring(nodes, at);

	nodes[at].next = set->first_free;
	set->first_free = at;
	set->count--;
}
