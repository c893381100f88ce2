/*
 * spill_partitions.c
 *		The temporary files among which a pass divides what it spills.
 *
 * Some bits of a record's hash choose its partition, and each depth takes
 * other bits.  A partition is one logical tape, which is written and read in
 * chunks.
 */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "group/spill_partitions.h"

#define MIN_PARTITIONS 4

/*
 * A chunk starts with its size, which also provides HLL_READABLE_BEFORE for
 * its first value.
 */
#define CHUNK_HEADER sizeof(uint64)

void
hll_partitions_init(HllPartitions *partitions)
{
	size_t count = get_hash_memory_limit() / 8 / (BLCKSZ + HLL_CHUNK_SIZE);

	*partitions = (HllPartitions){
		.context = AllocSetContextCreate(CurrentMemoryContext, "HllScan spill",
										 ALLOCSET_SMALL_SIZES),
		.log2_count = pg_leftmost_one_pos64(
			Min(Max(count, MIN_PARTITIONS), HLL_MAX_PARTITIONS))};
}

/*
 * The memory to set aside for buffers.
 */
size_t
hll_partitions_memory(const HllPartitions *partitions)
{
	return (((size_t) 1 << partitions->log2_count) + 1) *
		   (BLCKSZ + HLL_CHUNK_SIZE);
}

uint64
hll_partitions_disk(const HllPartitions *partitions)
{
	return partitions->tapes == NULL
			   ? 0
			   : (uint64) LogicalTapeSetBlocks(partitions->tapes) * BLCKSZ;
}

void
hll_partitions_clear(HllPartitions *partitions)
{
	if (partitions->tapes == NULL)
		return;
	LogicalTapeSetClose(partitions->tapes);
	MemoryContextReset(partitions->context);
	partitions->tapes = NULL;
	partitions->reading = (HllPartition){0};
	memset(partitions->writing, 0, sizeof(partitions->writing));
	partitions->waiting = NIL;
}

void
hll_partition_write_chunk(HllPartitions *partitions, HllPartition *partition)
{
	MemoryContext caller = MemoryContextSwitchTo(partitions->context);
	HllChunk	 *chunk = &partition->chunk;

	if (partitions->tapes == NULL)
		partitions->tapes = LogicalTapeSetCreate(true, NULL, -1);
	if (partition->tape == NULL)
		partition->tape = LogicalTapeCreate(partitions->tapes);

	if (chunk->data != NULL)
	{
		*(uint64 *) chunk->data = chunk->at;
		LogicalTapeWrite(partition->tape, chunk->data, chunk->at);
	}
	if (chunk->size != HLL_CHUNK_SIZE)
	{
		if (chunk->data != NULL)
			pfree(chunk->data);
		chunk->data = palloc(HLL_CHUNK_SIZE);
		chunk->size = HLL_CHUNK_SIZE;
	}
	chunk->at = CHUNK_HEADER;
	MemoryContextSwitchTo(caller);
}

static void
finish_writing(HllPartitions *partitions)
{
	for (int i = 0; i < HLL_MAX_PARTITIONS; i++)
	{
		HllPartition *partition = &partitions->writing[i];

		if (partition->tape == NULL)
			continue;
		hll_partition_write_chunk(partitions, partition);
		pfree(partition->chunk.data);
		LogicalTapeRewindForRead(partition->tape, BLCKSZ);
		*partition = (HllPartition){.tape = partition->tape,
									.depth = partitions->reading.depth + 1};
		partitions->waiting = lappend(partitions->waiting,
									  memcpy(palloc(sizeof(HllPartition)),
											 partition, sizeof(HllPartition)));
		*partition = (HllPartition){0};
	}
}

/*
 * Ends a pass, and opens a partition for the next.  Returns the depth of that
 * pass, which comes right after the one that wrote its partition or after
 * others as deep. Returns 0 if no partition is left.
 */
int
hll_partitions_next_pass(HllPartitions *partitions)
{
	MemoryContext caller;

	if (partitions->tapes == NULL)
		return 0;

	caller = MemoryContextSwitchTo(partitions->context);
	finish_writing(partitions);
	if (partitions->reading.tape != NULL)
		LogicalTapeClose(partitions->reading.tape);
	if (partitions->reading.chunk.data != NULL)
		pfree(partitions->reading.chunk.data);

	partitions->reading = (HllPartition){0};
	if (partitions->waiting != NIL)
	{
		partitions->reading = *(HllPartition *) llast(partitions->waiting);
		pfree(llast(partitions->waiting));
		partitions->waiting = list_delete_last(partitions->waiting);
	}
	MemoryContextSwitchTo(caller);
	return partitions->reading.depth;
}

/*
 * Reads the next chunk of the current partition, or returns false at its end.
 */
bool
hll_partitions_read_chunk(HllPartitions *partitions)
{
	MemoryContext caller = MemoryContextSwitchTo(partitions->context);
	LogicalTape	 *tape = partitions->reading.tape;
	HllChunk	 *chunk = &partitions->reading.chunk;
	uint64		  size = 0;
	size_t		  header = LogicalTapeRead(tape, &size, CHUNK_HEADER);

	if (header > 0)
	{
		if (chunk->data != NULL)
			pfree(chunk->data);
		*chunk = (HllChunk){MemoryContextAllocHuge(partitions->context,
												   Max(size, HLL_CHUNK_SIZE)),
							CHUNK_HEADER, size};
		*(uint64 *) chunk->data = size;
		if (header != CHUNK_HEADER ||
			LogicalTapeRead(tape, chunk->data + CHUNK_HEADER,
							size - CHUNK_HEADER) != size - CHUNK_HEADER)
			ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("a temporary file of HllScan ends too early"));
	}
	MemoryContextSwitchTo(caller);
	return header > 0;
}
