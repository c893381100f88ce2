/*
 * slots.h
 *		Reading a slot, and changing its state.
 */
#ifndef HLL_SLOTS_H
#define HLL_SLOTS_H

#include "index/storage.h"

extern bool hll_slot_read_head(HllStorage *storage, uint32 slot,
							   HllSlotHead *head);
extern bool hll_slot_read_section(HllStorage *storage, const HllSlotHead *head,
								  HllSection section, void *bytes);
extern bool hll_slot_is_unchanged(HllStorage		*storage,
								  const HllSlotHead *head);
extern bool hll_slot_read_body(HllStorage *storage, const HllSlotHead *head,
							   int column, uint8 *body);

extern uint32 hll_slot_mark_building(HllStorage *storage, uint32 slot);
extern void	  hll_slot_mark_valid(HllStorage *storage, HllSlotHead *first_page,
								  size_t size);

/* For hll_slot_set_aside: whichever pages the summary includes */
#define HLL_ANY_PAGE InvalidBlockNumber

extern void hll_slot_set_aside(HllStorage *storage, uint32 slot,
							   BlockNumber page);

#endif /* HLL_SLOTS_H */
