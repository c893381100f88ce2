/*
 * eviction.h
 *		What goes to disk when the groups in memory outgrow the budget.
 */
#ifndef HLL_EVICTION_H
#define HLL_EVICTION_H

#include "group/hash_table.h"
#include "group/spill.h"

typedef struct HllEviction
{
	HllGroupTable *table;
	HllSpill	  *spill;

	/* For this pass */
	bool has_evicted;
	bool may_free_buffers; /* false once that has proved to gain too little */
} HllEviction;

extern void hll_eviction_begin_pass(HllEviction *eviction);
extern void hll_handle_overflow(void *eviction, HllGroup *group,
								const HllAggregate *aggregate,
								struct varlena	   *input);
extern void hll_make_way_for_groups(HllEviction *eviction);
extern void hll_evict_partly_spilled(HllEviction *eviction);
extern void hll_restore_evicted(HllEviction *eviction, HllGroup *group);
extern void hll_release_states(List *aggregates, HllGroup *group);

#endif /* HLL_EVICTION_H */
