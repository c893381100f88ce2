/*
 * validate.c
 *		What the validator refuses, why, and what it lets through.
 */
#include "core/kernels.h"
#include "support/cases.h"
#include "support/model.h"

#define assert_verdict(hex, status) \
	assert_int_equal(validate(from_hex(hex)), status)

TEST(damaged_headers)
{
	assert_verdict("", HLL_NO_HEADER);
	assert_verdict("118b", HLL_NO_HEADER);
	assert_verdict("018b7f", HLL_BAD_VERSION);
	assert_verdict("218b7f", HLL_BAD_VERSION);
	assert_verdict("918b7f", HLL_BAD_VERSION);
	assert_verdict("158b7f", HLL_BAD_KIND);
	assert_verdict("1f8b7f", HLL_BAD_KIND);
	assert_verdict("11997f", HLL_BAD_LOG2M);
	assert_verdict("118b53", HLL_BAD_EXPTHRESH);
	assert_verdict("118b7e", HLL_BAD_EXPTHRESH);
	assert_verdict("118b7f 00", HLL_TRAILING_BYTES);
	assert_verdict("108b7f 00", HLL_TRAILING_BYTES);
}

TEST(damaged_explicit_sketches)
{
	assert_verdict("128b7f 00000000000000", HLL_CUT_OFF);
	assert_verdict("128b7f 0000000000000001 00", HLL_CUT_OFF);
	assert_verdict("128b7f 0000000000000001 0000000000000001",
				   HLL_NOT_ASCENDING);
	assert_verdict("128b7f 0000000000000001 ffffffffffffffff",
				   HLL_NOT_ASCENDING);
	assert_verdict("128b7f ffffffffffffffff 0000000000000001", HLL_OK);
}

TEST(damaged_sparse_sketches)
{
	assert_verdict("138b40 2763 5f", HLL_CUT_OFF);
	assert_verdict("138b40 5fc1 2763", HLL_NOT_ASCENDING);
	assert_verdict("138b40 2763 2764", HLL_NOT_ASCENDING);
	assert_verdict("138440 1080", HLL_OK);
	assert_verdict("138440 1081", HLL_BAD_PADDING);
	assert_verdict("13c140 0181", HLL_OK);
	assert_verdict("13c140 018100", HLL_TRAILING_BYTES);
}

TEST(damaged_full_sketches)
{
	assert_verdict("148400", HLL_CUT_OFF);
	assert_verdict("148400 28c621906739084108", HLL_CUT_OFF);
	assert_verdict("148400 28c62190673908410883 00", HLL_TRAILING_BYTES);
	assert_verdict("148000 f8", HLL_OK);
	assert_verdict("148000 f9", HLL_BAD_PADDING);
	assert_verdict("148000 fc", HLL_BAD_PADDING);
}

TEST(damaged_matrix_sketches)
{
	assert_verdict("81a340", HLL_BAD_MATRIX_PARAMS);
	assert_verdict("818a40", HLL_BAD_MATRIX_PARAMS);
	assert_verdict("81aa00", HLL_BAD_MATRIX_PARAMS);
	assert_verdict("81aa7f", HLL_BAD_MATRIX_PARAMS);
	assert_verdict("82aa40 0000000000000001", HLL_BAD_KIND);
	assert_verdict("83aa40 0021", HLL_OK);
	assert_verdict("83aa40 0022", HLL_BAD_REGISTER);
	assert_verdict("84a440 000000000000000000000021", HLL_OK);
	assert_verdict("84a440 00000000000000000000003f", HLL_BAD_REGISTER);
}

TEST(the_most_hashes)
{
	size_t size = HLL_HEADER_SIZE + 8 * ((size_t) HLL_MAX_HASHES + 1);
	Stored stored = {HLL_OK, scratch_filled(size, 0), size};

	hll_write_header(stored.bytes, make_params(24, 8, -1, 1), HLL_EXPLICIT);
	for (size_t i = 0; i <= HLL_MAX_HASHES; i++)
		hll_store_be64(stored.bytes + HLL_HEADER_SIZE + 8 * i, i);
	assert_int_equal(validate(stored), HLL_TOO_MANY_HASHES);
	stored.size -= 8;
	assert_int_equal(validate(stored), HLL_OK);
}

static void
assert_rewritten(const char *given, const char *expected)
{
	HllSketch sketch = decode(from_hex(given));

	assert_same(store_and_release(&sketch, HLL_OK), from_hex(expected));
}

TEST(the_choices_of_other_writers)
{
	/* Explicit past its limit, and with no hashes. */
	assert_rewritten("128b40 0000000000000801", "138b40 0021");
	assert_rewritten("128b7f", "128b7f");

	/* Full though nearly empty, and sparse though that is turned off. */
	assert_rewritten("14e240 00000700", "13e240 81c0");
	assert_rewritten("13e200 81c0", "14e200 00000700");

	/* An entry of value 0, and the unused bit of the header. */
	assert_rewritten("138b40 2763 0000 5fc1", "138b40 2763 5fc1");
	assert_rewritten("118bff", "118b7f");
}

TEST(padding_that_looks_like_an_entry)
{
	Stored		 stored = from_hex("130340 f0");
	HllHistogram histogram = histogram_of(stored);

	assert_int_equal(histogram.counts[0], 7);
	assert_int_equal(histogram.counts[1], 1);
	assert_same(unite(stored, stored), stored);
}

static void
check_verdict(const uint8_t *bytes, size_t size)
{
	Stored stored = from_bytes(bytes, size);
	Model  model;

	assert_int_equal(validate(stored) == HLL_OK, model_read(stored, &model));
}

static void
check_damage(const Case *c)
{
	Stored stored = sketch_of_case(c);
	size_t bit = random_below(8 * stored.size);

	check_verdict(stored.bytes, random_below(stored.size));
	check_verdict(stored.bytes, stored.size - 1);

	/* Bit 11 adds 16 to log2m, and the model would be slow to follow. */
	stored.bytes[bit / 8] ^= (bit != 11) << (7 - bit % 8);
	check_verdict(stored.bytes, stored.size);
}

TEST(cuts_and_flipped_bits_get_the_verdict_of_the_model)
{
	for_each_case(check_damage);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(damaged_headers),
		cmocka_unit_test(damaged_explicit_sketches),
		cmocka_unit_test(damaged_sparse_sketches),
		cmocka_unit_test(damaged_full_sketches),
		cmocka_unit_test(damaged_matrix_sketches),
		cmocka_unit_test(the_most_hashes),
		cmocka_unit_test(the_choices_of_other_writers),
		cmocka_unit_test(padding_that_looks_like_an_entry),
		cmocka_unit_test(cuts_and_flipped_bits_get_the_verdict_of_the_model),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
