/*
 * groups.h
 *		The groups that are in memory during one pass.
 */
#ifndef HLL_GROUPS_H
#define HLL_GROUPS_H

#include "scan/aggregate.h"
#include "scan/keys.h"

typedef struct HllBucket
{
	uint64	  tag;
	HllGroup *group;
} HllBucket;

typedef struct HllGroups
{
	HllKeys *keys;
	List	*aggregates;
	size_t	 states_offset;
	size_t	 group_size;
	size_t	 foreign_space; /* that is declared for each group */

	/* For this pass */
	size_t	   limit;
	bool	   closed; /* once a group is refused, all later ones are */
	bool	   has_evicted;
	HllTargets targets;
	HllBucket *buckets;
	size_t	   bucket_count;
	size_t	   count;
	HllGroup  *last;
	char	  *unused; /* the rest of the block that groups are cut from */
	size_t	   unused_size;

	/* The rows of the batch whose groups are in memory, and the others */
	HllRows housed;
	HllRows homeless;
	uint16	housed_index[HLL_PAGE_ROWS];
	uint16	homeless_index[HLL_PAGE_ROWS];
} HllGroups;

extern HllGroups *hll_groups_create(HllKeys *keys, List *aggregates);
extern void hll_groups_clear(HllGroups *groups, ExprContext *foreign_states,
							 size_t limit);
extern bool hll_groups_find(HllGroups *groups, HllRows rows);
extern void hll_groups_admit(HllGroups *groups, HllRows rows);
extern HllGroup *hll_groups_only(HllGroups *groups);
extern bool		 hll_groups_are_crowded(const HllGroups *groups);
extern bool		 hll_groups_are_overfull(const HllGroups *groups);
extern HllGroup *hll_groups_readmit(HllGroups *groups, int row);
extern size_t	 hll_groups_peak_memory(const HllGroups *groups);

#endif /* HLL_GROUPS_H */
