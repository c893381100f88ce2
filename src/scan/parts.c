/*
 * parts.c
 *		The temporary files that a pass parts its records into.
 *
 * Some bits of a record's tag choose its part, and each depth takes other
 * bits.  A part is one logical tape, which is written and read in chunks.
 */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "scan/parts.h"

#define MIN_PARTS 4

/*
 * A chunk starts with its size, which also makes its first value's front
 * readable.
 */
#define CHUNK_HEADER sizeof(uint64)

void
hll_parts_init(HllParts *parts)
{
	size_t count = get_hash_memory_limit() / 8 / (BLCKSZ + HLL_CHUNK_SIZE);

	*parts = (HllParts){
		.context = AllocSetContextCreate(CurrentMemoryContext, "HllScan spill",
										 ALLOCSET_SMALL_SIZES),
		.log2_count =
			pg_leftmost_one_pos64(Min(Max(count, MIN_PARTS), HLL_MAX_PARTS))};
}

/*
 * The memory to set aside for buffers.
 */
size_t
hll_parts_memory(const HllParts *parts)
{
	return (((size_t) 1 << parts->log2_count) + 1) * (BLCKSZ + HLL_CHUNK_SIZE);
}

uint64
hll_parts_disk(const HllParts *parts)
{
	return parts->tapes == NULL
			   ? 0
			   : (uint64) LogicalTapeSetBlocks(parts->tapes) * BLCKSZ;
}

void
hll_parts_clear(HllParts *parts)
{
	if (parts->tapes == NULL)
		return;
	LogicalTapeSetClose(parts->tapes);
	MemoryContextReset(parts->context);
	parts->tapes = NULL;
	parts->reading = (HllPart){0};
	memset(parts->writing, 0, sizeof(parts->writing));
	parts->waiting = NIL;
}

void
hll_part_write_chunk(HllParts *parts, HllPart *part)
{
	MemoryContext caller = MemoryContextSwitchTo(parts->context);
	HllChunk	 *chunk = &part->chunk;

	if (parts->tapes == NULL)
		parts->tapes = LogicalTapeSetCreate(true, NULL, -1);
	if (part->tape == NULL)
		part->tape = LogicalTapeCreate(parts->tapes);

	if (chunk->data != NULL)
	{
		*(uint64 *) chunk->data = chunk->at;
		LogicalTapeWrite(part->tape, chunk->data, chunk->at);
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
finish_writing(HllParts *parts)
{
	for (int i = 0; i < HLL_MAX_PARTS; i++)
	{
		HllPart *part = &parts->writing[i];

		if (part->tape == NULL)
			continue;
		hll_part_write_chunk(parts, part);
		pfree(part->chunk.data);
		LogicalTapeRewindForRead(part->tape, BLCKSZ);
		*part =
			(HllPart){.tape = part->tape, .depth = parts->reading.depth + 1};
		parts->waiting =
			lappend(parts->waiting,
					memcpy(palloc(sizeof(HllPart)), part, sizeof(HllPart)));
		*part = (HllPart){0};
	}
}

/*
 * Ends a pass, and opens a part for the next.  Returns the depth of that pass,
 * which comes right after the one that wrote its part or after others as deep.
 * Returns 0 if no part is left.
 */
int
hll_parts_next_pass(HllParts *parts)
{
	MemoryContext caller;

	if (parts->tapes == NULL)
		return 0;

	caller = MemoryContextSwitchTo(parts->context);
	finish_writing(parts);
	if (parts->reading.tape != NULL)
		LogicalTapeClose(parts->reading.tape);
	if (parts->reading.chunk.data != NULL)
		pfree(parts->reading.chunk.data);

	parts->reading = (HllPart){0};
	if (parts->waiting != NIL)
	{
		parts->reading = *(HllPart *) llast(parts->waiting);
		pfree(llast(parts->waiting));
		parts->waiting = list_delete_last(parts->waiting);
	}
	MemoryContextSwitchTo(caller);
	return parts->reading.depth;
}

/*
 * False if the part that is being read has ended.
 */
bool
hll_parts_read_chunk(HllParts *parts)
{
	MemoryContext caller = MemoryContextSwitchTo(parts->context);
	LogicalTape	 *tape = parts->reading.tape;
	HllChunk	 *chunk = &parts->reading.chunk;
	uint64		  size = 0;
	size_t		  header = LogicalTapeRead(tape, &size, CHUNK_HEADER);

	if (header > 0)
	{
		if (chunk->data != NULL)
			pfree(chunk->data);
		*chunk = (HllChunk){
			MemoryContextAllocHuge(parts->context, Max(size, HLL_CHUNK_SIZE)),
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
