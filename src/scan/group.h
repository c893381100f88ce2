/*
 * group.h
 *		A group in memory, and a batch of rows on its way to the groups.
 */
#ifndef HLL_GROUP_H
#define HLL_GROUP_H

#include "nodes/execnodes.h"

#include "core/sketch.h"
#include "heap/vector.h"

typedef enum HllResidence
{
	HLL_RESIDENT,
	HLL_DIVIDED, /* some of its hashes are on disk, so it cannot be emitted */
	HLL_EVICTED	 /* so is all the rest */
} HllResidence;

/* Its keys and then its aggregates' states follow, each at a fixed offset. */
typedef struct HllGroup
{
	struct HllGroup *next; /* in the order of their first rows */
	HllResidence	 residence;
} HllGroup;

/* The arena of hll_budgeted, which refuses what would pass the limit. */
typedef struct HllBudget
{
	MemoryContext context;
	size_t		  limit;
	size_t		  peak;
	bool		  unlimited;
} HllBudget;

extern const HllAllocator hll_budgeted;

/*
 * What is larger comes straight from malloc, and so its room serves for any
 * other size once it is freed.
 */
#define HLL_LARGEST_KEPT_CHUNK 1024

typedef struct HllSpill HllSpill;

/* The groups of a batch's rows, and the memory for their states. */
typedef struct HllTargets
{
	HllGroup *shared; /* if all have one group; then "by_row" is not set */
	HllGroup *by_row[HLL_PAGE_ROWS];

	/* This one always gets its memory, so each pass ends a group. */
	HllGroup	*first;
	HllBudget	 budget;
	HllSpill	*spill; /* for the hashes that find none */
	ExprContext *foreign_states;
} HllTargets;

/* A key or an aggregate's input, in the rows of a batch. */
typedef struct HllBatchColumn
{
	const HllVector *vector; /* "space", or a column of the table */
	int16			 length;
	bool			 by_value;
	HllVector		 space;
} HllBatchColumn;

static inline void *
hll_in_group(const HllGroup *group, size_t offset)
{
	return (char *) group + offset;
}

static inline HllGroup *
hll_target(const HllTargets *targets, int row)
{
	return targets->shared != NULL ? targets->shared : targets->by_row[row];
}

#endif /* HLL_GROUP_H */
