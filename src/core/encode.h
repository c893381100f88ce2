/*
 * encode.h
 *		From a sketch in memory to its stored bytes.
 */
#ifndef HLL_ENCODE_H
#define HLL_ENCODE_H

#include "core/sketch.h"

/* For "max_sparse": store registers sparse whenever that is smaller. */
#define HLL_SPARSE_AUTO (-1)

typedef struct HllLayout
{
	HllKind kind;
	size_t	size; /* header included */
} HllLayout;

extern HllLayout hll_register_layout(HllParams params, size_t filled,
									 int32_t max_sparse);
extern HllLayout hll_choose_layout(const HllSketch *sketch,
								   int32_t			max_sparse);
extern void		 hll_encode_registers(const HllSketch *sketch, HllKind kind,
									  uint8_t *body);
extern void hll_encode_hashes(uint64_t *hashes, size_t count, uint8_t *body);
extern HllStatus hll_encode(const HllSketch *sketch, HllLayout layout,
							uint8_t *bytes);

/* The memory in which hll_encode_hashes sorts "count" hashes. */
static inline size_t
hll_sorting_size(size_t count)
{
	return 3 * count * sizeof(uint64_t);
}

/* The size of a sparse body with "filled" entries. */
static inline size_t
hll_sparse_size(HllParams params, size_t filled)
{
	return hll_bytes_for_bits(filled * (params.log2m + params.regwidth));
}

static inline size_t
hll_full_size(HllParams params)
{
	return hll_bytes_for_bits((size_t) params.regwidth << params.log2m);
}

#endif /* HLL_ENCODE_H */
