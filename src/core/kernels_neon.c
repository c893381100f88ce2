/*
 * kernels_neon.c
 *		Kernels for 64-bit ARM.
 *
 * NEON cannot multiply 64-bit numbers, so hashing stays scalar.  So does
 * packing, which runs once for each result.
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

const HllKernels hll_neon_kernels = {.hash_words = hll_scalar_hash_words,
									 .sift = hll_scalar_sift,
									 .unpack_max = unpack_max,
									 .pack = hll_scalar_pack,
									 .histogram = histogram};

#endif /* HLL_HAVE_NEON_KERNELS */
