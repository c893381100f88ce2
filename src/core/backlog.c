/*
 * backlog.c
 *		Hashes that wait to join a window's recent ones, and mostly never do.
 *
 * A hash is of no use to an exact frame once more than the explicit limit of
 * distinct ones have followed it.  A bitmap proves that far more cheaply than
 * the set of recent hashes finds it out: each bit set is a distinct hash.
 */
#include "core/backlog.h"

#include "core/murmur.h"

static uint32_t
capacity_for(uint32_t limit)
{
	return 4 * (limit + 1);
}

/* With 16 to 32 bits for each hash that is wanted, few hashes share one. */
static int
log2_bits_for(uint32_t limit)
{
	return 36 - __builtin_clz(limit | 2);
}

static size_t
bitmap_size(uint32_t limit)
{
	return ((size_t) 1 << log2_bits_for(limit)) / 8;
}

size_t
hll_backlog_size(uint32_t limit)
{
	return sizeof(HllBacklog) + capacity_for(limit) * sizeof(HllRowHash) +
		   bitmap_size(limit);
}

void
hll_backlog_init(HllBacklog *backlog, uint32_t limit)
{
	backlog->limit = limit;
	backlog->count = 0;
	backlog->capacity = capacity_for(limit);
}

/*
 * Finds a tail of the backlog that surely has more than "limit" distinct
 * hashes, and drops all before it.  Returns false if it finds none.
 */
bool
hll_backlog_trim(HllBacklog *backlog)
{
	HllRowHash *entries = backlog->entries;
	uint64_t   *bitmap = (uint64_t *) (entries + backlog->capacity);
	int			shift = 64 - log2_bits_for(backlog->limit);
	uint32_t	missing = backlog->limit + 1;
	uint32_t	first = backlog->count;

	if (backlog->count < missing)
		return false;

	memset(bitmap, 0, bitmap_size(backlog->limit));
	while (first > 0 && missing > 0)
	{
		uint64_t bit = entries[--first].hash * MURMUR_FINAL1 >> shift;

		missing -= ~bitmap[bit / 64] >> bit % 64 & 1;
		bitmap[bit / 64] |= UINT64_C(1) << bit % 64;
	}
	if (missing > 0)
		return false;

	backlog->count -= first;
	memmove(entries, entries + first, backlog->count * sizeof(*entries));
	return true;
}
