/*
 * spill.h
 *		Rows and groups that wait on disk for a later pass.
 */
#ifndef HLL_SPILL_H
#define HLL_SPILL_H

#include "scan/groups.h"
#include "scan/parts.h"

struct HllSpill
{
	HllGroups *groups;
	HllParts   parts;
	bool (*takes)[HLL_PAGE_ROWS]; /* by aggregate and row */
};

/* As the input of a row that is read back */
typedef struct HllSpilledPile
{
	int32  vl_len_;
	uint32 count;
	uint64 hashes[FLEXIBLE_ARRAY_MEMBER];
} HllSpilledPile;

extern HllSpill *hll_spill_create(HllGroups *groups);

extern void hll_spill_rows(HllSpill *spill, HllRows rows);
extern void hll_spill_piles(HllSpill *spill, HllGroup *group);
extern void hll_spill_group(HllSpill *spill, HllGroup *group);

extern HllRows hll_spill_read(HllSpill *spill, bool *is_group);
extern void	   hll_spill_restore(HllSpill *spill, HllGroup *group);

#endif /* HLL_SPILL_H */
