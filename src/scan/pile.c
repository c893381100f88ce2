/*
 * pile.c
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

#include "scan/pile.h"
#include "server/datum.h"

#define FIRST_ROOM 16
#define MAX_ROOM 2048

/* Repeats are found through a table with this many slots for each hash. */
#define LOG2_SPREAD 2

void
hll_pile_init(HllPile *pile)
{
	pile->count = 0;
	pile->room = HLL_PILE_OWN_ROOM;
	pile->hashes = pile->own;
}

/*
 * Forgets the hashes, and frees their memory.
 */
void
hll_pile_release(HllPile *pile)
{
	if (pile->room > HLL_PILE_OWN_ROOM)
		hll_budgeted.release(pile->hashes);
	hll_pile_init(pile);
}

/*
 * The bytes that releasing the pile would give back to the budget.
 */
size_t
hll_pile_freeable(const HllPile *pile)
{
	size_t size = pile->room * sizeof(uint64);

	return size > HLL_LARGEST_KEPT_CHUNK ? size : 0;
}

static void
remove_repeats(HllPile *pile)
{
	uint16	table[MAX_ROOM << LOG2_SPREAD]; /* positions from 1, or 0 */
	int		log2_slots = pg_leftmost_one_pos32(pile->room) + LOG2_SPREAD;
	size_t	mask = ((size_t) 1 << log2_slots) - 1;
	uint64 *hashes = pile->hashes;
	size_t	count = pile->count;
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
	pile->count = (uint32) kept;
}

static bool
grow(HllPile *pile, HllBudget *budget)
{
	uint32	count = pile->count;
	uint32	room = Max(2 * pile->room, FIRST_ROOM);
	uint64 *hashes = hll_budgeted.allocate(budget, room * sizeof(uint64));

	if (hashes == NULL)
		return false;
	memcpy(hashes, pile->hashes, count * sizeof(uint64));
	hll_pile_release(pile);
	pile->count = count;
	pile->room = room;
	pile->hashes = hashes;
	return true;
}

/*
 * Empties a pile that has no repeats into the sketch, if the budget allows.
 */
static bool
pour(HllPile *pile, HllSketch *sketch, HllBudget *budget)
{
	HllStatus status = HLL_OK;

	/* The pile is about to go, so its memory counts as free. */
	if (pile->count > hll_explicit_limit(sketch->params))
	{
		budget->limit += hll_pile_freeable(pile);
		status = hll_sketch_make_full(sketch);
		budget->limit -= hll_pile_freeable(pile);
	}
	if (status == HLL_OK)
		status = hll_sketch_add_many(sketch, pile->hashes, pile->count);
	if (status != HLL_OK)
		return false;

	pile->count = 0;
	if (sketch->kind == HLL_FULL)
		hll_pile_release(pile);
	return true;
}

/*
 * For a pile that is full.  False if the budget has no memory to help it.
 */
bool
hll_pile_make_room(HllPile *pile, HllSketch *sketch, HllBudget *budget)
{
	CHECK_FOR_INTERRUPTS();
	remove_repeats(pile);
	if (pile->count <= pile->room - pile->room / 4)
		return true;
	if (sketch->kind != HLL_FULL && pile->room < MAX_ROOM &&
		pile->room * sizeof(uint64) < hll_register_count(sketch->params))
		return grow(pile, budget);
	return pour(pile, sketch, budget);
}

/*
 * Empties the pile into a sketch whose memory is not limited.
 */
void
hll_pile_settle(HllPile *pile, HllSketch *sketch)
{
	hll_check(hll_sketch_reserve(
		sketch, Min(pile->count, hll_explicit_limit(sketch->params))));
	hll_check(hll_sketch_add_many(sketch, pile->hashes, pile->count));
	hll_pile_release(pile);
}
