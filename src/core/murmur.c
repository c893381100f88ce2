/*
 * murmur.c
 *		MurmurHash3_x64_128 for keys longer than a word.
 */
#include "core/murmur.h"

#include "core/bits.h"

#define BLOCK_SIZE 16

typedef struct MurmurState
{
	uint64_t low;
	uint64_t high;
} MurmurState;

static inline uint64_t
scramble_high(uint64_t word)
{
	return murmur_rotate(word * MURMUR_C2, 33) * MURMUR_C1;
}

static inline void
absorb_block(MurmurState *state, uint64_t first, uint64_t second)
{
	state->low ^= murmur_scramble_low(first);
	state->low = murmur_rotate(state->low, 27) + state->high;
	state->low = state->low * 5 + 0x52dce729;

	state->high ^= scramble_high(second);
	state->high = murmur_rotate(state->high, 31) + state->low;
	state->high = state->high * 5 + 0x38495ab5;
}

/*
 * The last "count" bytes of a key, 1 to 8, as a little-endian number.
 */
static inline uint64_t
load_last(const uint8_t *key, size_t size, size_t count)
{
	uint64_t word = 0;

	/* One load that overlaps bytes already read beats a loop. */
	if (size >= 8)
		return hll_load_le64(key + size - 8) >> (64 - 8 * count);

	for (size_t i = 0; i < count; i++)
		word |= (uint64_t) key[i] << (8 * i);
	return word;
}

uint64_t
hll_murmur_bytes(const void *data, size_t size, uint32_t seed)
{
	const uint8_t *key = data;
	size_t		   tail = size % BLOCK_SIZE;
	MurmurState	   state = {seed, seed};

	for (size_t at = 0; at < size - tail; at += BLOCK_SIZE)
		absorb_block(&state, hll_load_le64(key + at),
					 hll_load_le64(key + at + 8));

	if (tail > 8)
	{
		state.low ^= murmur_scramble_low(hll_load_le64(key + size - tail));
		state.high ^= scramble_high(load_last(key, size, tail - 8));
	}
	else if (tail > 0)
		state.low ^= murmur_scramble_low(load_last(key, size, tail));

	return murmur_finish(state.low, state.high, size);
}

/*
 * The hash of two little-endian words, with seed 0.  It chains the hashes of
 * a container's parts.
 */
uint64_t
hll_murmur_pair(uint64_t first, uint64_t second)
{
	MurmurState state = {0, 0};

	absorb_block(&state, first, second);
	return murmur_finish(state.low, state.high, BLOCK_SIZE);
}
