/*
 * murmur.c
 *		The hash, against libmurmurhash.
 */
#include <murmurhash.h>

#include "core/murmur.h"
#include "support/cases.h"

static const uint32_t seeds[] = {0, 1, 4, 8, 123, INT32_MAX, 1U << 31, ~0U};

static uint64_t
reference(const uint8_t *key, size_t size, uint32_t seed)
{
	uint64_t halves[2];

	lmmh_x64_128(key, size, seed, halves);
	return halves[0];
}

TEST(keys_of_every_length_and_alignment)
{
	for (size_t size = 0; size <= 300; size++)
		for (size_t i = 0; i < lengthof(seeds); i++)
		{
			uint8_t *key = random_bytes(i + size, 8) + i;

			assert_int_equal(hll_murmur_bytes(key, size, seeds[i]),
							 reference(key, size, seeds[i]));
		}
}

TEST(a_long_key)
{
	size_t	 size = 1000003;
	uint8_t *key = random_bytes(size, 8);

	assert_int_equal(hll_murmur_bytes(key, size, 0), reference(key, size, 0));
}

TEST(words_of_every_width)
{
	for (int round = 0; round < 1000; round++)
		for (int width = 1; width <= 8; width++)
		{
			uint8_t *key = random_bytes(8, 8);
			uint32_t seed = seeds[round % lengthof(seeds)];

			assert_int_equal(hll_murmur_word(hll_load_le64(key), width, seed),
							 reference(key, width, seed));
		}
}

TEST(pairs_of_words)
{
	for (int round = 0; round < 1000; round++)
	{
		uint8_t *key = random_bytes(16, 8);

		assert_int_equal(
			hll_murmur_pair(hll_load_le64(key), hll_load_le64(key + 8)),
			reference(key, 16, 0));
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_of_every_length_and_alignment),
		cmocka_unit_test(a_long_key),
		cmocka_unit_test(words_of_every_width),
		cmocka_unit_test(pairs_of_words),
	};

	return RUN_TESTS(tests);
}
