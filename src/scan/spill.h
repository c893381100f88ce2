/*
 * spill.h
 *		Rows and groups that wait on disk for a later pass.
 */
#ifndef HLL_SPILL_H
#define HLL_SPILL_H

#include "scan/groups.h"

typedef struct HllSpill HllSpill;

extern HllSpill *hll_spill_create(HllGroups *groups);
extern size_t	 hll_spill_memory(const HllSpill *spill);
extern uint64	 hll_spill_disk(const HllSpill *spill);
extern void		 hll_spill_clear(HllSpill *spill);

extern void hll_spill_rows(HllSpill *spill, HllRows rows,
						   const HllAggregate *only);
extern void hll_spill_group(HllSpill *spill, int row);

extern int	   hll_spill_next_pass(HllSpill *spill);
extern HllRows hll_spill_read(HllSpill *spill, HllGroup **restored);

#endif /* HLL_SPILL_H */
