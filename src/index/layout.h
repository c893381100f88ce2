/*
 * layout.h
 *		The format of an hll index on disk.
 *
 * Block 0 is the metapage.  The other blocks form slots, which all have as
 * many pages, so that a slot's place follows from its number and there is no
 * free space to manage.  Slot 0 sums up the whole table, for the planner
 * alone.  Slot r + 1 holds the summary of range r.
 *
 *	  +------+--------+---------+---------+-----
 *	  | meta | totals | range 0 | range 1 | ...
 *	  +------+--------+---------+---------+-----
 *
 * A slot is one string of bytes, which runs on from each page's contents to
 * the next one's.  Its head is always within the first page.
 *
 *	  |<------------------- head ------------------->|
 *	  +-------------+--------------------+----------+--------+--------+----
 *	  | HllSlotHead | HllColumnHead, ... | page map | body 0 | body 1 | ...
 *	  +-------------+--------------------+----------+--------+--------+----
 *
 * A body is a column's sketch, and has room for 2^log2m registers of five
 * bits, rounded up to whole 8-byte words.  It holds the distinct hashes in
 * ascending order if they fit in the registers' room.  If not, it holds the
 * registers, packed as in a value of type hll.
 *
 * Numbers are in the machine's byte order, like the server's own.  There are
 * no OIDs, since pg_upgrade keeps the file.  Any change here, or in the hash
 * of a type that columns.c accepts, needs a new HLL_INDEX_VERSION.
 */
#ifndef HLL_LAYOUT_H
#define HLL_LAYOUT_H

#include "port/pg_crc32c.h"
#include "storage/block.h"
#include "storage/bufpage.h"

#define HLL_INDEX_MAGIC 0x484C4C58
#define HLL_INDEX_VERSION 1
#define HLL_INDEX_PAGE_ID 0xFF8C
#define HLL_INDEX_REGWIDTH 5

#define HLL_META_BLOCK 0
#define HLL_TOTALS_SLOT 0
#define hll_slot_of_range(range) ((range) + 1)

/* The special space of every page */
typedef struct HllPageTrailer
{
	uint32 generation; /* of the summary that was last written to the page */
	uint16 unused;
	uint16 page_id; /* for tools that tell one kind of index from another */
} HllPageTrailer;

#define HLL_PAGE_CAPACITY \
	(BLCKSZ - MAXALIGN(SizeOfPageHeaderData) - sizeof(HllPageTrailer))

/* What is fixed when the index is built.  ALTER INDEX does not change it. */
typedef struct HllShape
{
	uint32 pages_per_range;
	uint16 log2m;
	uint16 columns;
} HllShape;

typedef struct HllColumnTotals
{
	int64  nulls;
	float8 distinct;
	float8
		novelty; /* the share of further rows that would bring a new value */
} HllColumnTotals;

/* The pages that had summaries when the index was last brought up to date */
typedef struct HllTotals
{
	int64			pages;
	int64			rows;
	HllColumnTotals columns[INDEX_MAX_KEYS]; /* stored as far as they exist */
} HllTotals;

/* The contents of the metapage.  Every version begins with the first two. */
typedef struct HllMeta
{
	uint32	  magic;
	uint32	  version;
	pg_crc32c checksum; /* of all that follows */
	uint32	  slots;	/* never falls; the file may have pages for more */
	HllShape  shape;
	HllTotals totals;
} HllMeta;

/* The states of a slot.  No small damage turns one into another. */
#define HLL_SLOT_STALE 0x5354414C
#define HLL_SLOT_BUILDING 0x2D8B36E1
#define HLL_SLOT_VALID 0x46E1DC97

typedef enum HllBodyFlag
{
	HLL_BODY_REGISTERS = 1, /* it holds registers, not hashes */
	HLL_BODY_SATURATED = 2, /* one of them is as high as five bits go */
	HLL_BODY_TRACELESS = 4	/* a hash from 1 to 2^log2m - 1 raised none */
} HllBodyFlag;

typedef struct HllColumnHead
{
	int64 nulls;

	/* Of the other values, if hll_index_keeps_bounds and there are any */
	int64 min;
	int64 max;

	uint32	  hashes;	/* distinct ones; with registers, at least so many */
	uint32	  flags;	/* of HllBodyFlag */
	pg_crc32c checksum; /* of the part of the body that is in use */
	uint32	  unused;
} HllColumnHead;

/* Unless the state is HLL_SLOT_VALID, nothing else here has a meaning. */
typedef struct HllSlotHead
{
	uint32	  state;
	pg_crc32c checksum; /* of the rest of the head */
	uint32	  slot;
	uint32	  generation;
	int64	  rows;

	/* All-visible pages on which an indexed value is in the TOAST table */
	uint32 toasted_left_out;
	uint32 toasted_included;

	HllColumnHead columns[FLEXIBLE_ARRAY_MEMBER];
} HllSlotHead;

/* Bit p % 64 of word p / 64 says whether the range's page p is included. */
static inline int
hll_map_words(const HllShape *shape)
{
	return (int) ((shape->pages_per_range + 63) / 64);
}

static inline uint64 *
hll_head_map(const HllShape *shape, HllSlotHead *head)
{
	return (uint64 *) &head->columns[shape->columns];
}

static inline size_t
hll_head_size(const HllShape *shape)
{
	return offsetof(HllSlotHead, columns) +
		   shape->columns * sizeof(HllColumnHead) +
		   hll_map_words(shape) * sizeof(uint64);
}

static inline size_t
hll_registers_size(const HllShape *shape)
{
	return ((size_t) HLL_INDEX_REGWIDTH << shape->log2m) / BITS_PER_BYTE;
}

static inline size_t
hll_body_room(const HllShape *shape)
{
	return TYPEALIGN(sizeof(uint64), hll_registers_size(shape));
}

static inline size_t
hll_body_size(const HllShape *shape, const HllColumnHead *column)
{
	if ((column->flags & HLL_BODY_REGISTERS) != 0)
		return hll_registers_size(shape);
	return column->hashes * sizeof(uint64);
}

static inline size_t
hll_body_offset(const HllShape *shape, int column)
{
	return hll_head_size(shape) + column * hll_body_room(shape);
}

static inline BlockNumber
hll_slot_pages(const HllShape *shape)
{
	return (hll_body_offset(shape, shape->columns) + HLL_PAGE_CAPACITY - 1) /
		   HLL_PAGE_CAPACITY;
}

static inline BlockNumber
hll_slot_block(const HllShape *shape, uint32 slot)
{
	return HLL_META_BLOCK + 1 + slot * hll_slot_pages(shape);
}

/* How many ranges a table of so many pages has. */
static inline uint32
hll_range_count(const HllShape *shape, BlockNumber heap_pages)
{
	return ((uint64) heap_pages + shape->pages_per_range - 1) /
		   shape->pages_per_range;
}

#endif /* HLL_LAYOUT_H */
