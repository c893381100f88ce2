/*
 * parts.h
 *		The temporary files that a pass parts its records into.
 */
#ifndef HLL_PARTS_H
#define HLL_PARTS_H

#include "nodes/pg_list.h"
#include "utils/logtape.h"

#include "core/bits.h"

#define HLL_MAX_PARTS 64
#define HLL_CHUNK_SIZE 4096

/* Whole records.  It grows where one needs that. */
typedef struct HllChunk
{
	char  *data;
	size_t at;	 /* where to write or read next */
	size_t size; /* of the memory when writing, else of the content */
} HllChunk;

typedef struct HllPart
{
	LogicalTape *tape;
	int			 depth; /* of the pass that will read it */
	HllChunk	 chunk;
} HllPart;

typedef struct HllParts
{
	MemoryContext context;
	int			  log2_count;

	/* In "context" */
	LogicalTapeSet *tapes;
	HllPart			reading;
	HllPart			writing[HLL_MAX_PARTS];
	List		   *waiting; /* parts, the last to be read first */
} HllParts;

extern void	  hll_parts_init(HllParts *parts);
extern size_t hll_parts_memory(const HllParts *parts);
extern uint64 hll_parts_disk(const HllParts *parts);
extern void	  hll_parts_clear(HllParts *parts);
extern void	  hll_part_write_chunk(HllParts *parts, HllPart *part);
extern int	  hll_parts_next_pass(HllParts *parts);
extern bool	  hll_parts_read_chunk(HllParts *parts);

static pg_attribute_always_inline char *
hll_chunk_extend(HllChunk *chunk, size_t size)
{
	if (unlikely(chunk->at + size > chunk->size))
	{
		chunk->size = chunk->at + size + HLL_CHUNK_SIZE;
		chunk->data = repalloc_huge(chunk->data, chunk->size);
	}
	chunk->at += size;
	return chunk->data + chunk->at - size;
}

/*
 * The table of groups uses the low bits of a tag, so this takes them from the
 * top.
 */
static inline HllPart *
hll_part_for(HllParts *parts, uint64 tag)
{
	int		 used = parts->reading.depth * parts->log2_count % 64;
	HllPart *part = &parts->writing[tag << used >> (64 - parts->log2_count)];

	if (unlikely(part->tape == NULL))
		hll_part_write_chunk(parts, part);
	return part;
}

static inline void
hll_part_end_record(HllParts *parts, HllPart *part, HllChunk chunk)
{
	part->chunk = chunk;
	__builtin_prefetch(chunk.data + chunk.at + HLL_CACHE_LINE, 1);
	if (unlikely(chunk.at > HLL_CHUNK_SIZE - HLL_CHUNK_SIZE / 16))
		hll_part_write_chunk(parts, part);
}

#endif /* HLL_PARTS_H */
