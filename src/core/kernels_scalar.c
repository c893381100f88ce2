/*
 * kernels_scalar.c
 *		The reference kernels, in portable C.
 *
 * Eight registers of w bits fill exactly w bytes, so packing and unpacking go
 * in groups of eight.
 */
#include "core/kernels.h"

#include <stdbool.h>

#include "core/entries.h"
#include "core/murmur.h"

#define GROUP 8
#define BLOCK 16
#define TOP_BITS UINT64_C(0x8080808080808080)

/* Castagnoli's, with its lowest term in the highest bit */
#define CRC_POLYNOMIAL UINT32_C(0x82f63b78)

/* How to move a word's first bytes to the places that eight bits name. */
typedef struct SpreadPlan
{
	uint64_t arrivals[3]; /* where bytes land that move by 4, then 2, then 1 */
	uint64_t places;
	size_t	 count;
} SpreadPlan;

static SpreadPlan spread_plans[256];
static bool		  spread_plans_built = false;

/* crc_tables[n][b] is the remainder of byte b with n zero bytes after it. */
static uint32_t crc_tables[8][256];
static bool		crc_tables_built = false;

void
hll_scalar_hash_words(uint64_t *hashes, const uint64_t *words, size_t count,
					  int width, uint32_t seed)
{
	for (size_t i = 0; i < count; i++)
		hashes[i] = hll_murmur_word(words[i], width, seed);
}

void
hll_scalar_hash_pairs(uint64_t *hashes, const uint64_t *seconds, size_t count)
{
	for (size_t i = 0; i < count; i++)
		hashes[i] = hll_murmur_pair(hashes[i], seconds[i]);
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

/* Compilers make vector instructions of a loop of fixed length. */
static void
raise_block(uint8_t *registers, const uint8_t *others)
{
	uint8_t block[BLOCK];

	memcpy(block, others, BLOCK);
	for (int i = 0; i < BLOCK; i++)
		registers[i] = block[i] > registers[i] ? block[i] : registers[i];
}

void
hll_scalar_unpack_max(uint8_t *registers, const uint8_t *packed, size_t count,
					  int width)
{
	size_t size;

	/* Bytes need no unpacking. */
	for (; width == 8 && count >= BLOCK;
		 count -= BLOCK, registers += BLOCK, packed += BLOCK)
		raise_block(registers, packed);

	size = hll_bytes_for_bits(count * width);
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

size_t
hll_scalar_find_entries(uint32_t *entries, const uint8_t *registers,
						size_t first, size_t count, int regwidth)
{
	size_t found = 0;

	for (size_t end = first + count; first < end; first += HLL_BLOCK)
		for (uint64_t marks = hll_mark_filled(registers + first, end - first);
			 marks != 0; marks &= marks - 1)
		{
			size_t i = first + __builtin_ctzll(marks);

			entries[found++] = (uint32_t) i << regwidth | registers[i];
		}
	return found;
}

void
hll_scalar_unpack_entries(uint32_t *entries, const uint8_t *packed,
						  size_t size, size_t count, int width)
{
	for (size_t i = 0, bit = 0; i < count; i++, bit += width)
	{
		uint64_t word = hll_load_be64_padded(packed + bit / 8, size - bit / 8);

		entries[i] = (uint32_t) (word << bit % 8 >> (64 - width));
	}
}

void
hll_scalar_histogram(uint32_t *counts, const uint8_t *registers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		counts[registers[i]]++;
}

size_t
hll_scalar_count_ones(const uint8_t *bits, size_t count)
{
	size_t ones = 0;

	for (; count >= 64; count -= 64, bits += 8)
		ones += __builtin_popcountll(hll_load_le64(bits));
	return ones + __builtin_popcountll(
					  hll_load_le64_padded(bits, hll_bytes_for_bits(count)) &
					  ((UINT64_C(1) << count) - 1));
}

static void
build_spread_plans(void)
{
	for (int bits = 0; bits < 256; bits++)
	{
		SpreadPlan *plan = &spread_plans[bits];

		for (size_t place = 0; place < GROUP; place++)
		{
			size_t at = plan->count;

			if ((bits >> place & 1) == 0)
				continue;
			for (int step = 0; step < 3; step++)
				if (place - at >= 4U >> step)
				{
					at += 4U >> step;
					plan->arrivals[step] |= UINT64_C(0xff) << 8 * at;
				}
			plan->places |= UINT64_C(0xff) << 8 * place;
			plan->count++;
		}
	}
	spread_plans_built = true;
}

/*
 * "from" is never less than i, so no byte is overwritten before it is moved.
 */
void
hll_scalar_spread(uint8_t *bytes, const uint8_t *bits, size_t count,
				  size_t ones)
{
	size_t from = count - ones;
	size_t i = 0;

	if (!spread_plans_built)
		build_spread_plans();

	for (; from + GROUP <= count; i += GROUP)
	{
		const SpreadPlan *plan = &spread_plans[bits[i / GROUP]];
		uint64_t		  word = hll_load_le64(bytes + from);

		/* The top bits stay out of the sum, so no carry leaves its byte. */
		word = ((word & ~TOP_BITS) + (TOP_BITS >> 7)) ^ (word & TOP_BITS);
		word ^= (word ^ word << 32) & plan->arrivals[0];
		word ^= (word ^ word << 16) & plan->arrivals[1];
		word ^= (word ^ word << 8) & plan->arrivals[2];
		hll_store_le64(bytes + i, word & plan->places);
		from += plan->count;
	}
	for (; from < count; i++)
	{
		size_t bit = bits[i / GROUP] >> i % GROUP & 1;

		bytes[i] = (uint8_t) ((bytes[from] + 1) * bit);
		from += bit;
	}
	memset(bytes + i, 0, count - i);
}

void
hll_scalar_look_up(uint8_t *bytes, const uint8_t *choices, size_t count,
				   const HllTablePair *tables)
{
	size_t i = 0;

	for (; i + GROUP <= count; i += GROUP)
	{
		size_t bits = choices == NULL ? 0 : choices[i / GROUP];

#pragma GCC unroll 8
		for (int j = 0; j < GROUP; j++)
			bytes[i + j] = tables->entries[bits >> j & 1][bytes[i + j]];
	}
	for (; i < count; i++)
		bytes[i] =
			tables->entries[choices != NULL &&
							choices[i / GROUP] >> i % GROUP & 1][bytes[i]];
}

static void
build_crc_tables(void)
{
	for (uint32_t byte = 0; byte < 256; byte++)
	{
		uint32_t crc = byte;

		for (int zeros = 0; zeros < 8; zeros++)
		{
			for (int bit = 0; bit < 8; bit++)
				crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
			crc_tables[zeros][byte] = crc;
		}
	}
	crc_tables_built = true;
}

uint32_t
hll_scalar_checksum(const uint8_t *bytes, size_t size)
{
	uint32_t crc = UINT32_MAX;
	size_t	 i = 0;

	if (!crc_tables_built)
		build_crc_tables();

	for (; i + 8 <= size; i += 8)
	{
		uint64_t word = hll_load_le64(bytes + i) ^ crc;

		crc = 0;
#pragma GCC unroll 8
		for (int zeros = 7; zeros >= 0; zeros--, word >>= 8)
			crc ^= crc_tables[zeros][word & 0xff];
	}
	for (; i < size; i++)
		crc = crc >> 8 ^ crc_tables[0][(crc ^ bytes[i]) & 0xff];
	return ~crc;
}

const HllKernels hll_scalar_kernels = {.hash_words = hll_scalar_hash_words,
									   .hash_pairs = hll_scalar_hash_pairs,
									   .sift = hll_scalar_sift,
									   .unpack_max = hll_scalar_unpack_max,
									   .pack = hll_scalar_pack,
									   .find_entries = hll_scalar_find_entries,
									   .unpack_entries =
										   hll_scalar_unpack_entries,
									   .histogram = hll_scalar_histogram,
									   .count_ones = hll_scalar_count_ones,
									   .spread = hll_scalar_spread,
									   .look_up = hll_scalar_look_up,
									   .checksum = hll_scalar_checksum};
