/*
 * storage.h
 *		Reading and writing the metapage and the slots.
 */
#ifndef HLL_STORAGE_H
#define HLL_STORAGE_H

#include "utils/relcache.h"

#include "index/layout.h"

/* An open index, and its metapage as it was when we last looked. */
typedef struct HllStorage
{
	Relation index;
	HllMeta	 meta;
} HllStorage;

extern void hll_storage_create(Relation index, ForkNumber fork);
extern void hll_storage_open(HllStorage *storage, Relation index);
extern void hll_storage_write_meta(HllStorage *storage);
extern bool hll_storage_has_grown(const HllStorage *storage);

extern bool hll_slot_read_head(const HllStorage *storage, uint32 slot,
							   HllSlotHead *head);
extern bool hll_slot_read_body(const HllStorage	 *storage,
							   const HllSlotHead *head, int column,
							   uint8 *body);

extern HllSlotHead *hll_slot_begin(HllStorage *storage, uint32 slot);
extern uint8	   *hll_slot_body(const HllShape *shape, HllSlotHead *image,
								  int column);
extern void hll_slot_finish(const HllStorage *storage, HllSlotHead *image);

/* For hll_slot_set_aside: whichever pages the summary includes */
#define HLL_ANY_PAGE InvalidBlockNumber

extern void hll_slot_set_aside(const HllStorage *storage, uint32 slot,
							   BlockNumber page);

#endif /* HLL_STORAGE_H */
