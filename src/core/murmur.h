/*
 * murmur.h
 *		The first 64 bits of Austin Appleby's MurmurHash3_x64_128.
 *
 * Stored sketches depend on these results, so they can never change.
 */
#ifndef HLL_MURMUR_H
#define HLL_MURMUR_H

#include <stddef.h>
#include <stdint.h>

#define MURMUR_C1 UINT64_C(0x87c37b91114253d5)
#define MURMUR_C2 UINT64_C(0x4cf5ad432745937f)
#define MURMUR_FINAL1 UINT64_C(0xff51afd7ed558ccd)
#define MURMUR_FINAL2 UINT64_C(0xc4ceb9fe1a85ec53)

extern uint64_t hll_murmur_bytes(const void *data, size_t size, uint32_t seed);
extern uint64_t hll_murmur_pair(uint64_t first, uint64_t second);

static inline uint64_t
murmur_rotate(uint64_t word, int bits)
{
	return (word << bits) | (word >> (64 - bits));
}

static inline uint64_t
murmur_scramble_low(uint64_t word)
{
	return murmur_rotate(word * MURMUR_C1, 31) * MURMUR_C2;
}

static inline uint64_t
murmur_avalanche(uint64_t word)
{
	word = (word ^ (word >> 33)) * MURMUR_FINAL1;
	word = (word ^ (word >> 33)) * MURMUR_FINAL2;
	return word ^ (word >> 33);
}

static inline uint64_t
murmur_finish(uint64_t low, uint64_t high, uint64_t size)
{
	low ^= size;
	high ^= size;
	low += high;
	high += low;
	return murmur_avalanche(low) + murmur_avalanche(high);
}

/* Selects the low "width" bytes of a word; width is 1 to 8. */
static inline uint64_t
murmur_word_mask(int width)
{
	return UINT64_MAX >> (64 - 8 * width);
}

/*
 * The hash of the low "width" bytes of a word, in little-endian order.
 */
static inline uint64_t
hll_murmur_word(uint64_t word, int width, uint32_t seed)
{
	uint64_t low = seed ^ murmur_scramble_low(word & murmur_word_mask(width));

	return murmur_finish(low, seed, (uint64_t) width);
}

#endif /* HLL_MURMUR_H */
