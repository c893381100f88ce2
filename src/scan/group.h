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
	HLL_LEAVING, /* a sketch found no room to grow */
	HLL_EVICTED	 /* its states are on disk, and its rows must follow */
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

/* The groups of a batch's rows, and the memory for their states. */
typedef struct HllTargets
{
	HllGroup *shared; /* set if the query has no keys */
	HllGroup *by_row[HLL_PAGE_ROWS];
	HllGroup *
		first; /* this one always gets its memory, so each pass ends a group */
	HllBudget	 budget;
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
