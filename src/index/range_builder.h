/*
 * range_builder.h
 *		Making the summary of one range from its pages.
 */
#ifndef HLL_RANGE_BUILDER_H
#define HLL_RANGE_BUILDER_H

#include "index/slot_writer.h"

typedef struct HllRangeBuilder HllRangeBuilder;

/* How much of the TOAST table a builder may read */
typedef enum HllToastAccess
{
	HLL_TOAST_NONE,
	HLL_TOAST_BOUNDED, /* for each range, about as much as the range holds */
	HLL_TOAST_ALL
} HllToastAccess;

extern HllRangeBuilder *hll_range_builder_create(Relation			  heap,
												 BufferAccessStrategy strategy,
												 HllToastAccess		  toast,
												 HllStorage			 *storage,
												 HllSlotWriter		 *writer);
extern bool hll_summarize_range(HllRangeBuilder *builder, uint32 range,
								BlockNumber pages);
extern const uint16 *hll_range_free_space(const HllRangeBuilder *builder);
extern void			 hll_range_builder_end(HllRangeBuilder *builder);

#endif /* HLL_RANGE_BUILDER_H */
