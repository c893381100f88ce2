/*
 * bits.h
 *		Loads and stores that give the same bytes on every machine.
 */
#ifndef HLL_BITS_H
#define HLL_BITS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define HLL_CACHE_LINE 64

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define HLL_LITTLE_ENDIAN64(word) __builtin_bswap64(word)
#define HLL_BIG_ENDIAN64(word) (word)
#else
#define HLL_LITTLE_ENDIAN64(word) (word)
#define HLL_BIG_ENDIAN64(word) __builtin_bswap64(word)
#endif

static inline uint64_t
hll_load_le64(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	return HLL_LITTLE_ENDIAN64(word);
}

static inline uint64_t
hll_load_be64(const uint8_t *bytes)
{
	return __builtin_bswap64(hll_load_le64(bytes));
}

static inline void
hll_store_le64(uint8_t *bytes, uint64_t word)
{
	word = HLL_LITTLE_ENDIAN64(word);
	memcpy(bytes, &word, sizeof(word));
}

static inline void
hll_store_be64(uint8_t *bytes, uint64_t word)
{
	word = HLL_BIG_ENDIAN64(word);
	memcpy(bytes, &word, sizeof(word));
}

/* Like hll_load_be64, with zeros in place of bytes past "available". */
static inline uint64_t
hll_load_be64_padded(const uint8_t *bytes, size_t available)
{
	uint64_t word = 0;

	if (available >= sizeof(word))
		return hll_load_be64(bytes);
	for (size_t i = 0; i < available; i++)
		word |= (uint64_t) bytes[i] << (56 - 8 * i);
	return word;
}

static inline uint64_t
hll_load_le64_padded(const uint8_t *bytes, size_t available)
{
	return __builtin_bswap64(hll_load_be64_padded(bytes, available));
}

/* Bit i is set if byte i is not zero. */
static inline uint64_t
hll_mark_bytes(uint64_t eight)
{
	uint64_t low_bits = UINT64_C(0x7f7f7f7f7f7f7f7f);
	uint64_t top_bits = (((eight & low_bits) + low_bits) | eight) & ~low_bits;

	return top_bits * UINT64_C(0x0002040810204081) >> 56;
}

static inline size_t
hll_bytes_for_bits(size_t bits)
{
	return (bits + 7) / 8;
}

#endif /* HLL_BITS_H */
