/*
 * spill_partitions.h
 *		The temporary files among which a pass divides what it spills.
 */
#ifndef HLL_SPILL_PARTITIONS_H
#define HLL_SPILL_PARTITIONS_H

#include "nodes/pg_list.h"
#include "utils/logtape.h"

#include "core/bits.h"

#define HLL_MAX_PARTITIONS 64
#define HLL_CHUNK_SIZE 4096

/* A buffer of whole records, which grows if one needs that. */
typedef struct HllChunk
{
	char  *data;
	size_t at;	 /* where to write or read next */
	size_t size; /* of the memory when writing, else of the content */
} HllChunk;

typedef struct HllPartition
{
	LogicalTape *tape;
	int			 depth; /* of the pass that will read it */
	HllChunk	 chunk;
} HllPartition;

typedef struct HllPartitions
{
	MemoryContext context;
	int			  log2_count;

	/* In "context" */
	LogicalTapeSet *tapes;
	HllPartition	reading;
	HllPartition	writing[HLL_MAX_PARTITIONS];
	List		   *waiting; /* partitions, the last to be read first */
} HllPartitions;

extern void	  hll_partitions_init(HllPartitions *partitions);
extern size_t hll_partitions_memory(const HllPartitions *partitions);
extern uint64 hll_partitions_disk(const HllPartitions *partitions);
extern void	  hll_partitions_clear(HllPartitions *partitions);
extern void	  hll_partition_write_chunk(HllPartitions *partitions,
										HllPartition  *partition);
extern int	  hll_partitions_next_pass(HllPartitions *partitions);
extern bool	  hll_partitions_read_chunk(HllPartitions *partitions);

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
 * The partition for a record.  The table of groups uses the low bits of a
 * hash, so this takes bits from the top.
 */
static inline HllPartition *
hll_partition_for(HllPartitions *partitions, uint64 hash)
{
	int used = partitions->reading.depth * partitions->log2_count % 64;
	HllPartition *partition =
		&partitions->writing[hash << used >> (64 - partitions->log2_count)];

	if (unlikely(partition->tape == NULL))
		hll_partition_write_chunk(partitions, partition);
	return partition;
}

static inline void
hll_partition_end_record(HllPartitions *partitions, HllPartition *partition,
						 HllChunk chunk)
{
	partition->chunk = chunk;
	__builtin_prefetch(chunk.data + chunk.at + HLL_CACHE_LINE, 1);
	if (unlikely(chunk.at > HLL_CHUNK_SIZE - HLL_CHUNK_SIZE / 16))
		hll_partition_write_chunk(partitions, partition);
}

#endif /* HLL_SPILL_PARTITIONS_H */
