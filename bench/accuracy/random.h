/*
 * random.h
 *		Seeded random numbers, the same on every machine.
 */
#ifndef ACCURACY_RANDOM_H
#define ACCURACY_RANDOM_H

#include <stdint.h>

/* Assign to this to seed the generator. */
extern uint64_t random_state;

/* The output function of SplitMix64 (Steele, Lea and Flood, 2014). */
static inline uint64_t
random_mix(uint64_t word)
{
	word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	word = (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
	return word ^ (word >> 31);
}

static inline uint64_t
random_bits(void)
{
	return random_mix(random_state += UINT64_C(0x9e3779b97f4a7c15));
}

/* In [0, 1). */
static inline double
random_uniform(void)
{
	return (double) (random_bits() >> 11) * 0x1p-53;
}

/*
 * The i-th of the 2^32 integers, in an order that the seed chooses.  Each step
 * can be undone, so i = 0 to n - 1 gives n distinct random integers.
 */
static inline uint32_t
random_distinct(uint64_t seed, uint32_t i)
{
	uint32_t x = (i + (uint32_t) seed) * UINT32_C(0x9e3779b1);

	x = ((x ^ (x >> 16)) + (uint32_t) (seed >> 32)) * UINT32_C(0x7feb352d);
	x = ((x ^ (x >> 15)) + (uint32_t) (seed >> 16)) * UINT32_C(0x846ca68b);
	return x ^ (x >> 16);
}

#endif /* ACCURACY_RANDOM_H */
