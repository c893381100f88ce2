/*
 * spill.c
 *		Rows and groups that wait on disk for a later pass.
 *
 * There are two kinds of record:
 *
 *	  a row		ROW, its keys, and for each aggregate ABSENT or its inputs
 *	  a group	GROUP, its keys, and its states
 *
 * A group's piles make a row too: a sketch's inputs are a hash and a pile, of
 * which at least one is null.
 *
 * A value is a byte that says how it is written, then the value.  Those passed
 * by reference are aligned within the chunk, and are used where they lie.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "functions/partial.h"
#include "scan/spill.h"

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

HllSpill *
hll_spill_create(HllGroups *groups)
{
	HllSpill *spill = palloc0(sizeof(HllSpill));

	spill->groups = groups;
	hll_parts_init(&spill->parts);
	spill->takes =
		palloc(list_length(groups->aggregates) * sizeof(*spill->takes));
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

static pg_attribute_always_inline void
write_row_value(HllChunk *chunk, const HllBatchColumn *column, int row)
{
	write_value(chunk, column, column->vector->values[row],
				hll_is_null(column->vector, row));
}

/*
 * Writes rows of the batch, for each aggregate that takes them.
 */
void
hll_spill_rows(HllSpill *spill, HllRows rows)
{
	const HllKeys *keys = spill->groups->keys;
	List		  *aggregates = spill->groups->aggregates;

	for (int i = 0; i < list_length(aggregates); i++)
	{
		const HllAggregate *aggregate = list_nth(aggregates, i);

		memset(spill->takes[i], false, HLL_PAGE_ROWS);
		for (int j = 0; j < aggregate->rows.count; j++)
			spill->takes[i][aggregate->rows.index[j]] = true;
	}

	for (int i = 0; i < rows.count; i++)
	{
		int		 row = rows.index[i];
		HllPart *part = hll_part_for(&spill->parts, keys->tags[row]);
		HllChunk chunk = part->chunk; /* a copy can stay in registers */

		*hll_chunk_extend(&chunk, 1) = MARK_ROW;
		for (int j = 0; j < keys->count; j++)
			write_row_value(&chunk, &keys->keys[j].column, row);
		for (int j = 0; j < list_length(aggregates); j++)
		{
			const HllAggregate *aggregate = list_nth(aggregates, j);

			if (!spill->takes[j][row] || aggregate->input_count == 0)
				*hll_chunk_extend(&chunk, 1) =
					spill->takes[j][row] ? MARK_PRESENT : MARK_ABSENT;
			else
				for (int k = 0; k < aggregate->input_count; k++)
					write_row_value(&chunk, &aggregate->inputs[k], row);
		}
		hll_part_end_record(&spill->parts, part, chunk);
	}
}

/*
 * The keys are the group's own: a later row's may be equal but look different.
 */
static HllPart *
begin_record_of(HllSpill *spill, Mark mark, const HllGroup *group)
{
	const HllKeys	   *keys = spill->groups->keys;
	const HllStoredKey *stored = hll_stored_keys(group);
	HllPart *part = hll_part_for(&spill->parts, hll_keys_tag_of(keys, group));

	*hll_chunk_extend(&part->chunk, 1) = (char) mark;
	for (int i = 0; i < keys->count; i++)
		write_value(&part->chunk, &keys->keys[i].column,
					hll_widen(stored[i].datum.value), stored[i].datum.isnull);
	return part;
}

static void
empty_pile_into(HllChunk *chunk, HllPile *pile)
{
	HllSpilledPile header = {.count = pile->count};
	size_t		   size = pile->count * sizeof(uint64);

	SET_VARSIZE(&header, sizeof(header) + size);
	*hll_chunk_extend(chunk, 1) = MARK_NULL;
	*hll_chunk_extend(chunk, 1) = MARK_ALIGNED;
	write_aligned(chunk, &header, sizeof(header));
	write_aligned(chunk, pile->hashes, size);
	pile->count = 0;
}

/*
 * Empties a group's piles onto the disk.  They go together, as each record
 * repeats the keys.
 */
void
hll_spill_piles(HllSpill *spill, HllGroup *group)
{
	HllPart	 *part = begin_record_of(spill, MARK_ROW, group);
	ListCell *cell;

	foreach(cell, spill->groups->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		HllSketchState	   *state = hll_in_group(group, aggregate->offset);

		if (aggregate->is_sketch && state->pile.count > 0)
			empty_pile_into(&part->chunk, &state->pile);
		else
			*hll_chunk_extend(&part->chunk, 1) = MARK_ABSENT;
	}
	hll_part_end_record(&spill->parts, part, part->chunk);
	group->residence = HLL_DIVIDED;
}

static bool
has_piled_hashes(const HllSpill *spill, const HllGroup *group)
{
	ListCell *cell;

	foreach(cell, spill->groups->aggregates)
	{
		const HllAggregate	 *aggregate = lfirst(cell);
		const HllSketchState *state = hll_in_group(group, aggregate->offset);

		if (aggregate->is_sketch && state->pile.count > 0)
			return true;
	}
	return false;
}

static void
write_sketch(HllChunk *chunk, HllSketchState *state)
{
	bytea *partial;

	*hll_chunk_extend(chunk, 1) =
		state->sketch.allocator != NULL ? MARK_PRESENT : MARK_ABSENT;
	if (state->sketch.allocator == NULL)
		return;
	partial = hll_write_partial(&state->sketch);
	write_aligned(chunk, partial, VARSIZE(partial));
	pfree(partial);
	hll_sketch_release(&state->sketch);
	hll_pile_release(&state->pile);
}

/*
 * Evicts a group that will get no more rows in this pass.  Only its sketches'
 * memory is freed: the states of other aggregates stay where they are, and the
 * record points to them.
 */
void
hll_spill_group(HllSpill *spill, HllGroup *group)
{
	HllPart	 *part;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	if (has_piled_hashes(spill, group))
		hll_spill_piles(spill, group);
	part = begin_record_of(spill, MARK_GROUP, group);
	foreach(cell, spill->groups->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		void			   *state = hll_in_group(group, aggregate->offset);

		if (aggregate->is_sketch)
			write_sketch(&part->chunk, state);
		else
			memcpy(hll_chunk_extend(&part->chunk, aggregate->state_size),
				   state, aggregate->state_size);
	}
	hll_part_end_record(&spill->parts, part, part->chunk);
	group->residence = HLL_EVICTED;
	spill->groups->has_evicted = true;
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
 * Gives a group the states of the record whose keys were just read.  So far it
 * has had only piles, so its other states are new, and can be replaced.
 */
void
hll_spill_restore(HllSpill *spill, HllGroup *group)
{
	HllTargets *targets = &spill->groups->targets;
	HllChunk   *chunk = &spill->parts.reading.chunk;
	ListCell   *cell;

	targets->budget.unlimited = true;
	foreach(cell, spill->groups->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		if (!aggregate->is_sketch)
		{
			memcpy(hll_in_group(group, aggregate->offset),
				   chunk->data + chunk->at, aggregate->state_size);
			chunk->at += aggregate->state_size;
		}
		else if (chunk->data[chunk->at++] == MARK_PRESENT)
		{
			chunk->at = MAXALIGN(chunk->at);
			hll_read_partial(hll_sketching_state(aggregate, group, targets),
							 (bytea *) (chunk->data + chunk->at));
			chunk->at += VARSIZE(chunk->data + chunk->at);
		}
	}
	targets->budget.unlimited = false;
}

static void
use_own_space(HllBatchColumn *column)
{
	column->vector = &column->space;
	column->space.has_nulls = false;
}

/*
 * Reads a batch into the keys and aggregates, and returns its rows: none if
 * the part has ended.  For a group, it reads just the keys, as one row.
 */
HllRows
hll_spill_read(HllSpill *spill, bool *is_group)
{
	HllGroups *groups = spill->groups;
	HllChunk   chunk;
	int		   count = 0;
	ListCell  *cell;

	while (spill->parts.reading.chunk.at == spill->parts.reading.chunk.size)
		if (!hll_parts_read_chunk(&spill->parts))
			return hll_all_rows(0);
	chunk = spill->parts.reading.chunk;

	for (int i = 0; i < groups->keys->count; i++)
		use_own_space(&groups->keys->keys[i].column);
	foreach(cell, groups->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows = (HllRows){0, aggregate->index};
		for (int i = 0; i < aggregate->input_count; i++)
			use_own_space(&aggregate->inputs[i]);
	}

	*is_group = chunk.data[chunk.at] == MARK_GROUP;
	if (*is_group)
	{
		read_keys(&spill->parts.reading.chunk, groups->keys, 0);
		return hll_all_rows(1);
	}

	for (; count < (int) HLL_PAGE_ROWS && chunk.at < chunk.size &&
		   chunk.data[chunk.at] == MARK_ROW;
		 count++)
	{
		read_keys(&chunk, groups->keys, count);
		foreach(cell, groups->aggregates)
			read_inputs(&chunk, lfirst(cell), count);
	}
	spill->parts.reading.chunk.at = chunk.at;
	return hll_all_rows(count);
}
