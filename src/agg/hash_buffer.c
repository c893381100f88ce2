/*
 * hash_buffer.c
 *		Hashes that wait to go into a group's sketch.
 *
 * A young sketch is a set.  With thousands of them, each search would miss the
 * CPU's cache, and half of their memory would be free slots.  So a group only
 * appends its hashes to a list, and repeats are removed when that is full.
 * The sketch gets them once they would fill its registers, or at the end.  As
 * a sketch does not depend on the order of its hashes, the result is the same.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "agg/hash_buffer.h"
#include "server/datum.h"

#define FIRST_ROOM 16
#define MAX_ROOM 2048

/* Repeats are found through a table with this many slots for each hash. */
#define LOG2_SPREAD 2

/* A sketch's set is never emptier than this. */
#define MAX_SLOTS_PER_HASH 4

void
hll_hash_buffer_init(HllHashBuffer *buffer)
{
	buffer->count = 0;
	buffer->room = HLL_INLINE_HASHES;
	buffer->hashes = buffer->own;
}

/*
 * Forgets the hashes, and frees their memory.
 */
void
hll_hash_buffer_release(HllHashBuffer *buffer)
{
	if (buffer->room > HLL_INLINE_HASHES)
		pfree(buffer->hashes);
	hll_hash_buffer_init(buffer);
}

/*
 * The bytes that releasing the buffer would give back to the budget.
 */
size_t
hll_hash_buffer_freeable(const HllHashBuffer *buffer)
{
	size_t size = buffer->room * sizeof(uint64);

	return size > HLL_LARGEST_KEPT_CHUNK ? size : 0;
}

static void
remove_repeats(HllHashBuffer *buffer)
{
	uint16	table[MAX_ROOM << LOG2_SPREAD]; /* positions from 1, or 0 */
	int		log2_slots = pg_leftmost_one_pos32(buffer->room) + LOG2_SPREAD;
	size_t	mask = ((size_t) 1 << log2_slots) - 1;
	uint64 *hashes = buffer->hashes;
	size_t	count = buffer->count;
	size_t	kept = 0;

	memset(table, 0, sizeof(uint16) << log2_slots);
	for (size_t i = 0; i < count; i++)
	{
		uint64 hash = hashes[i];
		size_t at = hll_home_slot(hashes, log2_slots, hash);
		size_t position;

		/* A free slot finds this copy: a branch on it would not predict. */
		hashes[kept] = hash;
		for (;; at = (at + 1) & mask)
		{
			position = table[at] + ((kept + 1) & -(size_t) (table[at] == 0));
			if (likely(hashes[position - 1] == hash))
				break;
		}
		table[at] = (uint16) position;
		kept += position > kept;
	}
	buffer->count = (uint32) kept;
}

static bool
grow(HllHashBuffer *buffer, HllBudget *budget, const HllGroup *group)
{
	uint32	count = buffer->count;
	uint32	room = Max(2 * buffer->room, FIRST_ROOM);
	uint64 *hashes;

	if (!hll_budget_allows(budget, group, room * sizeof(uint64)))
		return false;
	hashes = hll_budget_allocate(budget, room * sizeof(uint64));
	memcpy(hashes, buffer->hashes, count * sizeof(uint64));
	hll_hash_buffer_release(buffer);
	buffer->count = count;
	buffer->room = room;
	buffer->hashes = hashes;
	return true;
}

/*
 * The most memory that moving a buffer without repeats to the sketch can cost.
 */
static size_t
growth_of_move(const HllHashBuffer *buffer, const HllSketch *sketch)
{
	size_t hashes = (size_t) sketch->count + buffer->count;
	size_t registers = hll_register_count(sketch->params);

	if (sketch->kind == HLL_FULL || hashes <= sketch->room)
		return 0;

	/* Registers replace the buffer, so its memory counts as free. */
	if (buffer->count > hll_explicit_limit(sketch->params))
		return registers - Min(hll_hash_buffer_freeable(buffer), registers);
	if (hashes > hll_explicit_limit(sketch->params))
		return hll_sketch_max_memory(sketch->params);
	return hashes * MAX_SLOTS_PER_HASH * sizeof(uint64);
}

/*
 * Empties a buffer that has no repeats into the sketch.
 */
static void
move_to_sketch(HllHashBuffer *buffer, HllSketch *sketch)
{
	if (buffer->count > hll_explicit_limit(sketch->params))
		hll_check(hll_sketch_make_full(sketch));
	hll_check(hll_sketch_add_many(sketch, buffer->hashes, buffer->count));
	buffer->count = 0;
	if (sketch->kind == HLL_FULL)
		hll_hash_buffer_release(buffer);
}

/*
 * Makes room in a group's full buffer.  Returns false if that would take more
 * memory than the budget allows.
 */
bool
hll_hash_buffer_make_room(HllHashBuffer *buffer, HllSketch *sketch,
						  HllBudget *budget, const HllGroup *group)
{
	Assert(buffer->count == buffer->room && buffer->room <= MAX_ROOM);

	CHECK_FOR_INTERRUPTS();
	remove_repeats(buffer);
	if (buffer->count <= buffer->room - buffer->room / 4)
		return true;
	if (sketch->kind != HLL_FULL && buffer->room < MAX_ROOM &&
		buffer->room * sizeof(uint64) < hll_register_count(sketch->params))
		return grow(buffer, budget, group);

	if (!hll_budget_allows(budget, group, growth_of_move(buffer, sketch)))
		return false;
	move_to_sketch(buffer, sketch);
	return true;
}

/*
 * Empties the buffer into the sketch for good, whatever memory that takes.
 */
void
hll_hash_buffer_flush(HllHashBuffer *buffer, HllSketch *sketch)
{
	hll_check(hll_sketch_reserve(
		sketch, Min(buffer->count, hll_explicit_limit(sketch->params))));
	hll_check(hll_sketch_add_many(sketch, buffer->hashes, buffer->count));
	hll_hash_buffer_release(buffer);
}
