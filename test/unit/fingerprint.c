/*
 * fingerprint.c
 *		Digests of many results, which must be the same on every machine.
 *
 * Users keep sketches for years.  If the digest of the hashes or of the bytes
 * changes, new sketches will no longer unite correctly with theirs.
 * The inputs come from support/cases.c, so change that in a commit of its own.
 */
#include "core/kernels.h"
#include "core/murmur.h"
#include "core/textbook.h"
#include "support/cases.h"

/* FNV-1a, 64 bits */
#define DIGEST_START UINT64_C(0xcbf29ce484222325)
#define DIGEST_PRIME UINT64_C(0x100000001b3)

static uint64_t digest;

static void
digest_bytes(const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		digest = (digest ^ bytes[i]) * DIGEST_PRIME;
}

static void
digest_word(uint64_t word)
{
	for (int shift = 0; shift < 64; shift += 8)
		digest_bytes(&(uint8_t){word >> shift}, 1);
}

static void
digest_number(double number)
{
	uint64_t word = 0;

	/* Machines differ in the sign of NaN. */
	if (!isnan(number))
		memcpy(&word, &number, sizeof(word));
	digest_word(word);
}

TEST(hashes)
{
	digest = DIGEST_START;
	seed_random(1);
	for (size_t size = 0; size <= 200; size++)
	{
		uint8_t *key = random_bytes(size, 8);
		uint64_t word = random_word();

		digest_word(hll_murmur_bytes(key, size, word >> 32));
		digest_word(hll_murmur_word(word, 1 + (int) size % 8, size));
		digest_word(hll_murmur_pair(word, digest));
	}
	assert_int_equal(digest, UINT64_C(0x476c5b26b5fad422));
}

static void
digest_sketch(const Case *c)
{
	Stored stored = sketch_of_case(c);

	digest_bytes(stored.bytes, stored.size);
}

TEST(stored_bytes)
{
	digest = DIGEST_START;
	for_each_case(digest_sketch);
	assert_int_equal(digest, UINT64_C(0x0f1cd7b8bf2acfef));
}

static void
digest_compact(const Case *c)
{
	Stored compact = to_compact(sketch_of_case(c));

	digest_bytes(compact.bytes, compact.size);
}

TEST(compact_bytes)
{
	digest = DIGEST_START;
	for_each_case(digest_compact);
	assert_int_equal(digest, UINT64_C(0xd441d955566a4707));
}

static void
digest_estimates(const Case *c)
{
	Stored		 stored = sketch_of_case(c);
	HllHistogram histogram = histogram_of(stored);

	if (view_of(stored).kind < HLL_SPARSE || c->params.log2m < HLL_MIN_LOG2M)
		return;
	digest_number(hll_estimate_raw(&histogram));
	digest_number(hll_estimate_improved(&histogram));

	/* These call log or exp, whose last bit is up to the C library. */
	for (int i = 0; i < HLL_NUM_METHODS; i++)
		digest_number((float) hll_methods[i].estimate(&histogram));
}

TEST(estimates)
{
	digest = DIGEST_START;
	for_each_case(digest_estimates);
	assert_int_equal(digest, UINT64_C(0xe3914287b6e9cd86));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(hashes),
		cmocka_unit_test(stored_bytes),
		cmocka_unit_test(compact_bytes),
		cmocka_unit_test(estimates),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
