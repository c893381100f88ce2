/*
 * murmur.h
 *		The first 64 bits of Austin Appleby's MurmurHash3_x64_128.
 *
 * Stored sketches depend on these results, so they can never change.
 */
#ifndef HLL_MURMUR_H
#define HLL_MURMUR_H

#include "core/bits.h"

#define MURMUR_BLOCK 16
#define MURMUR_C1 UINT64_C(0x87c37b91114253d5)
#define MURMUR_C2 UINT64_C(0x4cf5ad432745937f)
#define MURMUR_LOW_STEP 0x52dce729
#define MURMUR_HIGH_STEP 0x38495ab5
#define MURMUR_FINAL1 UINT64_C(0xff51afd7ed558ccd)
#define MURMUR_FINAL2 UINT64_C(0xc4ceb9fe1a85ec53)

extern uint64_t hll_murmur_bytes(const void *data, size_t size, uint32_t seed);

/* The last "count" of the 8 bytes before "end", as a little-endian number. */
static inline uint64_t
hll_load_le_before(const uint8_t *end, size_t count)
{
	/* In two steps, as a shift by 64 is undefined. */
	return hll_load_le64(end - 8) >> (32 - 4 * count) >> (32 - 4 * count);
}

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

typedef struct MurmurState
{
	uint64_t low;
	uint64_t high;
} MurmurState;

static inline uint64_t
murmur_scramble_high(uint64_t word)
{
	return murmur_rotate(word * MURMUR_C2, 33) * MURMUR_C1;
}

static inline void
murmur_absorb(MurmurState *state, uint64_t first, uint64_t second)
{
	state->low ^= murmur_scramble_low(first);
	state->low = murmur_rotate(state->low, 27) + state->high;
	state->low = state->low * 5 + MURMUR_LOW_STEP;

	state->high ^= murmur_scramble_high(second);
	state->high = murmur_rotate(state->high, 31) + state->low;
	state->high = state->high * 5 + MURMUR_HIGH_STEP;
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

/*
 * The hash of two little-endian words, with seed 0.  It chains the hashes of a
 * container's parts.
 */
static inline uint64_t
hll_murmur_pair(uint64_t first, uint64_t second)
{
	MurmurState state = {0, 0};

	murmur_absorb(&state, first, second);
	return murmur_finish(state.low, state.high, MURMUR_BLOCK);
}

/*
 * hll_murmur_bytes of a key shorter than a block, with no branch on its size.
 * This reads the 8 bytes in front of the key as well.
 */
static inline uint64_t
hll_murmur_short(const uint8_t *key, size_t size, uint32_t seed)
{
	size_t	 first = size < 8 ? size : 8;
	uint64_t low = hll_load_le_before(key + first, first);
	uint64_t high = hll_load_le_before(key + size, size - first);

	return murmur_finish(seed ^ murmur_scramble_low(low),
						 seed ^ murmur_scramble_high(high), size);
}

#endif /* HLL_MURMUR_H */
