/*
 * spill.h
 *		The records of rows and groups that wait on disk for a later pass.
 */
#ifndef HLL_SPILL_H
#define HLL_SPILL_H

#include "group/keys.h"
#include "group/spill_partitions.h"

typedef struct HllSpill
{
	HllKeys		 *keys;
	List		 *aggregates;
	HllPartitions partitions;
	bool (*takes)[HLL_PAGE_ROWS]; /* does an aggregate take a row? */
} HllSpill;

extern HllSpill *hll_spill_create(HllKeys *keys, List *aggregates);

extern void hll_spill_rows(HllSpill *spill, HllRows rows);
extern void hll_spill_buffers(HllSpill *spill, const HllGroup *group);
extern void hll_spill_input(HllSpill *spill, const HllGroup *group,
							const HllAggregate *aggregate,
							struct varlena	   *input);
extern void hll_spill_states(HllSpill *spill, const HllGroup *group);

extern HllRows hll_spill_read(HllSpill *spill, bool *is_group);
extern void	   hll_spill_read_states(HllSpill *spill, HllGroup *group);

#endif /* HLL_SPILL_H */
