/*
 * union.c
 *		The laws of union, for stored sketches and for those in memory.
 */
#include "core/kernels.h"
#include "support/cases.h"

static Stored
part_of(const Case *c, size_t first, size_t end)
{
	return sketch_of(c->params, c->hashes + first, end - first);
}

/*
 * Two parts that overlap by chance and cover the whole.
 */
static void
check_two_parts(const Case *c)
{
	size_t end = random_below(c->count + 1);
	Stored a = part_of(c, 0, end);
	Stored b = part_of(c, random_below(end + 1), c->count);
	Stored whole = sketch_of_case(c);

	assert_same(unite(a, b), whole);
	assert_same(unite_in_memory(b, a), whole);
}

TEST(union_equals_direct_insertion)
{
	for_each_case(check_two_parts);
	for_each_large_case(check_two_parts);
}

static void
check_laws(const Case *c)
{
	Stored (*join)(Stored, Stored) = random_below(2) ? unite : unite_in_memory;
	size_t second = random_below(c->count + 1);
	size_t third = second + random_below(c->count - second + 1);
	Stored x = part_of(c, 0, second);
	Stored y = part_of(c, second, third);
	Stored z = part_of(c, third, c->count);
	Stored whole = sketch_of_case(c);

	assert_same(join(x, y), join(y, x));
	assert_same(join(join(x, y), z), whole);
	assert_same(join(x, join(y, z)), whole);
	assert_same(join(whole, whole), whole);
}

TEST(commutative_associative_and_idempotent)
{
	for_each_case(check_laws);
}

static void
assert_union(Stored a, Stored b, Stored expected)
{
	assert_same(unite(a, b), expected);
	assert_same(unite(b, a), expected);
	assert_same(unite_in_memory(a, b), expected);
	assert_same(unite_in_memory(b, a), expected);
}

static void
check_identity_and_absorption(const Case *c)
{
	Stored	  stored = sketch_of_case(c);
	Stored	  undefined = header_only(c->params, HLL_UNDEFINED);
	HllParams other =
		random_below(2) ? hll_matrix_params(4) : make_params(3, 4, 64, 0);

	assert_union(stored, undefined, undefined);
	if (c->count > 0)
		assert_union(stored, header_only(other, HLL_EMPTY), stored);
}

TEST(any_empty_sketch_is_the_identity_and_undefined_absorbs)
{
	for_each_case(check_identity_and_absorption);
}

TEST(of_two_empty_sketches_the_smaller_wins)
{
	const char *ascending[] = {"110c7f", "118b00", "118b3f", "118b40",
							   "118b7f", "118c00", "11a400", "81a440"};

	for (size_t i = 0; i < lengthof(ascending); i++)
		for (size_t j = i; j < lengthof(ascending); j++)
			assert_union(from_hex(ascending[i]), from_hex(ascending[j]),
						 from_hex(ascending[i]));
}

static void
assert_refused(Stored a, Stored b, HllStatus refusal)
{
	HllSketch sketch = decode(a);
	HllView	  view = view_of(b);

	assert_union(a, b, (Stored){.status = refusal});
	assert_int_equal(hll_sketch_unite_view(&sketch, &view), refusal);
	assert_same(store_and_release(&sketch, HLL_OK), a);
}

/* Explicit, sparse, full and undefined, where the parameters allow. */
static Stored
sample(HllParams params, size_t which)
{
	const size_t counts[] = {2, 9, 500};

	if (which == lengthof(counts))
		return header_only(params, HLL_UNDEFINED);
	return sketch_of(
		params, hashes_for(params, random_words(counts[which]), counts[which]),
		counts[which]);
}

TEST(different_parameters_are_refused_and_change_nothing)
{
	const HllParams all[] = {make_params(6, 6, 4, 1), make_params(7, 6, 4, 1),
							 make_params(6, 5, 4, 1), make_params(6, 6, 0, 1),
							 make_params(6, 6, 4, 0), hll_matrix_params(6),
							 hll_matrix_params(7)};

	for (size_t i = 0; i < lengthof(all); i++)
		for (size_t j = 0; j < i; j++)
			for (size_t kinds = 0; kinds < 16; kinds++)
				assert_refused(
					sample(all[i], kinds / 4), sample(all[j], kinds % 4),
					all[i].version == all[j].version ? HLL_PARAMS_DIFFER
													 : HLL_VERSIONS_DIFFER);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(union_equals_direct_insertion),
		cmocka_unit_test(commutative_associative_and_idempotent),
		cmocka_unit_test(
			any_empty_sketch_is_the_identity_and_undefined_absorbs),
		cmocka_unit_test(of_two_empty_sketches_the_smaller_wins),
		cmocka_unit_test(different_parameters_are_refused_and_change_nothing),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
