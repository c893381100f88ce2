/*
 * kernels_avx2.c
 *		Kernels for AVX2.
 */
#include "core/kernels.h"

#ifdef HLL_HAVE_X86_KERNELS

#include <immintrin.h>
#include <stdbool.h>

#include "core/bits.h"
#include "core/murmur.h"

#define AVX2 __attribute__((target("avx2,popcnt,sse4.2")))

#define VECTOR_BYTES 32
#define VECTOR_WORDS 4
#define VECTOR_LANES 8 /* of 32 bits */
#define HALF_BYTES 16

/* An entry may start at the last bit of a byte, and has to end in its lane. */
#define MAX_LANE_ENTRY_BITS 25

/* Byte n of places_of_ones[bits] is the place of the nth 1 among the bits. */
static uint64_t places_of_ones[256];
static bool		places_built = false;

static inline AVX2 __m256i
load(const uint8_t *bytes)
{
	return _mm256_loadu_si256((const __m256i *) bytes);
}

/* Loads eight bytes, each into a lane of its own. */
static inline AVX2 __m256i
load_into_lanes(const void *bytes)
{
	return _mm256_cvtepu8_epi32(_mm_loadl_epi64(bytes));
}

static inline AVX2 __m256i
lane_numbers(void)
{
	return _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
}

static inline AVX2 __m256i
load_halves(const void *low, const void *high)
{
	return _mm256_loadu2_m128i(high, low);
}

static inline AVX2 __m256i
broadcast(uint64_t word)
{
	return _mm256_set1_epi64x((long long) word);
}

/*
 * AVX2 multiplies only halves of words.  The product of the upper ones is
 * lost.
 */
static inline AVX2 __m256i
multiply(__m256i words, uint64_t factor)
{
	__m256i cross = _mm256_add_epi64(
		_mm256_mul_epu32(words, broadcast(factor >> 32)),
		_mm256_mul_epu32(_mm256_srli_epi64(words, 32), broadcast(factor)));

	return _mm256_add_epi64(_mm256_mul_epu32(words, broadcast(factor)),
							_mm256_slli_epi64(cross, 32));
}

static inline AVX2 __m256i
rotate(__m256i words, int bits)
{
	return _mm256_or_si256(_mm256_slli_epi64(words, bits),
						   _mm256_srli_epi64(words, 64 - bits));
}

static inline AVX2 __m256i
fold_down(__m256i words)
{
	return _mm256_xor_si256(words, _mm256_srli_epi64(words, 33));
}

static inline AVX2 __m256i
avalanche(__m256i words)
{
	words = multiply(fold_down(words), MURMUR_FINAL1);
	return fold_down(multiply(fold_down(words), MURMUR_FINAL2));
}

/*
 * In two passes, as the CPU overlaps the words of a short loop better.
 */
static AVX2 void
hash_words(uint64_t *hashes, const uint64_t *words, size_t count, int width,
		   uint32_t seed)
{
	__m256i mask = broadcast(murmur_word_mask(width));
	__m256i start = broadcast(seed ^ (uint64_t) width);
	size_t	whole = count - count % VECTOR_WORDS;

	for (size_t i = 0; i < whole; i += VECTOR_WORDS)
	{
		__m256i low = multiply(
			_mm256_and_si256(load((const uint8_t *) (words + i)), mask),
			MURMUR_C1);

		low = rotate(low, 31);
		low = _mm256_add_epi64(
			_mm256_xor_si256(multiply(low, MURMUR_C2), start), start);
		_mm256_storeu_si256((__m256i *) (hashes + i), low);
	}
	for (size_t i = 0; i < whole; i += VECTOR_WORDS)
	{
		__m256i low = load((const uint8_t *) (hashes + i));

		_mm256_storeu_si256(
			(__m256i *) (hashes + i),
			_mm256_add_epi64(avalanche(low),
							 avalanche(_mm256_add_epi64(low, start))));
	}
	hll_scalar_hash_words(hashes + whole, words + whole, count - whole, width,
						  seed);
}

static inline AVX2 __m256i
five_times_plus(__m256i words, uint64_t step)
{
	return _mm256_add_epi64(_mm256_add_epi64(words, broadcast(step)),
							_mm256_slli_epi64(words, 2));
}

AVX2 void
hll_avx2_hash_pairs(uint64_t *hashes, const uint64_t *seconds, size_t count)
{
	__m256i size = broadcast(MURMUR_BLOCK);
	size_t	i = 0;

	for (; i + VECTOR_WORDS <= count; i += VECTOR_WORDS)
	{
		__m256i low = load((const uint8_t *) (hashes + i));
		__m256i high = load((const uint8_t *) (seconds + i));

		low = multiply(rotate(multiply(low, MURMUR_C1), 31), MURMUR_C2);
		high = multiply(rotate(multiply(high, MURMUR_C2), 33), MURMUR_C1);
		low = five_times_plus(rotate(low, 27), MURMUR_LOW_STEP);
		high = five_times_plus(_mm256_add_epi64(rotate(high, 31), low),
							   MURMUR_HIGH_STEP);

		high = _mm256_xor_si256(high, size);
		low = _mm256_add_epi64(_mm256_xor_si256(low, size), high);
		high = _mm256_add_epi64(high, low);
		_mm256_storeu_si256((__m256i *) (hashes + i),
							_mm256_add_epi64(avalanche(low), avalanche(high)));
	}
	hll_scalar_hash_pairs(hashes + i, seconds + i, count - i);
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

	/* Bytes need no unpacking. */
	for (; width == 8 && i + VECTOR_BYTES <= count;
		 i += VECTOR_BYTES, packed += VECTOR_BYTES)
		_mm256_storeu_si256(
			(__m256i *) (registers + i),
			_mm256_max_epu8(load(packed), load(registers + i)));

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

/*
 * Joins each eight registers of up to 7 bits into one number, the first on
 * top.  A multiply-add shifts one field of a pair and adds the other.
 */
static inline AVX2 __m256i
join_eights(__m256i registers, int width)
{
	__m256i twos = _mm256_maddubs_epi16(
		_mm256_set1_epi16((short) (1 << 8 | 1 << width)), registers);
	__m256i fours =
		_mm256_madd_epi16(_mm256_set1_epi32(1 << 16 | 1 << 2 * width), twos);

	return _mm256_or_si256(
		_mm256_mul_epu32(fours, _mm256_set1_epi64x(1 << 4 * width)),
		_mm256_srli_epi64(fours, 32));
}

static AVX2 void
pack(uint8_t *packed, const uint8_t *registers, size_t count, int width)
{
	uint8_t order[HALF_BYTES] = {0};
	__m256i source;
	size_t	group = width;
	size_t	i = 0;

	if (width == 8)
	{
		memcpy(packed, registers, count);
		return;
	}

	for (int byte = 0; byte < 2 * width; byte++)
		order[byte] = 8 * (byte / width) + width - 1 - byte % width;
	source = load_halves(order, order);

	for (; has_room(i, count, width); i += VECTOR_BYTES, packed += 4 * group)
	{
		__m256i bits = join_eights(load(registers + i), width);

		bits = _mm256_shuffle_epi8(bits, source);
		_mm_storeu_si128((__m128i *) packed, _mm256_castsi256_si128(bits));
		_mm_storeu_si128((__m128i *) (packed + 2 * group),
						 _mm256_extracti128_si256(bits, 1));
	}
	hll_scalar_pack(packed, registers + i, count - i, width);
}

static void
build_places(void)
{
	for (int bits = 0; bits < 256; bits++)
		for (int place = VECTOR_LANES - 1; place >= 0; place--)
			if (bits >> place & 1)
				places_of_ones[bits] = places_of_ones[bits] << 8 | place;
	places_built = true;
}

/*
 * Eight entries are made at once, and the wanted ones move to the front.  The
 * next store overwrites the others.
 */
AVX2 size_t
hll_avx2_find_entries(uint32_t *entries, const uint8_t *registers,
					  size_t first, size_t count, int regwidth)
{
	__m256i lanes = _mm256_slli_epi32(lane_numbers(), regwidth);
	__m256i step = _mm256_set1_epi32(VECTOR_LANES << regwidth);
	size_t	end = first + count;
	size_t	found = 0;

	if (!places_built)
		build_places();

	for (; first + VECTOR_BYTES <= end; first += VECTOR_BYTES)
	{
		uint32_t marks = ~(uint32_t) _mm256_movemask_epi8(_mm256_cmpeq_epi8(
			load(registers + first), _mm256_setzero_si256()));
		__m256i	 indexes;

		if (marks == 0)
			continue;
		indexes = _mm256_add_epi32(
			lanes, _mm256_set1_epi32((int32_t) (first << regwidth)));

#pragma GCC unroll 4
		for (int i = 0; i < VECTOR_BYTES; i += VECTOR_LANES)
		{
			uint8_t wanted = (uint8_t) (marks >> i);
			__m256i all = _mm256_or_si256(
				indexes, load_into_lanes(registers + first + i));

			_mm256_storeu_si256(
				(__m256i *) (entries + found),
				_mm256_permutevar8x32_epi32(
					all, load_into_lanes(&places_of_ones[wanted])));
			found += __builtin_popcount(wanted);
			indexes = _mm256_add_epi32(indexes, step);
		}
	}
	return found + hll_scalar_find_entries(entries + found, registers, first,
										   end - first, regwidth);
}

/*
 * Eight entries fill exactly "width" bytes.  Each lane takes the four bytes in
 * which its entry starts as a big-endian number, and shifts the rest out.
 */
AVX2 void
hll_avx2_unpack_entries(uint32_t *entries, const uint8_t *packed, size_t size,
						size_t count, int width)
{
	/* A shuffle stays in its half, so the upper half is loaded from here. */
	int		middle = width / 2;
	__m256i bits =
		_mm256_mullo_epi32(lane_numbers(), _mm256_set1_epi32(width));
	__m256i bytes = _mm256_sub_epi32(
		_mm256_srli_epi32(bits, 3),
		_mm256_setr_epi32(0, 0, 0, 0, middle, middle, middle, middle));
	__m256i source = _mm256_add_epi32(
		_mm256_mullo_epi32(bytes, _mm256_set1_epi32(0x01010101)),
		_mm256_set1_epi32(0x00010203));
	__m256i skipped = _mm256_and_si256(bits, _mm256_set1_epi32(7));
	size_t	i = 0;

	for (; width <= MAX_LANE_ENTRY_BITS && i + VECTOR_LANES <= count &&
		   size >= (size_t) middle + HALF_BYTES;
		 i += VECTOR_LANES, packed += width, size -= width)
	{
		__m256i words =
			_mm256_shuffle_epi8(load_halves(packed, packed + middle), source);

		_mm256_storeu_si256(
			(__m256i *) (entries + i),
			_mm256_srli_epi32(_mm256_sllv_epi32(words, skipped), 32 - width));
	}
	hll_scalar_unpack_entries(entries + i, packed, size, count - i, width);
}

/*
 * A pass for each value, as in kernels_avx512.c.  A chunk is too short for the
 * byte-wide tallies to overflow.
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

/* A byte of ones for each 1 among 32 bits. */
static inline AVX2 __m256i
widen_bits(const uint8_t *bits)
{
	__m256i source = _mm256_setr_epi64x(0, INT64_C(0x0101010101010101),
										INT64_C(0x0202020202020202),
										INT64_C(0x0303030303030303));
	__m256i own_bit =
		_mm256_set1_epi64x((int64_t) UINT64_C(0x8040201008040201));
	__m256i copies;
	int32_t word;

	memcpy(&word, bits, sizeof(word));
	copies = _mm256_shuffle_epi8(_mm256_set1_epi32(word), source);
	return _mm256_cmpeq_epi8(_mm256_and_si256(copies, own_bit), own_bit);
}

AVX2 size_t
hll_avx2_count_ones(const uint8_t *bits, size_t count)
{
	size_t ones = 0;

	for (; count >= 64; count -= 64, bits += 8)
		ones += __builtin_popcountll(hll_load_le64(bits));
	return ones + hll_scalar_count_ones(bits, count);
}

/* Each byte becomes the sum of those up to it, in its half of the vector. */
static inline AVX2 __m256i
running_sums(__m256i bytes)
{
	__m256i eighth = _mm256_setr_epi64x(-1, INT64_C(0x0707070707070707), -1,
										INT64_C(0x0707070707070707));

	bytes = _mm256_add_epi8(bytes, _mm256_slli_epi64(bytes, 8));
	bytes = _mm256_add_epi8(bytes, _mm256_slli_epi64(bytes, 16));
	bytes = _mm256_add_epi8(bytes, _mm256_slli_epi64(bytes, 32));
	return _mm256_add_epi8(bytes, _mm256_shuffle_epi8(bytes, eighth));
}

/*
 * The ones before a place say which byte it takes.  A wanted place is -1, so
 * the nth has the running sum -n, whose complement is n - 1.
 */
AVX2 void
hll_avx2_spread(uint8_t *bytes, const uint8_t *bits, size_t count, size_t ones)
{
	uint8_t		  *end = bytes + count;
	const uint8_t *from = end - ones;

	for (; end - from >= VECTOR_BYTES; bytes += VECTOR_BYTES, bits += 4)
	{
		__m256i	 wanted = widen_bits(bits);
		__m256i	 source = _mm256_andnot_si256(running_sums(wanted), wanted);
		__m256i	 moved;
		uint32_t word;

		memcpy(&word, bits, sizeof(word));
		moved = load_halves(from, from + __builtin_popcount(word & 0xffff));
		moved = _mm256_sub_epi8(_mm256_shuffle_epi8(moved, source), wanted);
		_mm256_storeu_si256((__m256i *) bytes,
							_mm256_and_si256(moved, wanted));
		from += __builtin_popcount(word);
	}
	hll_scalar_spread(bytes, bits, end - bytes, end - from);
}

/*
 * A shuffle looks up in 16 entries, and later ones are seldom wanted.
 */
AVX2 void
hll_avx2_look_up(uint8_t *bytes, const uint8_t *choices, size_t count,
				 const HllTablePair *tables)
{
	__m256i first = load_halves(tables->entries[0], tables->entries[0]);
	__m256i second = load_halves(tables->entries[1], tables->entries[1]);
	__m256i beyond = _mm256_set1_epi8(-HALF_BYTES);

	for (; count >= VECTOR_BYTES; count -= VECTOR_BYTES, bytes += VECTOR_BYTES)
	{
		__m256i keys = load(bytes);
		__m256i values = _mm256_shuffle_epi8(first, keys);

		if (choices != NULL)
			values =
				_mm256_blendv_epi8(values, _mm256_shuffle_epi8(second, keys),
								   widen_bits(choices));

		if (_mm256_testz_si256(keys, beyond))
			_mm256_storeu_si256((__m256i *) bytes, values);
		else
			hll_scalar_look_up(bytes, choices, VECTOR_BYTES, tables);

		if (choices != NULL)
			choices += VECTOR_BYTES / 8;
	}
	hll_scalar_look_up(bytes, choices, count, tables);
}

AVX2 uint32_t
hll_avx2_checksum(const uint8_t *bytes, size_t size)
{
	uint64_t crc = UINT32_MAX;
	size_t	 i = 0;

	for (; i + 8 <= size; i += 8)
		crc = _mm_crc32_u64(crc, hll_load_le64(bytes + i));
	for (; i < size; i++)
		crc = _mm_crc32_u8((uint32_t) crc, bytes[i]);
	return ~(uint32_t) crc;
}

const HllKernels hll_avx2_kernels = {.hash_words = hash_words,
									 .hash_pairs = hll_avx2_hash_pairs,
									 .sift = hll_scalar_sift,
									 .unpack_max = unpack_max,
									 .pack = pack,
									 .find_entries = hll_avx2_find_entries,
									 .unpack_entries = hll_avx2_unpack_entries,
									 .histogram = histogram,
									 .count_ones = hll_avx2_count_ones,
									 .spread = hll_avx2_spread,
									 .look_up = hll_avx2_look_up,
									 .checksum = hll_avx2_checksum};

#endif /* HLL_HAVE_X86_KERNELS */
