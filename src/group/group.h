/*
 * group.h
 *		The layout of a group in memory.
 */
#ifndef HLL_GROUP_H
#define HLL_GROUP_H

#include "agg/aggregate.h"

typedef enum HllResidence
{
	HLL_RESIDENT,
	HLL_PARTLY_SPILLED, /* its buffers went to disk, so it cannot be emitted */
	HLL_EVICTED			/* its states have followed them */
} HllResidence;

/* The group's keys and then its states follow, each at a fixed offset. */
struct HllGroup
{
	HllGroup	*next; /* groups are listed in the order of their first rows */
	HllResidence residence;
};

/* What a group keeps of a key.  A toasted value stays toasted. */
typedef struct HllStoredKey
{
	uint64		  word;
	NullableDatum datum;
} HllStoredKey;

static inline HllStoredKey *
hll_stored_keys(const HllGroup *group)
{
	return hll_in_group(group, MAXALIGN(sizeof(HllGroup)));
}

#endif /* HLL_GROUP_H */
