/*
 * insert.c
 *		Insertion, and the bytes that come of it.
 */
#include "support/cases.h"
#include "support/model.h"

static void
check_against_model(const Case *c)
{
	assert_same(sketch_of_case(c),
				model_sketch_of(c->params, c->hashes, c->count));
}

TEST(bytes_equal_those_of_the_model)
{
	for_each_case(check_against_model);
	for_each_large_case(check_against_model);
}

static void
check_shuffled(const Case *c)
{
	uint64_t *hashes = scratch_copy(c->hashes, c->count * sizeof(uint64_t));
	HllSketch sketch = new_sketch(c->params);

	for (size_t left = c->count; left > 0; left--)
	{
		size_t	 pick = random_below(left);
		uint64_t hash = hashes[pick];

		hashes[pick] = hashes[left - 1];
		assert_int_equal(hll_sketch_add(&sketch, hash), HLL_OK);
		assert_int_equal(hll_sketch_add(&sketch, hash), HLL_OK);
	}
	assert_same(
		store_and_release(
			&sketch, hll_sketch_add_many(&sketch, c->hashes, c->count / 2)),
		sketch_of_case(c));
}

TEST(order_and_repeats_do_not_matter)
{
	for_each_case(check_shuffled);
}

TEST(every_rho_at_every_width)
{
	for (int regwidth = 1; regwidth <= HLL_MAX_REGWIDTH; regwidth++)
		for (int log2m = 0; log2m <= 5; log2m++)
			for (int bit = 0; bit < 64; bit++)
			{
				uint64_t hash = UINT64_C(1) << bit | (1U << log2m) / 2;
				Case c = {make_params(log2m, regwidth, 0, 0), 1, &hash, &hash};

				check_against_model(&c);
			}
}

TEST(plain_integers_serve_as_hashes)
{
	uint64_t hashes[1281];
	Case	 c = {hll_standard_params(14), 0, hashes, hashes};

	for (int shift = 0; shift <= 52; shift += 4)
	{
		for (size_t i = 0; i < lengthof(hashes); i++)
			hashes[i] = (uint64_t) i << shift;
		for (c.count = 1280; c.count <= 1281; c.count++)
			check_against_model(&c);
	}
}

TEST(the_most_registers)
{
	uint64_t *hashes = random_words(1000);
	Case	  c = {make_params(24, 8, 0, 1), 1000, hashes, hashes};
	Stored	  stored;

	hashes[0] = UINT64_MAX;
	hashes[1] = UINT64_C(1) << 63;
	check_against_model(&c);
	stored = sketch_of_case(&c);
	assert_same(unite(stored, stored), stored);
}

TEST(undefined_stays_undefined)
{
	Stored	  undefined = header_only(hll_standard_params(4), HLL_UNDEFINED);
	HllSketch sketch = decode(undefined);

	assert_int_equal(hll_sketch_add(&sketch, 0), HLL_OK);
	assert_int_equal(hll_sketch_add_many(&sketch, random_words(9), 9), HLL_OK);
	assert_int_equal(hll_sketch_make_full(&sketch), HLL_OK);
	assert_same(store_and_release(&sketch, HLL_OK), undefined);
}

/* So many hashes for each register that most are sifted out. */
TEST(long_runs_equal_single_additions)
{
	for (int regwidth = 2; regwidth <= 6; regwidth++)
		for (size_t count = 500; count <= 40000; count += count / 4)
		{
			HllParams params = hll_standard_params(4 + regwidth % 3);
			uint64_t *hashes = random_words(count);
			HllSketch many;
			HllSketch single;

			params.regwidth = regwidth;
			many = decode(header_only(params, HLL_EMPTY));
			single = decode(header_only(params, HLL_EMPTY));
			for (size_t i = 0; i < count; i++)
				assert_int_equal(hll_sketch_add(&single, hashes[i]), HLL_OK);
			assert_same(store_and_release(
							&many, hll_sketch_add_many(&many, hashes, count)),
						store_and_release(&single, HLL_OK));
		}
}

#define LOG2_BINS 6
#define CROWD 4096

/*
 * Linear probing is quadratic where many hashes start at few slots.
 * Neighbours in one set, as a union reads them or as anyone might choose them,
 * must be spread evenly in the next.  Each bin expects 64, give or take 8.
 */
TEST(neighbours_in_one_set_are_scattered_in_another)
{
	HllSketch one = new_sketch(hll_standard_params(HLL_MAX_LOG2M));
	HllSketch other = new_sketch(one.params);
	int		  bins[1 << LOG2_BINS] = {0};

	for (uint64_t hash = 1; hash <= 64 * CROWD; hash++)
		assert_int_equal(hll_sketch_add(&one, hash), HLL_OK);
	assert_int_equal(hll_sketch_reserve(&other, one.count), HLL_OK);

	for (size_t i = 0, found = 0; found < CROWD; i++)
	{
		if (one.slots[i] == 0)
			continue;
		bins[hll_home_slot(other.slots, LOG2_BINS, one.slots[i])]++;
		found++;
	}
	for (int i = 0; i < 1 << LOG2_BINS; i++)
		assert_true(bins[i] < 2 * CROWD >> LOG2_BINS);
	hll_sketch_release(&one);
	hll_sketch_release(&other);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(long_runs_equal_single_additions),
		cmocka_unit_test(bytes_equal_those_of_the_model),
		cmocka_unit_test(order_and_repeats_do_not_matter),
		cmocka_unit_test(every_rho_at_every_width),
		cmocka_unit_test(plain_integers_serve_as_hashes),
		cmocka_unit_test(neighbours_in_one_set_are_scattered_in_another),
		cmocka_unit_test(the_most_registers),
		cmocka_unit_test(undefined_stays_undefined),
	};

	return RUN_TESTS(tests);
}
