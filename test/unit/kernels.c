/*
 * kernels.c
 *		Every set of kernels that this CPU has, against bit-by-bit answers.
 */
#include <sys/mman.h>

#include "core/kernels.h"
#include "core/murmur.h"
#include "support/cases.h"
#include "support/model.h"

/* Past five of the widest vectors, and the last loads of the narrowest. */
#define EVERY_COUNT_UP_TO 330

#define LARGEST_PAGE ((size_t) 65536)

typedef void (*Check)(const HllKernels *kernels, size_t count, int width);

static const char *const simd_names[] = {[HLL_SIMD_SCALAR] = "scalar",
										 [HLL_SIMD_AVX2] = "avx2",
										 [HLL_SIMD_AVX512] = "avx512",
										 [HLL_SIMD_NEON] = "neon"};

static bool fencing;

/*
 * While "fencing", moves a buffer up against a page that cannot be touched.
 * The sanitizer is blind to masked loads, and absent under an emulator.
 */
static void *
place(void *buffer, size_t size)
{
	static uint8_t *regions[2];
	static size_t	turn;
	uint8_t		  **region = &regions[turn++ % lengthof(regions)];

	if (!fencing)
		return buffer;
	if (*region == NULL)
	{
		*region = mmap(NULL, 2 * LARGEST_PAGE, PROT_READ | PROT_WRITE,
					   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		assert_true(*region != MAP_FAILED);
		assert_false(
			mprotect(*region + LARGEST_PAGE, LARGEST_PAGE, PROT_NONE));
	}
	return memcpy(*region + LARGEST_PAGE - size, buffer, size);
}

static void
check_twice(Check check, const HllKernels *kernels, size_t count, int width)
{
	fencing = false;
	check(kernels, count, width);
	fencing = true;
	check(kernels, count, width);
}

static void
for_each_shape(Check check)
{
	for (int simd = HLL_SIMD_SCALAR; simd <= HLL_SIMD_NEON; simd++)
	{
		const HllKernels *kernels = hll_kernels_for(simd);

		seed_random(1);
		for (int width = 1; width <= 8 && kernels != NULL; width++)
		{
			for (size_t count = 0; count <= EVERY_COUNT_UP_TO; count++)
				check_twice(check, kernels, count, width);
			check_twice(check, kernels, HLL_HISTOGRAM_CHUNK - 1, width);
			check_twice(check, kernels, HLL_HISTOGRAM_CHUNK, width);
			free_scratch();
		}
	}
}

static void
check_hash_words(const HllKernels *kernels, size_t count, int width)
{
	uint64_t *words = place(random_words(count), count * sizeof(uint64_t));
	uint64_t *hashes = place(random_words(count), count * sizeof(uint64_t));
	uint32_t  seed = count % 2 == 0 ? 0 : random_word();

	kernels->hash_words(hashes, words, count, width, seed);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(hashes[i], hll_murmur_word(words[i], width, seed));

	kernels->hash_words(words, words, count, width, seed);
	assert_memory_equal(words, hashes, count * sizeof(uint64_t));
}

TEST(hash_words)
{
	for_each_shape(check_hash_words);
}

static void
check_hash_pairs(const HllKernels *kernels, size_t count, int width)
{
	size_t	  size = count * sizeof(uint64_t);
	uint64_t *firsts = random_words(count);
	uint64_t *seconds = place(random_words(count), size);
	uint64_t *hashes = place(scratch_copy(firsts, size), size);

	(void) width;
	kernels->hash_pairs(hashes, seconds, count);
	for (size_t i = 0; i < count; i++)
	{
		uint8_t key[MURMUR_BLOCK];

		hll_store_le64(key, firsts[i]);
		hll_store_le64(key + 8, seconds[i]);
		assert_int_equal(hashes[i], hll_murmur_bytes(key, sizeof(key), 0));
	}
}

TEST(hash_pairs)
{
	for_each_shape(check_hash_pairs);
}

static void
check_unpack_max(const HllKernels *kernels, size_t count, int width)
{
	size_t	 size = (count * width + 7) / 8;
	uint8_t *packed = place(random_bytes(size, 8), size);
	uint8_t *before = random_bytes(count, width);
	uint8_t *after = place(scratch_copy(before, count), count);

	kernels->unpack_max(after, packed, count, width);
	for (size_t i = 0; i < count; i++)
	{
		uint64_t value = get_bits(packed, i * width, width);

		assert_int_equal(after[i], value > before[i] ? value : before[i]);
	}
}

TEST(unpack_max)
{
	for_each_shape(check_unpack_max);
}

static void
check_pack(const HllKernels *kernels, size_t count, int width)
{
	size_t	 size = (count * width + 7) / 8;
	uint8_t *registers = place(random_bytes(count, width), count);
	uint8_t *packed = place(random_bytes(size, 8), size);
	uint8_t *expected = scratch_filled(size, 0);

	for (size_t i = 0; i < count; i++)
		put_bits(expected, i * width, width, registers[i]);
	kernels->pack(packed, registers, count, width);
	assert_memory_equal(packed, expected, size);
}

TEST(pack)
{
	for_each_shape(check_pack);
}

static void
check_find_entries(const HllKernels *kernels, size_t count, int width)
{
	size_t	  first = random_below(1000);
	uint8_t	 *registers = random_bytes(first + count, width);
	uint32_t *entries = place(random_words(count), count * sizeof(uint32_t));
	size_t	  found;
	size_t	  expected = 0;

	/* From all to few registers are kept, so that some vectors are empty. */
	for (size_t i = 0; i < first + count; i++)
		registers[i] *= random_below(1 << count % 7) == 0;

	found = kernels->find_entries(entries, place(registers, first + count),
								  first, count, width);
	for (size_t i = first; i < first + count; i++)
		if (registers[i] != 0)
			assert_int_equal(entries[expected++], i << width | registers[i]);
	assert_int_equal(found, expected);
}

TEST(find_entries)
{
	for_each_shape(check_find_entries);
}

static void
check_unpack_entries(const HllKernels *kernels, size_t count, int regwidth)
{
	for (int width = regwidth; width <= 32; width += 8)
	{
		/* Further entries may follow those that are wanted. */
		size_t	  size = (count * width + 7) / 8 + count % 3 * 10;
		uint8_t	 *packed = place(random_bytes(size, 8), size);
		uint32_t *entries =
			place(random_words(count), count * sizeof(uint32_t));

		kernels->unpack_entries(entries, packed, size, count, width);
		for (size_t i = 0; i < count; i++)
			assert_int_equal(entries[i], get_bits(packed, i * width, width));
	}
}

TEST(unpack_entries)
{
	for_each_shape(check_unpack_entries);
}

static void
check_histogram(const HllKernels *kernels, size_t count, int width)
{
	/* Equal registers fill a vector version's narrow tallies the most. */
	uint8_t *inputs[] = {random_bytes(count, width),
						 scratch_filled(count, width - 1)};
	uint32_t counts[HLL_REGISTER_VALUES] = {0};
	uint32_t expected[HLL_REGISTER_VALUES] = {0};

	for (size_t i = 0; i < lengthof(inputs); i++)
	{
		for (size_t j = 0; j < count; j++)
			expected[inputs[i][j]]++;
		kernels->histogram(counts, place(inputs[i], count), count);
		assert_memory_equal(counts, expected, sizeof(counts));
	}
}

TEST(histogram)
{
	for_each_shape(check_histogram);
}

static int
bit_at(const uint8_t *bits, size_t i)
{
	return bits[i / 8] >> i % 8 & 1;
}

/* Bits of which from none to all are set, as "width" goes from 1 to 8. */
static uint8_t *
random_bits(size_t count, int width)
{
	uint8_t *bits = scratch_filled((count + 7) / 8, 0);

	for (size_t i = 0; i < (count + 7) / 8 * 8; i++)
		bits[i / 8] |= ((int) random_below(7) < width - 1) << i % 8;
	return place(bits, (count + 7) / 8);
}

static void
check_spread(const HllKernels *kernels, size_t count, int width)
{
	uint8_t *bits = random_bits(count, width);
	uint8_t *before = random_bytes(count, 8);
	uint8_t *after = place(scratch_copy(before, count), count);
	size_t	 ones = 0;

	for (size_t i = 0; i < count; i++)
		ones += bit_at(bits, i);
	assert_int_equal(kernels->count_ones(bits, count), ones);

	kernels->spread(after, bits, count, ones);
	for (size_t i = 0, from = count - ones; i < count; i++)
		assert_int_equal(after[i],
						 bit_at(bits, i) ? (uint8_t) (before[from++] + 1) : 0);
}

TEST(count_ones_and_spread)
{
	for_each_shape(check_spread);
}

static void
check_look_up(const HllKernels *kernels, size_t count, int width)
{
	const HllTablePair *tables =
		(HllTablePair *) random_bytes(sizeof(HllTablePair), 8);
	uint8_t *choices = count % 3 == 0 ? NULL : random_bits(count, 4);
	uint8_t *before = random_bytes(count, width);
	uint8_t *after = place(scratch_copy(before, count), count);

	kernels->look_up(after, choices, count, tables);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(
			after[i],
			tables->entries[choices != NULL && bit_at(choices, i)][before[i]]);
}

TEST(look_up)
{
	for_each_shape(check_look_up);
}

static void
check_checksum(const HllKernels *kernels, size_t count, int width)
{
	uint8_t *bytes = place(random_bytes(count, width), count);

	assert_int_equal(kernels->checksum(bytes, count),
					 model_checksum(bytes, count));
}

TEST(checksum)
{
	/* The check value by which CRC-32C is known. */
	assert_int_equal(model_checksum((const uint8_t *) "123456789", 9),
					 0xe3069283);
	for_each_shape(check_checksum);
}

/* Under an emulator, HLL_BEST_SIMD says what the CPU is known to have. */
TEST(the_best_kernels_are_chosen)
{
	const char *expected = getenv("HLL_BEST_SIMD");
	int			best = HLL_SIMD_NEON;

	assert_true(hll_kernels == &hll_scalar_kernels);
	assert_true(hll_kernels_for(HLL_SIMD_SCALAR) == &hll_scalar_kernels);

	while (hll_kernels_for(best) == NULL)
		best--;
	assert_true(hll_kernels_for(HLL_SIMD_AUTO) == hll_kernels_for(best));
	if (expected != NULL)
		assert_string_equal(simd_names[best], expected);
	else
		printf("# the best kernels that this CPU has: %s\n", simd_names[best]);
}

static void
check_sift(const HllKernels *kernels, size_t count, int width)
{
	size_t	  size = count * sizeof(uint64_t);
	uint64_t  mask = ((UINT64_C(1) << (width - 1)) - 1) << 30;
	uint64_t *hashes = place(random_words(count), size);
	uint64_t *kept = place(random_words(count), size);
	size_t	  found = kernels->sift(kept, hashes, count, mask);
	size_t	  expected = 0;

	for (size_t i = 0; i < count; i++)
		if ((hashes[i] & mask) == 0)
			assert_int_equal(kept[expected++], hashes[i]);
	assert_int_equal(found, expected);
}

TEST(sift_keeps_the_clear_hashes)
{
	for_each_shape(check_sift);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sift_keeps_the_clear_hashes),
		cmocka_unit_test(hash_words),
		cmocka_unit_test(hash_pairs),
		cmocka_unit_test(unpack_max),
		cmocka_unit_test(pack),
		cmocka_unit_test(find_entries),
		cmocka_unit_test(unpack_entries),
		cmocka_unit_test(histogram),
		cmocka_unit_test(count_ones_and_spread),
		cmocka_unit_test(look_up),
		cmocka_unit_test(checksum),
		cmocka_unit_test(the_best_kernels_are_chosen),
	};

	return RUN_TESTS(tests);
}
