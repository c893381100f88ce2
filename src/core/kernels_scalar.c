/*
 * kernels_scalar.c
 *		The reference kernels, in portable C.
 *
 * Eight registers of w bits fill exactly w bytes, so packing and unpacking
 * go in groups of eight.
 */
#include "core/kernels.h"

#include "core/bits.h"
#include "core/murmur.h"

#define GROUP 8

void
hll_scalar_hash_words(uint64_t *hashes, const uint64_t *words, size_t count,
					  int width, uint32_t seed)
{
	for (size_t i = 0; i < count; i++)
		hashes[i] = hll_murmur_word(words[i], width, seed);
}

size_t
hll_scalar_sift(uint64_t *kept, const uint64_t *hashes, size_t count,
				uint64_t mask)
{
	size_t found = 0;

	for (size_t i = 0; i < count; i++)
	{
		kept[found] = hashes[i];
		found += (hashes[i] & mask) == 0;
	}
	return found;
}

void
hll_scalar_unpack_max(uint8_t *registers, const uint8_t *packed, size_t count,
					  int width)
{
	size_t size = hll_bytes_for_bits(count * width);

	for (size_t first = 0, at = 0; first < count; first += GROUP, at += width)
	{
		uint64_t bits = hll_load_be64_padded(packed + at, size - at);
		size_t	 end = count - first < GROUP ? count : first + GROUP;

		for (size_t i = first; i < end; i++)
		{
			uint8_t value = (uint8_t) (bits >> (64 - width));

			registers[i] = value > registers[i] ? value : registers[i];
			bits <<= width;
		}
	}
}

void
hll_scalar_pack(uint8_t *packed, const uint8_t *registers, size_t count,
				int width)
{
	size_t size = hll_bytes_for_bits(count * width);

	for (size_t first = 0, at = 0; first < count; first += GROUP, at += width)
	{
		uint64_t bytes =
			hll_load_be64_padded(registers + first, count - first);
		uint64_t bits = 0;

		for (int shift = 56; shift >= 0; shift -= 8)
			bits = bits << width | ((bytes >> shift) & 0xff);
		bits <<= 64 - GROUP * width;

		/* The next group overwrites what a whole word stores too much. */
		if (size - at >= sizeof(bits))
			hll_store_be64(packed + at, bits);
		else
			for (size_t i = at; i < size; i++, bits <<= 8)
				packed[i] = (uint8_t) (bits >> 56);
	}
}

void
hll_scalar_histogram(uint32_t *counts, const uint8_t *registers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		counts[registers[i]]++;
}

const HllKernels hll_scalar_kernels = {.hash_words = hll_scalar_hash_words,
									   .sift = hll_scalar_sift,
									   .unpack_max = hll_scalar_unpack_max,
									   .pack = hll_scalar_pack,
									   .histogram = hll_scalar_histogram};
