/*
 * packing.h
 *		Arrays of small numbers, in as few bits each as the largest needs.
 *
 * An array is a byte that gives the width, and then the numbers from the
 * lowest bit of the next byte on.  Zeros fill it up to whole 8-byte words.
 */
#ifndef HLL_PACKING_H
#define HLL_PACKING_H

#include "lib/stringinfo.h"

/* Unpacking may read so many bytes past an array's end. */
#define HLL_PACKED_OVERREAD 8

extern void hll_pack_numbers(StringInfo to, const int64 *numbers, int count);
extern void hll_unpack_numbers(int64 *numbers, const uint8 *packed, int count);

static inline size_t
hll_packed_size(int width, int count)
{
	return TYPEALIGN(sizeof(uint64), 1 + ((size_t) width * count + 7) / 8);
}

static inline bool
hll_packed_are_zeros(const uint8 *packed)
{
	return packed[0] == 0;
}

/* What follows a packed array */
static inline const uint8 *
hll_skip_packed(const uint8 *packed, int count)
{
	return packed + hll_packed_size(packed[0], count);
}

#endif /* HLL_PACKING_H */
