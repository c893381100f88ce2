/*
 * compact.h
 *		The compact format: a sketch's registers in few bytes.
 */
#ifndef HLL_COMPACT_H
#define HLL_COMPACT_H

#include "core/encode.h"
#include "core/ranks.h"

/* Two flipped bits away from the plain format's 8, and four from its 1. */
#define HLL_VERSION_COMPACT 14

/* The numbers are those of the stored header, and below 5 those of HllKind. */
typedef enum HllCompactLayout
{
	HLL_COMPACT_UNDEFINED = HLL_UNDEFINED,
	HLL_COMPACT_EMPTY = HLL_EMPTY,
	HLL_COMPACT_SPARSE = HLL_SPARSE,
	HLL_COMPACT_FULL = HLL_FULL,
	HLL_COMPACT_GAPS = 5,
	HLL_COMPACT_RANKS = 6,
	HLL_COMPACT_PAIRS = 7
} HllCompactLayout;

/* How a sketch will be written. */
typedef struct HllCompactPlan
{
	HllCompactLayout layout;
	size_t			 size; /* of the whole value */
	size_t			 body_size;
	uint32_t		 filled; /* registers that are not zero */
	HllRanking		 ranking;
} HllCompactPlan;

/* A value that is whole and undamaged, with its body not yet decoded. */
typedef struct HllCompact
{
	HllParams		 params;
	HllCompactLayout layout;
	const uint8_t	*body;
	size_t			 body_size;
} HllCompact;

extern void hll_compact_plan(HllCompactPlan *plan, const HllSketch *sketch);
extern void hll_compact_encode(const HllSketch		*sketch,
							   const HllCompactPlan *plan, uint8_t *bytes);

extern HllStatus hll_compact_open(HllCompact *compact, const uint8_t *bytes,
								  size_t size);
extern HllStatus hll_compact_decode(const HllCompact *compact,
									HllSketch		 *sketch);
extern size_t	 hll_compact_sparse_size(const HllCompact *compact);
extern HllStatus hll_compact_to_sparse(const HllCompact *compact,
									   uint8_t			*bytes);
extern HllStatus hll_compact_validate(const uint8_t *bytes, size_t size,
									  const HllAllocator *allocator,
									  void				 *arena);

/* Do these bytes claim to be in the compact format? */
static inline bool
hll_is_compact(const uint8_t *bytes, size_t size)
{
	return size > 0 && bytes[0] >> 4 == HLL_VERSION_COMPACT;
}

#endif /* HLL_COMPACT_H */
