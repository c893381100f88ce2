/*
 * spill.c
 *		The records of rows and groups that wait on disk for a later pass.
 *
 * There are two kinds of record:
 *
 *	  a row		ROW, its keys, and for each aggregate ABSENT or its inputs
 *	  a group	GROUP, its keys, and its states
 *
 * The input that a group's states have buffered is written as a row too.
 *
 * A value is a byte that says how it is written, then the value.  Those passed
 * by reference are aligned within the chunk, and are used where they lie.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "group/spill.h"

typedef enum Mark
{
	MARK_ROW,
	MARK_GROUP,
	MARK_ABSENT,
	MARK_PRESENT, /* an aggregate that has no inputs takes the row */
	MARK_NULL,
	MARK_VALUE,
	MARK_ALIGNED,
	MARK_REPEAT /* followed by the position of an earlier value in the chunk */
} Mark;

/* A value longer than this is written once, however many inputs have it. */
#define LARGE_VALUE 128
#define MAX_LARGE_VALUES 16

/* The large values that have been written for a row */
typedef struct LargeValues
{
	int			count;
	const char *pointers[MAX_LARGE_VALUES];
	size_t		positions[MAX_LARGE_VALUES];
} LargeValues;

HllSpill *
hll_spill_create(HllKeys *keys, List *aggregates)
{
	HllSpill *spill = palloc0(sizeof(HllSpill));

	spill->keys = keys;
	spill->aggregates = aggregates;
	hll_partitions_init(&spill->partitions);
	spill->takes = palloc(list_length(aggregates) * sizeof(*spill->takes));
	return spill;
}

static pg_attribute_always_inline void
write_aligned(HllChunk *chunk, const void *data, size_t size)
{
	size_t padding = MAXALIGN(chunk->at) - chunk->at;
	char  *to = hll_chunk_extend(chunk, padding + size);

	memset(to, 0, padding);
	memcpy(to + padding, data, size);
}

static pg_attribute_always_inline void
write_value(HllChunk *chunk, const HllBatchColumn *column, int64 value,
			bool isnull)
{
	const char *pointer = DatumGetPointer((Datum) value);
	char	   *to;

	if (isnull)
		*hll_chunk_extend(chunk, 1) = MARK_NULL;
	else if (column->by_value)
	{
		to = hll_chunk_extend(chunk, 1 + sizeof(value));
		*to = MARK_VALUE;
		memcpy(to + 1, &value, sizeof(value));
	}
	else if (column->length == -1 && VARATT_IS_1B(pointer) &&
			 !VARATT_IS_1B_E(pointer))
	{
		to = hll_chunk_extend(chunk, 1 + VARSIZE_1B(pointer));
		*to = MARK_VALUE;
		memcpy(to + 1, pointer, VARSIZE_1B(pointer));
	}
	else
	{
		*hll_chunk_extend(chunk, 1) = MARK_ALIGNED;
		write_aligned(chunk, pointer,
					  datumGetSize((Datum) value, false, column->length));
	}
}

/*
 * The chunk is passed by value, so that the caller's can stay in registers.
 */
static pg_noinline HllChunk
write_large_value(HllChunk chunk, LargeValues *written, const char *pointer)
{
	for (int i = 0; i < written->count; i++)
		if (written->pointers[i] == pointer)
		{
			*hll_chunk_extend(&chunk, 1) = MARK_REPEAT;
			memcpy(hll_chunk_extend(&chunk, sizeof(size_t)),
				   &written->positions[i], sizeof(size_t));
			return chunk;
		}

	*hll_chunk_extend(&chunk, 1) = MARK_ALIGNED;
	if (written->count < MAX_LARGE_VALUES)
	{
		written->pointers[written->count] = pointer;
		written->positions[written->count++] = MAXALIGN(chunk.at);
	}
	write_aligned(&chunk, pointer, VARSIZE_4B(pointer));
	return chunk;
}

static pg_attribute_always_inline void
write_row_value(HllChunk *chunk, LargeValues *written,
				const HllBatchColumn *column, int row)
{
	int64		value = column->vector->values[row];
	const char *pointer = DatumGetPointer((Datum) value);
	bool		isnull = hll_is_null(column->vector, row);

	if (column->length == -1 && !isnull && unlikely(VARATT_IS_4B(pointer)) &&
		VARSIZE_4B(pointer) > LARGE_VALUE)
		*chunk = write_large_value(*chunk, written, pointer);
	else
		write_value(chunk, column, value, isnull);
}

/*
 * Writes rows of the batch, for each aggregate that takes them.
 */
void
hll_spill_rows(HllSpill *spill, HllRows rows)
{
	const HllKeys *keys = spill->keys;
	List		  *aggregates = spill->aggregates;

	for (int i = 0; i < list_length(aggregates); i++)
	{
		HllAggregate *aggregate = list_nth(aggregates, i);

		if (aggregate->methods->prepare_spill != NULL &&
			aggregate->rows.count > 0)
			aggregate->methods->prepare_spill(aggregate, rows);
		memset(spill->takes[i], false, HLL_PAGE_ROWS);
		for (int j = 0; j < aggregate->rows.count; j++)
			spill->takes[i][aggregate->rows.index[j]] = true;
	}

	for (int i = 0; i < rows.count; i++)
	{
		int			  row = rows.index[i];
		HllPartition *partition =
			hll_partition_for(&spill->partitions, keys->hashes[row]);
		HllChunk chunk = partition->chunk; /* a copy can stay in registers */
		LargeValues written;

		written.count = 0;
		*hll_chunk_extend(&chunk, 1) = MARK_ROW;
		for (int j = 0; j < keys->count; j++)
			write_row_value(&chunk, &written, &keys->keys[j].column, row);
		for (int j = 0; j < list_length(aggregates); j++)
		{
			const HllAggregate *aggregate = list_nth(aggregates, j);

			if (!spill->takes[j][row] || aggregate->input_count == 0)
				*hll_chunk_extend(&chunk, 1) =
					spill->takes[j][row] ? MARK_PRESENT : MARK_ABSENT;
			else
				for (int k = 0; k < aggregate->input_count; k++)
					write_row_value(&chunk, &written, &aggregate->inputs[k],
									row);
		}
		hll_partition_end_record(&spill->partitions, partition, chunk);
	}
}

/*
 * Begins a record with the group's own keys, as a later row's may be equal to
 * them but look different.
 */
static HllPartition *
begin_record_of(HllSpill *spill, Mark mark, const HllGroup *group)
{
	const HllKeys	   *keys = spill->keys;
	const HllStoredKey *stored = hll_stored_keys(group);
	HllPartition	   *partition =
		hll_partition_for(&spill->partitions, hll_keys_hash_of(keys, group));

	*hll_chunk_extend(&partition->chunk, 1) = (char) mark;
	for (int i = 0; i < keys->count; i++)
		write_value(&partition->chunk, &keys->keys[i].column,
					hll_widen(stored[i].datum.value), stored[i].datum.isnull);
	return partition;
}

static void
write_buffered(HllChunk *chunk, const HllAggregate *aggregate,
			   struct varlena *buffered)
{
	if (buffered == NULL)
	{
		*hll_chunk_extend(chunk, 1) = MARK_ABSENT;
		return;
	}
	for (int i = 0; i < aggregate->input_count; i++)
		write_value(chunk, &aggregate->inputs[i],
					hll_widen(PointerGetDatum(buffered)),
					i < aggregate->input_count - 1);
	pfree(buffered);
}

/*
 * Empties the buffers of a group's states into one row, so that the keys are
 * written only once.  Writes nothing if all buffers are empty.
 */
void
hll_spill_buffers(HllSpill *spill, const HllGroup *group)
{
	HllPartition *partition = NULL;
	ListCell	 *cell;

	foreach(cell, spill->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		struct varlena	   *buffered = NULL;

		if (aggregate->methods->take_buffered != NULL)
			buffered = aggregate->methods->take_buffered(
				hll_state_of(aggregate, group));
		if (partition == NULL && buffered != NULL)
		{
			int earlier = foreach_current_index(cell);

			partition = begin_record_of(spill, MARK_ROW, group);
			memset(hll_chunk_extend(&partition->chunk, earlier), MARK_ABSENT,
				   earlier);
		}
		if (partition != NULL)
			write_buffered(&partition->chunk, aggregate, buffered);
	}
	if (partition != NULL)
		hll_partition_end_record(&spill->partitions, partition,
								 partition->chunk);
}

/*
 * Writes a row that has nothing but one aggregate's last input, and frees
 * that.
 */
void
hll_spill_input(HllSpill *spill, const HllGroup *group,
				const HllAggregate *aggregate, struct varlena *input)
{
	HllPartition *partition = begin_record_of(spill, MARK_ROW, group);
	ListCell	 *cell;

	foreach(cell, spill->aggregates)
		write_buffered(&partition->chunk, lfirst(cell),
					   lfirst(cell) == aggregate ? input : NULL);
	hll_partition_end_record(&spill->partitions, partition, partition->chunk);
}

static void
write_state(HllChunk *chunk, const HllAggregate *aggregate, void *state)
{
	bytea *copy;

	if (aggregate->methods->serialize == NULL)
	{
		memcpy(hll_chunk_extend(chunk, aggregate->state_size), state,
			   aggregate->state_size);
		return;
	}

	copy = aggregate->methods->serialize(state);
	*hll_chunk_extend(chunk, 1) = copy != NULL ? MARK_PRESENT : MARK_ABSENT;
	if (copy == NULL)
		return;
	write_aligned(chunk, copy, VARSIZE(copy));
	pfree(copy);
}

/*
 * Writes the record of a group whose buffers are empty.
 */
void
hll_spill_states(HllSpill *spill, const HllGroup *group)
{
	HllPartition *partition = begin_record_of(spill, MARK_GROUP, group);
	ListCell	 *cell;

	foreach(cell, spill->aggregates)
		write_state(&partition->chunk, lfirst(cell),
					hll_state_of(lfirst(cell), group));
	hll_partition_end_record(&spill->partitions, partition, partition->chunk);
}

static pg_attribute_always_inline void
read_value(HllChunk *chunk, HllBatchColumn *column, int row)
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
	else if (unlikely(mark == MARK_REPEAT))
	{
		size_t position;

		memcpy(&position, chunk->data + chunk->at, sizeof(position));
		Assert(position < chunk->at);
		vector->values[row] =
			hll_widen(PointerGetDatum(chunk->data + position));
		chunk->at += sizeof(position);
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
read_keys(HllChunk *chunk, HllKeys *keys, int row)
{
	chunk->at++;
	for (int i = 0; i < keys->count; i++)
		read_value(chunk, &keys->keys[i].column, row);
}

static pg_attribute_always_inline void
read_inputs(HllChunk *chunk, HllAggregate *aggregate, int row)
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

/*
 * Gives a group the states of the record whose keys were just read.  Any rows
 * that the group has had in this pass came from buffers, so the states that
 * have no buffer are still new, and can be overwritten.
 */
void
hll_spill_read_states(HllSpill *spill, HllGroup *group)
{
	HllChunk *chunk = &spill->partitions.reading.chunk;
	ListCell *cell;

	foreach(cell, spill->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);
		void		 *state = hll_state_of(aggregate, group);

		if (aggregate->methods->restore == NULL)
		{
			memcpy(state, chunk->data + chunk->at, aggregate->state_size);
			chunk->at += aggregate->state_size;
		}
		else if (chunk->data[chunk->at++] == MARK_PRESENT)
		{
			chunk->at = MAXALIGN(chunk->at);
			aggregate->methods->restore(aggregate, state,
										(bytea *) (chunk->data + chunk->at));
			chunk->at += VARSIZE(chunk->data + chunk->at);
		}
	}
	Assert(chunk->at <= chunk->size);
}

static void
use_own_space(HllBatchColumn *column)
{
	column->vector = &column->space;
	column->space.has_nulls = false;
}

/*
 * Reads a batch into the keys and aggregates, and returns its rows: none if
 * the partition has ended.  For a group, it reads just the keys, as one row.
 */
HllRows
hll_spill_read(HllSpill *spill, bool *is_group)
{
	HllChunk  chunk;
	int		  count = 0;
	ListCell *cell;

	while (spill->partitions.reading.chunk.at ==
		   spill->partitions.reading.chunk.size)
		if (!hll_partitions_read_chunk(&spill->partitions))
			return hll_all_rows(0);
	chunk = spill->partitions.reading.chunk;

	for (int i = 0; i < spill->keys->count; i++)
		use_own_space(&spill->keys->keys[i].column);
	foreach(cell, spill->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows = (HllRows){0, aggregate->index};
		for (int i = 0; i < aggregate->input_count; i++)
			use_own_space(&aggregate->inputs[i]);
	}

	*is_group = chunk.data[chunk.at] == MARK_GROUP;
	if (*is_group)
	{
		read_keys(&spill->partitions.reading.chunk, spill->keys, 0);
		return hll_all_rows(1);
	}

	for (; count < (int) HLL_PAGE_ROWS && chunk.at < chunk.size &&
		   chunk.data[chunk.at] == MARK_ROW;
		 count++)
	{
		read_keys(&chunk, spill->keys, count);
		foreach(cell, spill->aggregates)
			read_inputs(&chunk, lfirst(cell), count);
	}
	Assert(count > 0 && chunk.at <= chunk.size);
	spill->partitions.reading.chunk.at = chunk.at;
	return hll_all_rows(count);
}
