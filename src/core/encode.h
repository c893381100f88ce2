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

extern HllLayout hll_choose_layout(const HllSketch *sketch,
								   int32_t			max_sparse);
extern HllStatus hll_encode(const HllSketch *sketch, HllLayout layout,
							uint8_t *bytes);

#endif /* HLL_ENCODE_H */
