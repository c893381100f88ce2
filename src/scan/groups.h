/*
 * groups.h
 *		Finds the group of each row, within a memory limit.
 */
#ifndef HLL_GROUPS_H
#define HLL_GROUPS_H

#include "scan/counter.h"

typedef struct HllGroup
{
	struct HllGroup *next; /* in the order of their first rows */
	NullableDatum	*keys;
	HllTally		 tallies[FLEXIBLE_ARRAY_MEMBER];
} HllGroup;

typedef struct HllGroups HllGroups;

extern HllGroups		*hll_groups_create(List *keys, int tally_count,
										   size_t tally_growth, HllSource *source);
extern void				 hll_groups_clear(HllGroups *groups);
extern int				 hll_groups_room(const HllGroups *groups);
extern const HllTargets *hll_groups_find(HllGroups *groups, HllRows *rows);
extern const HllGroup	*hll_groups_first(const HllGroups *groups);
extern size_t			 hll_groups_memory(const HllGroups *groups);

#endif /* HLL_GROUPS_H */
