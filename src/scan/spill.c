/*
 * spill.c
 *		Rows and groups that wait on disk for a later pass.
 *
 * A pass parts what it spills by some bits of the tag, onto one logical tape
 * for each part.  A tape holds chunks, and a chunk holds records:
 *
 *	  a row		ROW, its keys, and for each aggregate ABSENT or its inputs
 *	  a group	GROUP, its keys, its states as they were in memory, its
 *sketches
 *
 * A value is a byte that says how it is written, then the value.  Those passed
 * by reference are aligned within the chunk, and are used where they lie.
 */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/logtape.h"

#include "functions/partial.h"
#include "scan/spill.h"

#define MIN_PARTS 4
#define MAX_PARTS 64
#define CHUNK_SIZE 4096

/*
 * A chunk starts with its size, which also makes its first value's front
 * readable.
 */
#define CHUNK_HEADER sizeof(uint64)

typedef enum Mark
{
	MARK_ROW,
	MARK_GROUP,
	MARK_ABSENT,
	MARK_PRESENT, /* an aggregate that has no inputs takes the row */
	MARK_NULL,
	MARK_VALUE,
	MARK_ALIGNED
} Mark;

typedef struct Chunk
{
	char  *data;
	size_t at; /* where to write or read next */
	size_t
		size; /* of the memory when writing, and of the content when reading */
} Chunk;

typedef struct Part
{
	LogicalTape *tape;
	int			 depth; /* of the pass that will read it */
	Chunk		 chunk;
} Part;

struct HllSpill
{
	HllGroups	 *groups;
	MemoryContext context;
	int			  log2_parts;

	/* In "context" */
	LogicalTapeSet *tapes;
	Part			reading;
	Part			writing[MAX_PARTS];
	List		   *waiting; /* of Parts, the last to be read first */

	bool (*takes)[HLL_PAGE_ROWS]; /* by aggregate and row */
};

HllSpill *
hll_spill_create(HllGroups *groups)
{
	HllSpill *spill = palloc0(sizeof(HllSpill));
	size_t	  parts = get_hash_memory_limit() / 8 / (BLCKSZ + CHUNK_SIZE);

	spill->groups = groups;
	spill->context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan spill", ALLOCSET_SMALL_SIZES);
	spill->log2_parts =
		pg_leftmost_one_pos64(Min(Max(parts, MIN_PARTS), MAX_PARTS));
	spill->takes =
		palloc(list_length(groups->aggregates) * sizeof(*spill->takes));
	return spill;
}

/*
 * The memory to set aside for buffers.
 */
size_t
hll_spill_memory(const HllSpill *spill)
{
	return (((size_t) 1 << spill->log2_parts) + 1) * (BLCKSZ + CHUNK_SIZE);
}

uint64
hll_spill_disk(const HllSpill *spill)
{
	return spill->tapes == NULL
			   ? 0
			   : (uint64) LogicalTapeSetBlocks(spill->tapes) * BLCKSZ;
}

void
hll_spill_clear(HllSpill *spill)
{
	if (spill->tapes == NULL)
		return;
	LogicalTapeSetClose(spill->tapes);
	MemoryContextReset(spill->context);
	spill->tapes = NULL;
	spill->reading = (Part){0};
	memset(spill->writing, 0, sizeof(spill->writing));
	spill->waiting = NIL;
}

static void
write_chunk(HllSpill *spill, Part *part)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);
	Chunk		 *chunk = &part->chunk;

	if (spill->tapes == NULL)
		spill->tapes = LogicalTapeSetCreate(true, NULL, -1);
	if (part->tape == NULL)
		part->tape = LogicalTapeCreate(spill->tapes);

	if (chunk->data != NULL)
	{
		*(uint64 *) chunk->data = chunk->at;
		LogicalTapeWrite(part->tape, chunk->data, chunk->at);
	}
	if (chunk->size != CHUNK_SIZE)
	{
		if (chunk->data != NULL)
			pfree(chunk->data);
		chunk->data = palloc(CHUNK_SIZE);
		chunk->size = CHUNK_SIZE;
	}
	chunk->at = CHUNK_HEADER;
	MemoryContextSwitchTo(caller);
}

static pg_attribute_always_inline char *
extend(Chunk *chunk, size_t size)
{
	if (unlikely(chunk->at + size > chunk->size))
	{
		chunk->size = chunk->at + size + CHUNK_SIZE;
		chunk->data = repalloc_huge(chunk->data, chunk->size);
	}
	chunk->at += size;
	return chunk->data + chunk->at - size;
}

static pg_attribute_always_inline void
write_aligned(Chunk *chunk, const void *data, size_t size)
{
	size_t padding = MAXALIGN(chunk->at) - chunk->at;
	char  *to = extend(chunk, padding + size);

	memset(to, 0, padding);
	memcpy(to + padding, data, size);
}

static pg_attribute_always_inline void
write_value(Chunk *chunk, const HllBatchColumn *column, int row)
{
	int64		value = column->vector->values[row];
	const char *pointer = DatumGetPointer((Datum) value);
	char	   *to;

	if (hll_is_null(column->vector, row))
		*extend(chunk, 1) = MARK_NULL;
	else if (column->by_value)
	{
		to = extend(chunk, 1 + sizeof(value));
		*to = MARK_VALUE;
		memcpy(to + 1, &value, sizeof(value));
	}
	else if (column->length == -1 && VARATT_IS_1B(pointer) &&
			 !VARATT_IS_1B_E(pointer))
	{
		to = extend(chunk, 1 + VARSIZE_1B(pointer));
		*to = MARK_VALUE;
		memcpy(to + 1, pointer, VARSIZE_1B(pointer));
	}
	else
	{
		*extend(chunk, 1) = MARK_ALIGNED;
		write_aligned(chunk, pointer,
					  datumGetSize((Datum) value, false, column->length));
	}
}

/*
 * The part that a row's keys belong to.  The table of groups uses the low bits
 * of a tag, so this takes them from the top.
 */
static inline Part *
part_for(HllSpill *spill, int row)
{
	int	  used = spill->reading.depth * spill->log2_parts % 64;
	Part *part = &spill->writing[spill->groups->keys->tags[row] << used >>
								 (64 - spill->log2_parts)];

	if (unlikely(part->tape == NULL))
		write_chunk(spill, part);
	return part;
}

/*
 * The caller writes through a copy of the chunk, which can stay in registers.
 */
static pg_attribute_always_inline Chunk
begin_record(const Part *part, Mark mark, const HllKeys *keys, int row)
{
	Chunk chunk = part->chunk;

	*extend(&chunk, 1) = (char) mark;
	for (int i = 0; i < keys->count; i++)
		write_value(&chunk, &keys->keys[i].column, row);
	return chunk;
}

static inline void
end_record(HllSpill *spill, Part *part, Chunk chunk)
{
	part->chunk = chunk;
	__builtin_prefetch(chunk.data + chunk.at + 64, 1);
	if (unlikely(chunk.at > CHUNK_SIZE - CHUNK_SIZE / 16))
		write_chunk(spill, part);
}

/*
 * Writes rows of the batch, for each aggregate that takes them or for "only"
 * one.
 */
void
hll_spill_rows(HllSpill *spill, HllRows rows, const HllAggregate *only)
{
	List *aggregates = spill->groups->aggregates;

	for (int i = 0; i < list_length(aggregates); i++)
	{
		const HllAggregate *aggregate = list_nth(aggregates, i);

		memset(spill->takes[i], false, HLL_PAGE_ROWS);
		for (int j = 0;
			 (only == NULL || only == aggregate) && j < aggregate->rows.count;
			 j++)
			spill->takes[i][aggregate->rows.index[j]] = true;
	}

	for (int i = 0; i < rows.count; i++)
	{
		int	  row = rows.index[i];
		Part *part = part_for(spill, row);
		Chunk chunk = begin_record(part, MARK_ROW, spill->groups->keys, row);

		for (int j = 0; j < list_length(aggregates); j++)
		{
			const HllAggregate *aggregate = list_nth(aggregates, j);

			if (!spill->takes[j][row] || aggregate->input_count == 0)
				*extend(&chunk, 1) =
					spill->takes[j][row] ? MARK_PRESENT : MARK_ABSENT;
			else
				for (int k = 0; k < aggregate->input_count; k++)
					write_value(&chunk, &aggregate->inputs[k], row);
		}
		end_record(spill, part, chunk);
	}
}

/*
 * Evicts the group of a row.  Only its sketches' memory is freed: the states
 * of other aggregates stay where they are, and the record points to them.
 */
void
hll_spill_group(HllSpill *spill, int row)
{
	HllGroups *groups = spill->groups;
	HllGroup  *group = groups->targets.by_row[row];
	Part	  *part = part_for(spill, row);
	Chunk	   chunk = begin_record(part, MARK_GROUP, groups->keys, row);
	ListCell  *cell;

	write_aligned(&chunk, hll_in_group(group, groups->states_offset),
				  groups->group_size - groups->states_offset);
	foreach(cell, groups->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		HllSketch		   *sketch = hll_in_group(group, aggregate->offset);
		bytea			   *partial;

		if (!aggregate->is_sketch || sketch->allocator == NULL)
			continue;
		partial = hll_write_partial(sketch);
		write_aligned(&chunk, partial, VARSIZE(partial));
		pfree(partial);
		hll_sketch_release(sketch);
	}
	end_record(spill, part, chunk);
	group->residence = HLL_EVICTED;
}

static void
finish_writing(HllSpill *spill)
{
	for (int i = 0; i < MAX_PARTS; i++)
	{
		Part *part = &spill->writing[i];

		if (part->tape == NULL)
			continue;
		write_chunk(spill, part);
		pfree(part->chunk.data);
		LogicalTapeRewindForRead(part->tape, BLCKSZ);
		*part = (Part){.tape = part->tape, .depth = spill->reading.depth + 1};
		spill->waiting = lappend(
			spill->waiting, memcpy(palloc(sizeof(Part)), part, sizeof(Part)));
		*part = (Part){0};
	}
}

/*
 * Ends a pass, and opens a part for the next.  Returns the depth of that pass,
 * which comes right after the one that wrote its part or after others as deep.
 * Returns 0 if no part is left.
 */
int
hll_spill_next_pass(HllSpill *spill)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	finish_writing(spill);
	if (spill->reading.tape != NULL)
		LogicalTapeClose(spill->reading.tape);
	if (spill->reading.chunk.data != NULL)
		pfree(spill->reading.chunk.data);

	spill->reading = (Part){0};
	if (spill->waiting != NIL)
	{
		spill->reading = *(Part *) llast(spill->waiting);
		pfree(llast(spill->waiting));
		spill->waiting = list_delete_last(spill->waiting);
	}
	MemoryContextSwitchTo(caller);
	return spill->reading.depth;
}

static bool
read_chunk(HllSpill *spill)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);
	LogicalTape	 *tape = spill->reading.tape;
	Chunk		 *chunk = &spill->reading.chunk;
	uint64		  size = 0;
	size_t		  header = LogicalTapeRead(tape, &size, CHUNK_HEADER);

	if (header > 0)
	{
		if (chunk->data != NULL)
			pfree(chunk->data);
		*chunk = (Chunk){
			MemoryContextAllocHuge(spill->context, Max(size, CHUNK_SIZE)),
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

static pg_attribute_always_inline void
read_value(Chunk *chunk, HllBatchColumn *column, int row)
{
	Mark	   mark = (Mark) chunk->data[chunk->at++];
	HllVector *vector = &column->space;

	vector->nulls[row] = mark == MARK_NULL;
	if (mark == MARK_NULL)
		vector->has_nulls = true;
	else if (column->by_value)
	{
		memcpy(&vector->values[row], chunk->data + chunk->at, sizeof(int64));
		chunk->at += sizeof(int64);
	}
	else
	{
		chunk->at = mark == MARK_ALIGNED ? MAXALIGN(chunk->at) : chunk->at;
		vector->values[row] =
			hll_widen(PointerGetDatum(chunk->data + chunk->at));
		chunk->at += mark == MARK_ALIGNED
						 ? datumGetSize((Datum) vector->values[row], false,
										column->length)
						 : (size_t) VARSIZE_1B(chunk->data + chunk->at);
	}
}

static pg_attribute_always_inline void
read_keys(Chunk *chunk, HllKeys *keys, int row)
{
	chunk->at++;
	for (int i = 0; i < keys->count; i++)
		read_value(chunk, &keys->keys[i].column, row);
}

static pg_attribute_always_inline void
read_inputs(Chunk *chunk, HllAggregate *aggregate, int row)
{
	Mark mark = (Mark) chunk->data[chunk->at];

	if (mark != MARK_ABSENT)
		aggregate->index[aggregate->rows.count++] = (uint16) row;
	if (mark == MARK_ABSENT || mark == MARK_PRESENT)
		chunk->at++;
	else
		for (int i = 0; i < aggregate->input_count; i++)
			read_value(chunk, &aggregate->inputs[i], row);
}

static HllGroup *
read_group(Chunk *chunk, HllGroups *groups)
{
	HllBudget *budget = &groups->targets.budget;
	size_t	   size = groups->group_size - groups->states_offset;
	HllGroup  *group;
	ListCell  *cell;

	read_keys(chunk, groups->keys, 0);
	hll_keys_hash(groups->keys, hll_all_rows(1));
	group = hll_groups_readmit(groups, 0);
	groups->targets.by_row[0] = group;

	chunk->at = MAXALIGN(chunk->at);
	memcpy(hll_in_group(group, groups->states_offset), chunk->data + chunk->at,
		   size);
	chunk->at += size;

	budget->unlimited = true;
	foreach(cell, groups->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		HllSketch		   *sketch = hll_in_group(group, aggregate->offset);

		if (!aggregate->is_sketch || sketch->allocator == NULL)
			continue;
		chunk->at = MAXALIGN(chunk->at);
		hll_sketch_init(sketch, sketch->params, &hll_budgeted, budget);
		hll_read_partial(sketch, (bytea *) (chunk->data + chunk->at));
		chunk->at += VARSIZE(chunk->data + chunk->at);
	}
	budget->unlimited = false;
	return group;
}

static void
use_own_space(HllBatchColumn *column)
{
	column->vector = &column->space;
	column->space.has_nulls = false;
}

/*
 * Reads a batch into the keys and aggregates, and returns its rows.  Or
 * restores one group, as that of row 0, and sets "restored".  With neither,
 * the part has ended.
 */
HllRows
hll_spill_read(HllSpill *spill, HllGroup **restored)
{
	HllGroups *groups = spill->groups;
	Chunk	   chunk;
	int		   count = 0;
	ListCell  *cell;

	*restored = NULL;
	while (spill->reading.chunk.at == spill->reading.chunk.size)
		if (!read_chunk(spill))
			return hll_all_rows(0);
	chunk = spill->reading.chunk;

	for (int i = 0; i < groups->keys->count; i++)
		use_own_space(&groups->keys->keys[i].column);
	foreach(cell, groups->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows = (HllRows){0, aggregate->index};
		for (int i = 0; i < aggregate->input_count; i++)
			use_own_space(&aggregate->inputs[i]);
	}

	if (chunk.data[chunk.at] == MARK_GROUP)
	{
		*restored = read_group(&spill->reading.chunk, groups);
		return hll_all_rows(0);
	}

	for (; count < (int) HLL_PAGE_ROWS && chunk.at < chunk.size &&
		   chunk.data[chunk.at] == MARK_ROW;
		 count++)
	{
		read_keys(&chunk, groups->keys, count);
		foreach(cell, groups->aggregates)
			read_inputs(&chunk, lfirst(cell), count);
	}
	spill->reading.chunk.at = chunk.at;
	return hll_all_rows(count);
}
