/*
 * layout.h
 *		The format of an hll index on disk.
 *
 * Block 0 is the metapage.  The other blocks form slots.  Slot 0 sums up the
 * whole table, for the planner alone.  Slot r + 1 holds the summary of range
 * r.  A slot is one string of bytes, which runs on from each page's contents
 * to the next one's.  Its head is always within the first page.
 *
 * An index without INCLUDE has version 1.  All its slots have as many pages,
 * so that a slot's place follows from its number and there is no free space to
 * manage.  A page that holds only unused room has no meaning.
 *
 *	  +------+--------+---------+---------+-----
 *	  | meta | totals | range 0 | range 1 | ...
 *	  +------+--------+---------+---------+-----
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
 * An index with INCLUDE has version 2.  Its slots also hold cells (see
 * cell_layout.h), and so vary in size.  A body takes only the words that it
 * uses, and the head ends with a list of the slot's further pages.
 *
 *	  +----------------------+-------------+-------+--------+--------+----
 *	  | head as in version 1 | HllSlotTail | cells | body 0 | body 1 | ...
 *	  +----------------------+-------------+-------+--------+--------+----
 *
 * The metapage points to directory pages, and those to the slots' first pages,
 * which never move.  Any page that none of these nor a valid head points to is
 * free.  So there is no list of free pages for a crash to leave wrong.
 *
 *	  metapage:        HllMeta | HllCellShape | HllPagePointer, ...
 *	  directory page:  HllPagePointer, ...
 *
 * Numbers are in the machine's byte order, like the server's own.  There are
 * no OIDs that pg_upgrade would change, since it keeps the file.  Any change
 * here, or in the hash of a type that columns.c accepts, needs a new version.
 */
#ifndef HLL_LAYOUT_H
#define HLL_LAYOUT_H

#include "port/pg_crc32c.h"
#include "storage/block.h"
#include "storage/bufpage.h"

#define HLL_INDEX_MAGIC 0x484C4C58
#define HLL_INDEX_VERSION_PLAIN 1
#define HLL_INDEX_VERSION_CELLS 2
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

#define HLL_NO_KEY (-1)

/* The keys of an index with INCLUDE, which are its first columns. */
typedef struct HllCellShape
{
	int32 keys;		 /* 0 in an index without INCLUDE */
	int32 time_key;	 /* the number of the timestamp key, or HLL_NO_KEY */
	int64 time_step; /* in microseconds */
} HllCellShape;

/* What is fixed when the index is built.  ALTER INDEX does not change it. */
typedef struct HllShape
{
	uint32		 pages_per_range;
	uint16		 log2m;
	uint16		 columns;
	HllCellShape cells;
} HllShape;

/* "check" is the complement of the block's number plus the pointer's own. */
typedef struct HllPagePointer
{
	BlockNumber block;
	uint32		check;
} HllPagePointer;

typedef struct HllColumnTotals
{
	int64  nulls;
	float8 distinct;
	float8 novelty; /* the share of further rows with a new value */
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
	pg_crc32c checksum; /* of all that follows, up to any page pointers */
	uint32	  slots;	/* never falls; the file may have pages for more */
	uint32	  pages_per_range;
	uint16	  log2m;
	uint16	  columns;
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
	HLL_BODY_TRACELESS = 4, /* a hash from 1 to 2^log2m - 1 raised none */
	HLL_BODY_ABSENT = 8		/* the column is a key that has no lasting hash */
} HllBodyFlag;

typedef struct HllColumnHead
{
	int64 nulls;

	/* Of the other values, if hll_index_keeps_bounds and there are any */
	int64 min;
	int64 max;

	uint32	  hashes;	 /* distinct ones; with registers, at least so many */
	uint32	  flags;	 /* of HllBodyFlag */
	pg_crc32c checksum;	 /* of the part of the body that is in use */
	uint32	  hash_kind; /* see hll_index_hash_kind; 0 in version 1 */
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

/* Some bytes of a slot, which are read and checked together. */
typedef struct HllSection
{
	uint64	  offset;
	uint32	  size;
	pg_crc32c checksum;
} HllSection;

/* Consecutive blocks of the index */
typedef struct HllBlockSpan
{
	BlockNumber first;
	uint32		count;
} HllBlockSpan;

#define HLL_MAX_BLOCK_SPANS 32

/* The end of a head in version 2 */
typedef struct HllSlotTail
{
	uint64	   cells;
	HllSection chunk_list;
	uint64	   bodies_offset;

	/* All-visible pages that are left out, as a key is in the TOAST table */
	uint32 toasted_keys;

	/* The slot's pages after the first, in order */
	uint32		 span_count;
	HllBlockSpan spans[HLL_MAX_BLOCK_SPANS];
} HllSlotTail;

static inline bool
hll_has_cells(const HllShape *shape)
{
	return shape->cells.keys > 0;
}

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

static inline HllSlotTail *
hll_head_tail(const HllShape *shape, const HllSlotHead *head)
{
	Assert(hll_has_cells(shape));
	return (HllSlotTail *) ((uint64 *) &head->columns[shape->columns] +
							hll_map_words(shape));
}

static inline size_t
hll_head_size(const HllShape *shape)
{
	return offsetof(HllSlotHead, columns) +
		   shape->columns * sizeof(HllColumnHead) +
		   hll_map_words(shape) * sizeof(uint64) +
		   (hll_has_cells(shape) ? sizeof(HllSlotTail) : 0);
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

static inline uint64
hll_body_offset(const HllShape *shape, const HllSlotHead *head, int column)
{
	uint64 offset;

	if (!hll_has_cells(shape))
		return hll_head_size(shape) + column * hll_body_room(shape);

	offset = hll_head_tail(shape, head)->bodies_offset;
	for (int i = 0; i < column; i++)
		offset +=
			TYPEALIGN(sizeof(uint64), hll_body_size(shape, &head->columns[i]));
	return offset;
}

/* The pages of each slot, in version 1 */
static inline BlockNumber
hll_slot_pages(const HllShape *shape)
{
	Assert(!hll_has_cells(shape));
	return (hll_body_offset(shape, NULL, shape->columns) + HLL_PAGE_CAPACITY -
			1) /
		   HLL_PAGE_CAPACITY;
}

/* How many ranges a table of so many pages has. */
static inline uint32
hll_range_count(const HllShape *shape, BlockNumber heap_pages)
{
	return ((uint64) heap_pages + shape->pages_per_range - 1) /
		   shape->pages_per_range;
}

#endif /* HLL_LAYOUT_H */
