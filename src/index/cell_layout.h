/*
 * cell_layout.h
 *		The format of a summary's cells, in an index with INCLUDE.
 *
 * A cell stands for the rows of a range that have the same bytes in each key,
 * and their time in the same step.  Cells are ordered by a hash of the leading
 * key, which is the first that is not the time, and cut into chunks.  The
 * chunk list tells which hashes each chunk has, so that one tenant's query
 * need not read the others' cells.  A builder that runs short of memory starts
 * the order anew, so several cells may have the same keys.
 *
 *	  +---------+---------+-----+--------------------+
 *	  | chunk 0 | chunk 1 | ... | HllChunkEntry, ... |
 *	  +---------+---------+-----+--------------------+
 *
 * A chunk has a section of keys, one of times, and one of values for each
 * included column, so that a query reads only what it needs.  All of these are
 * laid out by column, in whole 8-byte words.
 *
 *	  keys:    HllKeysHead
 *	           for each key: HllDictionaryHead, its values, packed codes
 *	           packed rows, packed first pages, packed page spans
 *	  times:   packed offsets, packed spans of the cells with several rows
 *	  values:  HllValuesHead, packed nulls, packed lengths, the bodies
 *
 * Without a time key, the section of times is empty.
 *
 * A dictionary holds Datums if the type is passed by value, and otherwise the
 * bytes that the table has.  A varlena with a short header follows the last
 * value at once, and any other value is aligned to a word.  The time key's
 * dictionary holds the start of each step, or an infinity.
 *
 * A cell's body is as in layout.h.  Its length is its number of hashes, or for
 * registers one more than hashes would fit.  packing.h describes packed
 * numbers.
 */
#ifndef HLL_CELL_LAYOUT_H
#define HLL_CELL_LAYOUT_H

#include "datatype/timestamp.h"

#include "heap/vector.h"
#include "index/layout.h"

/* A chunk is one batch for the scan. */
#define HLL_CHUNK_CELLS Min(256, (int) HLL_PAGE_ROWS)

/* Steps are counted from 2000-01-03, so that weeks begin on Monday. */
#define HLL_STEP_ORIGIN (2 * USECS_PER_DAY)

#define HLL_KEYS_SECTION 0
#define HLL_TIMES_SECTION 1
#define HLL_FIRST_VALUES_SECTION 2
#define HLL_MAX_SECTIONS (HLL_FIRST_VALUES_SECTION + INDEX_MAX_KEYS)

typedef struct HllChunkSection
{
	uint32	  size;
	pg_crc32c checksum;
} HllChunkSection;

typedef struct HllChunkEntry
{
	/* The least and the greatest hll_leading_key_hash in the chunk */
	uint32 first_hash;
	uint32 last_hash;

	HllChunkSection sections[FLEXIBLE_ARRAY_MEMBER];
} HllChunkEntry;

typedef struct HllKeysHead
{
	uint32 cells;
	uint32 unused;
} HllKeysHead;

typedef struct HllDictionaryHead
{
	uint16 codes;
	uint16 null_code; /* has no value; equal to "codes" if no key is null */
	uint32 size;	  /* of the values */
} HllDictionaryHead;

/* The numbers that each cell has.  Pages count from the range's first. */
typedef enum HllCellField
{
	HLL_CELL_ROWS,
	HLL_CELL_FIRST_PAGE,
	HLL_CELL_PAGE_SPAN,	  /* the last page less the first */
	HLL_CELL_TIME_OFFSET, /* the least time less the step's start */
	HLL_CELL_TIME_SPAN	  /* the greatest time less the least */
} HllCellField;

#define HLL_CELL_FIELDS 5

/* These sum up the section's bodies of registers, as in an HllColumnHead. */
typedef struct HllValuesHead
{
	uint32 hashes; /* the least among them */
	uint32 flags;  /* those that any of them has */
} HllValuesHead;

/* Makes "all" tell of some more registers too.  No flags means none. */
static inline void
hll_note_registers(HllValuesHead *all, HllValuesHead more)
{
	if (more.flags == 0)
		return;
	all->hashes =
		all->flags == 0 ? more.hashes : Min(all->hashes, more.hashes);
	all->flags |= more.flags;
}

static inline int
hll_included_columns(const HllShape *shape)
{
	return shape->columns - shape->cells.keys;
}

static inline int
hll_values_section(const HllShape *shape, int column)
{
	Assert(column >= shape->cells.keys);
	return HLL_FIRST_VALUES_SECTION + column - shape->cells.keys;
}

static inline int
hll_section_count(const HllShape *shape)
{
	return hll_values_section(shape, shape->columns);
}

static inline size_t
hll_chunk_entry_size(const HllShape *shape)
{
	return offsetof(HllChunkEntry, sections) +
		   hll_section_count(shape) * sizeof(HllChunkSection);
}

/* The key that orders the cells, or HLL_NO_KEY if the time is the only key. */
static inline int
hll_leading_key(int keys, int time_key)
{
	if (time_key != 0)
		return 0;
	return keys > 1 ? 1 : HLL_NO_KEY;
}

/* The length of a cell's body that holds registers */
static inline uint32
hll_registers_length(const HllShape *shape)
{
	return hll_body_room(shape) / sizeof(uint64) + 1;
}

/* Each infinity is a step of its own. */
static inline int64
hll_step_start(int64 time, int64 step)
{
	int64 remainder;

	if (TIMESTAMP_NOT_FINITE(time))
		return time;
	remainder = (time - HLL_STEP_ORIGIN) % step;
	return time - (remainder < 0 ? remainder + step : remainder);
}

#endif /* HLL_CELL_LAYOUT_H */
