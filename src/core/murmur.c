/*
 * murmur.c
 *		MurmurHash3_x64_128 for keys longer than a word.
 */
#include "core/murmur.h"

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
	size_t		   tail = size % MURMUR_BLOCK;
	MurmurState	   state = {seed, seed};

	for (size_t at = 0; at < size - tail; at += MURMUR_BLOCK)
		murmur_absorb(&state, hll_load_le64(key + at),
					  hll_load_le64(key + at + 8));

	if (tail > 8)
	{
		state.low ^= murmur_scramble_low(hll_load_le64(key + size - tail));
		state.high ^= murmur_scramble_high(load_last(key, size, tail - 8));
	}
	else if (tail > 0)
		state.low ^= murmur_scramble_low(load_last(key, size, tail));

	return murmur_finish(state.low, state.high, size);
}
