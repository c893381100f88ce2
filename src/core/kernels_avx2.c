/*
 * kernels_avx2.c
 *		Kernels for AVX2.
 *
 * AVX2 cannot multiply 64-bit numbers, so hashing stays scalar.
 */
#include "core/kernels.h"

#ifdef HLL_HAVE_X86_KERNELS

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

#define VECTOR_BYTES 32
#define HALF_BYTES 16

static inline AVX2 __m256i
load(const uint8_t *bytes)
{
	return _mm256_loadu_si256((const __m256i *) bytes);
}

static inline AVX2 __m256i
load_halves(const void *low, const void *high)
{
	return _mm256_loadu2_m128i(high, low);
}

/*
 * Can a vector of registers be moved at "first"?  Its packed form is reached
 * by half vectors, the last of which runs on into later registers.
 */
static inline int
has_room(size_t first, size_t count, int width)
{
	return first + VECTOR_BYTES <= count &&
		   (first + 24) / 8 * width + HALF_BYTES <= count * width / 8;
}

static AVX2 void
unpack_max(uint8_t *registers, const uint8_t *packed, size_t count, int width)
{
	HllLanePlan plan = hll_lane_plan(width);
	__m256i		source = load_halves(plan.source, plan.source);
	__m256i		scale = load_halves(plan.scale, plan.scale);
	__m128i		excess = _mm_cvtsi32_si128(16 - width);
	size_t		group = width;
	size_t		i = 0;

	for (; has_room(i, count, width); i += VECTOR_BYTES, packed += 4 * group)
	{
		__m256i lanes[2];

		/* Narrowing interleaves its inputs, so load groups 0, 2 and 1, 3. */
		for (size_t j = 0; j < 2; j++)
		{
			__m256i bytes =
				load_halves(packed + j * group, packed + (j + 2) * group);

			bytes = _mm256_shuffle_epi8(bytes, source);
			lanes[j] =
				_mm256_srl_epi16(_mm256_mullo_epi16(bytes, scale), excess);
		}
		_mm256_storeu_si256(
			(__m256i *) (registers + i),
			_mm256_max_epu8(_mm256_packus_epi16(lanes[0], lanes[1]),
							load(registers + i)));
	}
	hll_scalar_unpack_max(registers + i, packed, count - i, width);
}

/* See join_pairs in kernels_avx512.c. */
static inline AVX2 __m256i
join_pairs(__m256i fields, int64_t first, int distance, int bits)
{
	__m256i top = _mm256_and_si256(fields, _mm256_set1_epi64x(first));
	__m256i bottom = _mm256_xor_si256(fields, top);

	return _mm256_or_si256(_mm256_slli_epi64(top, bits),
						   _mm256_srli_epi64(bottom, distance));
}

static AVX2 void
pack(uint8_t *packed, const uint8_t *registers, size_t count, int width)
{
	uint8_t order[HALF_BYTES] = {0};
	__m256i source;
	size_t	group = width;
	size_t	i = 0;

	for (int byte = 0; byte < 2 * width; byte++)
		order[byte] = 8 * (byte / width) + width - 1 - byte % width;
	source = load_halves(order, order);

	for (; has_room(i, count, width); i += VECTOR_BYTES, packed += 4 * group)
	{
		__m256i bits = load(registers + i);

		bits = join_pairs(bits, INT64_C(0x00ff00ff00ff00ff), 8, width);
		bits = join_pairs(bits, INT64_C(0x0000ffff0000ffff), 16, 2 * width);
		bits = join_pairs(bits, INT64_C(0x00000000ffffffff), 32, 4 * width);
		bits = _mm256_shuffle_epi8(bits, source);
		_mm_storeu_si128((__m128i *) packed, _mm256_castsi256_si128(bits));
		_mm_storeu_si128((__m128i *) (packed + 2 * group),
						 _mm256_extracti128_si256(bits, 1));
	}
	hll_scalar_pack(packed, registers + i, count - i, width);
}

/*
 * A pass for each value, as in kernels_avx512.c.  A chunk is too short for
 * the byte-wide tallies to overflow.
 */
static AVX2 void
histogram(uint32_t *counts, const uint8_t *registers, size_t count)
{
	size_t whole = count - count % VECTOR_BYTES;

	for (size_t value = 0, left = whole; left > 0; value++)
	{
		__m256i	 wanted = _mm256_set1_epi8((char) value);
		__m256i	 tally = _mm256_setzero_si256();
		uint32_t found;

		for (size_t i = 0; i < whole; i += VECTOR_BYTES)
			tally = _mm256_sub_epi8(
				tally, _mm256_cmpeq_epi8(load(registers + i), wanted));
		tally = _mm256_sad_epu8(tally, _mm256_setzero_si256());
		found = (uint32_t) (tally[0] + tally[1] + tally[2] + tally[3]);
		counts[value] += found;
		left -= found;
	}
	hll_scalar_histogram(counts, registers + whole, count - whole);
}

const HllKernels hll_avx2_kernels = {.hash_words = hll_scalar_hash_words,
									 .sift = hll_scalar_sift,
									 .unpack_max = unpack_max,
									 .pack = pack,
									 .histogram = histogram};

#endif /* HLL_HAVE_X86_KERNELS */
