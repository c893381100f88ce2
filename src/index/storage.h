/*
 * storage.h
 *		The metapage, and the way from it to each slot's first page.
 */
#ifndef HLL_STORAGE_H
#define HLL_STORAGE_H

#include "index/blocks.h"

#define HLL_POINTERS_PER_PAGE \
	((uint32) (HLL_PAGE_CAPACITY / sizeof(HllPagePointer)))

/* An open index, and its metapage as it was when we last looked. */
typedef struct HllStorage
{
	HllFile	  file;
	HllShape  shape;
	uint32	  slots;
	HllTotals totals;

	/*
	 * The pointers that were followed last.  What they point to never moves.
	 */
	uint32		known_directory;
	BlockNumber directory_block;
	uint32		known_slot;
	BlockNumber head_block;
} HllStorage;

extern void hll_storage_create(Relation index, ForkNumber fork);
extern void hll_storage_open(HllStorage *storage, HllFile file);
extern void hll_storage_write_meta(const HllStorage *storage);
extern bool hll_storage_has_grown(const HllStorage *storage);

extern uint32	   hll_storage_max_slots(const HllShape *shape);
extern BlockNumber hll_directory_block(HllStorage *storage, uint32 number);
extern BlockNumber hll_head_block(HllStorage *storage, uint32 slot);
extern void		   hll_set_directory_block(HllStorage *storage, uint32 number,
										   BlockNumber block);
extern void		   hll_set_head_block(HllStorage *storage, uint32 slot,
									  BlockNumber block);

#endif /* HLL_STORAGE_H */
