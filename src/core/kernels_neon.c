/*
 * kernels_neon.c
 *		Kernels for 64-bit ARM.
 *
 * NEON cannot multiply 64-bit numbers, so hashing stays scalar.  So does
 * packing, and the checksum, whose instruction some of these CPUs lack.
 */
#include "core/kernels.h"

#ifdef HLL_HAVE_NEON_KERNELS

#include <arm_neon.h>

#define VECTOR_BYTES 16

static void
unpack_max(uint8_t *registers, const uint8_t *packed, size_t count, int width)
{
	HllLanePlan plan = hll_lane_plan(width);
	uint8x16_t	source = vld1q_u8(plan.source);
	uint16x8_t	scale = vld1q_u16(plan.scale);
	int16x8_t	excess = vdupq_n_s16((int16_t) (width - 16));
	size_t		size = count * width / 8;
	size_t		i = 0;
	size_t		at = 0;

	/* Bytes need no unpacking. */
	for (; width == 8 && at + VECTOR_BYTES <= size;
		 i += VECTOR_BYTES, at += VECTOR_BYTES)
		vst1q_u8(registers + i,
				 vmaxq_u8(vld1q_u8(packed + at), vld1q_u8(registers + i)));

	/* A load takes 16 bytes to use "width" of them, so stop short. */
	for (; at + VECTOR_BYTES <= size; i += 8, at += width)
	{
		uint8x16_t bytes = vqtbl1q_u8(vld1q_u8(packed + at), source);
		uint16x8_t lanes = vmulq_u16(vreinterpretq_u16_u8(bytes), scale);
		uint8x8_t  values = vmovn_u16(vshlq_u16(lanes, excess));

		vst1_u8(registers + i, vmax_u8(values, vld1_u8(registers + i)));
	}
	hll_scalar_unpack_max(registers + i, packed + at, count - i, width);
}

/* The method of kernels_avx2.c. */
static void
histogram(uint32_t *counts, const uint8_t *registers, size_t count)
{
	size_t whole = count - count % VECTOR_BYTES;

	for (size_t value = 0, left = whole; left > 0; value++)
	{
		uint8x16_t wanted = vdupq_n_u8((uint8_t) value);
		uint8x16_t tally = vdupq_n_u8(0);
		uint32_t   found;

		for (size_t i = 0; i < whole; i += VECTOR_BYTES)
			tally = vsubq_u8(tally, vceqq_u8(vld1q_u8(registers + i), wanted));
		found = vaddlvq_u8(tally);
		counts[value] += found;
		left -= found;
	}
	hll_scalar_histogram(counts, registers + whole, count - whole);
}

/* A byte of ones for each 1 among 16 bits. */
static inline uint8x16_t
widen_bits(const uint8_t *bits)
{
	uint64x2_t own_bit = vdupq_n_u64(UINT64_C(0x8040201008040201));

	return vtstq_u8(vcombine_u8(vdup_n_u8(bits[0]), vdup_n_u8(bits[1])),
					vreinterpretq_u8_u64(own_bit));
}

/* The method of kernels_avx2.c. */
static void
spread(uint8_t *bytes, const uint8_t *bits, size_t count, size_t ones)
{
	uint8x16_t	   zero = vdupq_n_u8(0);
	uint8_t		  *end = bytes + count;
	const uint8_t *from = end - ones;

	for (; end - from >= VECTOR_BYTES; bytes += VECTOR_BYTES, bits += 2)
	{
		uint8x16_t wanted = widen_bits(bits);
		uint8x16_t sums = vaddq_u8(wanted, vextq_u8(zero, wanted, 15));
		uint8x16_t moved;

		sums = vaddq_u8(sums, vextq_u8(zero, sums, 14));
		sums = vaddq_u8(sums, vextq_u8(zero, sums, 12));
		sums = vaddq_u8(sums, vextq_u8(zero, sums, 8));
		moved = vqtbl1q_u8(vld1q_u8(from), vmvnq_u8(sums));
		vst1q_u8(bytes, vandq_u8(vsubq_u8(moved, wanted), wanted));
		from += (uint8_t) -vgetq_lane_u8(sums, 15);
	}
	hll_scalar_spread(bytes, bits, end - bytes, end - from);
}

/* The method of kernels_avx2.c. */
static void
look_up(uint8_t *bytes, const uint8_t *choices, size_t count,
		const HllTablePair *tables)
{
	uint8x16_t first = vld1q_u8(tables->entries[0]);
	uint8x16_t second = vld1q_u8(tables->entries[1]);

	for (; count >= VECTOR_BYTES; count -= VECTOR_BYTES, bytes += VECTOR_BYTES)
	{
		uint8x16_t keys = vld1q_u8(bytes);
		uint8x16_t values = vqtbl1q_u8(first, keys);

		if (choices != NULL)
			values = vbslq_u8(widen_bits(choices), vqtbl1q_u8(second, keys),
							  values);

		if (vmaxvq_u8(keys) < VECTOR_BYTES)
			vst1q_u8(bytes, values);
		else
			hll_scalar_look_up(bytes, choices, VECTOR_BYTES, tables);

		if (choices != NULL)
			choices += VECTOR_BYTES / 8;
	}
	hll_scalar_look_up(bytes, choices, count, tables);
}

const HllKernels hll_neon_kernels = {.hash_words = hll_scalar_hash_words,
									 .hash_pairs = hll_scalar_hash_pairs,
									 .sift = hll_scalar_sift,
									 .unpack_max = unpack_max,
									 .pack = hll_scalar_pack,
									 .find_entries = hll_scalar_find_entries,
									 .unpack_entries =
										 hll_scalar_unpack_entries,
									 .histogram = histogram,
									 .count_ones = hll_scalar_count_ones,
									 .spread = spread,
									 .look_up = look_up,
									 .checksum = hll_scalar_checksum};

#endif /* HLL_HAVE_NEON_KERNELS */
