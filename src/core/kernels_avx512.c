/*
 * kernels_avx512.c
 *		Kernels for AVX-512 with VBMI: Ice Lake, Zen 4 and later.
 */
#include "core/kernels.h"

#ifdef HLL_HAVE_X86_KERNELS

#include <immintrin.h>

#include "core/murmur.h"

#define AVX512 __attribute__((target("avx512bw,avx512dq,avx512vbmi,popcnt")))

#define VECTOR_BYTES 64
#define VECTOR_WORDS 8

static inline AVX512 __m512i
broadcast(uint64_t word)
{
	return _mm512_set1_epi64((long long) word);
}

static inline AVX512 __m512i
multiply(__m512i words, uint64_t factor)
{
	return _mm512_mullo_epi64(words, broadcast(factor));
}

static inline AVX512 __m512i
fold_down(__m512i words)
{
	return _mm512_xor_si512(words, _mm512_srli_epi64(words, 33));
}

static inline AVX512 __m512i
avalanche(__m512i words)
{
	words = multiply(fold_down(words), MURMUR_FINAL1);
	words = multiply(fold_down(words), MURMUR_FINAL2);
	return fold_down(words);
}

static AVX512 void
hash_words(uint64_t *hashes, const uint64_t *words, size_t count, int width,
		   uint32_t seed)
{
	__m512i mask = broadcast(murmur_word_mask(width));
	__m512i start = broadcast(seed ^ (uint64_t) width);
	size_t	i = 0;

	for (; i + VECTOR_WORDS <= count; i += VECTOR_WORDS)
	{
		__m512i low = _mm512_and_si512(_mm512_loadu_si512(words + i), mask);
		__m512i high;

		low = _mm512_rol_epi64(multiply(low, MURMUR_C1), 31);
		low = _mm512_xor_si512(multiply(low, MURMUR_C2), start);
		low = _mm512_add_epi64(low, start);
		high = _mm512_add_epi64(low, start);
		_mm512_storeu_si512(hashes + i,
							_mm512_add_epi64(avalanche(low), avalanche(high)));
	}
	hll_scalar_hash_words(hashes + i, words + i, count - i, width, seed);
}

static AVX512 size_t
sift(uint64_t *kept, const uint64_t *hashes, size_t count, uint64_t mask)
{
	size_t found = 0;
	size_t i = 0;

	for (; i + VECTOR_WORDS <= count; i += VECTOR_WORDS)
	{
		__m512i	 words = _mm512_loadu_si512(hashes + i);
		__mmask8 wanted = _mm512_testn_epi64_mask(words, broadcast(mask));

		_mm512_storeu_si512(kept + found,
							_mm512_maskz_compress_epi64(wanted, words));
		found += __builtin_popcount(wanted);
	}
	return found + hll_scalar_sift(kept + found, hashes + i, count - i, mask);
}

/* Selects the bytes that one vector of registers packs into. */
static inline __mmask64
packed_mask(int width)
{
	return UINT64_MAX >> (VECTOR_BYTES - VECTOR_WORDS * width);
}

static AVX512 void
unpack_max(uint8_t *registers, const uint8_t *packed, size_t count, int width)
{
	/* Each word takes its group of 8 registers as a big-endian number... */
	uint64_t step = UINT64_C(0x0101010101010101) * width;
	__m512i	 source = _mm512_add_epi8(
		 broadcast(UINT64_C(0x0001020304050607)),
		 multiply(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), step));

	/* ...and each byte then takes its own bits, from the top down. */
	__m512i shifts = broadcast(UINT64_C(0x4040404040404040) -
							   UINT64_C(0x0807060504030201) * width);
	__m512i cap = _mm512_set1_epi8((char) ((1 << width) - 1));
	size_t	i = 0;

	for (; i + VECTOR_BYTES <= count; i += VECTOR_BYTES)
	{
		__m512i values = _mm512_maskz_loadu_epi8(packed_mask(width), packed);

		values = _mm512_permutexvar_epi8(source, values);
		values = _mm512_multishift_epi64_epi8(shifts, values);
		values = _mm512_max_epu8(_mm512_and_si512(values, cap),
								 _mm512_loadu_si512(registers + i));
		_mm512_storeu_si512(registers + i, values);
		packed += (size_t) VECTOR_WORDS * width;
	}
	hll_scalar_unpack_max(registers + i, packed, count - i, width);
}

/*
 * Joins neighbouring fields of "bits" bits, which stand "distance" bits apart.
 * "first" selects the field of each pair that goes on top.
 */
static inline AVX512 __m512i
join_pairs(__m512i fields, uint64_t first, int distance, int bits)
{
	__m512i top = _mm512_and_si512(fields, broadcast(first));
	__m512i bottom = _mm512_xor_si512(fields, top);

	return _mm512_or_si512(_mm512_sllv_epi64(top, broadcast(bits)),
						   _mm512_srlv_epi64(bottom, broadcast(distance)));
}

static AVX512 void
pack(uint8_t *packed, const uint8_t *registers, size_t count, int width)
{
	uint8_t order[VECTOR_BYTES] = {0};
	__m512i source;
	size_t	i = 0;

	for (int word = 0; word < VECTOR_WORDS; word++)
		for (int byte = 0; byte < width; byte++)
			order[word * width + byte] = 8 * word + width - 1 - byte;
	source = _mm512_loadu_si512(order);

	for (; i + VECTOR_BYTES <= count; i += VECTOR_BYTES)
	{
		__m512i bits = _mm512_loadu_si512(registers + i);

		bits = join_pairs(bits, UINT64_C(0x00ff00ff00ff00ff), 8, width);
		bits = join_pairs(bits, UINT64_C(0x0000ffff0000ffff), 16, 2 * width);
		bits = join_pairs(bits, UINT64_C(0x00000000ffffffff), 32, 4 * width);
		_mm512_mask_storeu_epi8(packed, packed_mask(width),
								_mm512_permutexvar_epi8(source, bits));
		packed += (size_t) VECTOR_WORDS * width;
	}
	hll_scalar_pack(packed, registers + i, count - i, width);
}

/*
 * Registers crowd into a few small values, so a pass for each value, until all
 * are accounted for, beats an increment for each register.
 */
static AVX512 void
histogram(uint32_t *counts, const uint8_t *registers, size_t count)
{
	size_t whole = count - count % VECTOR_BYTES;

	for (size_t value = 0, left = whole; left > 0; value++)
	{
		__m512i	 wanted = _mm512_set1_epi8((char) value);
		uint32_t found = 0;

		for (size_t i = 0; i < whole; i += VECTOR_BYTES)
			found += __builtin_popcountll(_mm512_cmpeq_epi8_mask(
				_mm512_loadu_si512(registers + i), wanted));
		counts[value] += found;
		left -= found;
	}
	hll_scalar_histogram(counts, registers + whole, count - whole);
}

const HllKernels hll_avx512_kernels = {.hash_words = hash_words,
									   .hash_pairs = hll_avx2_hash_pairs,
									   .sift = sift,
									   .unpack_max = unpack_max,
									   .pack = pack,
									   .find_entries = hll_avx2_find_entries,
									   .unpack_entries =
										   hll_avx2_unpack_entries,
									   .histogram = histogram,
									   .count_ones = hll_avx2_count_ones,
									   .spread = hll_avx2_spread,
									   .look_up = hll_avx2_look_up,
									   .checksum = hll_avx2_checksum};

#endif /* HLL_HAVE_X86_KERNELS */
