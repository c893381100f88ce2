/*
 * compact.c
 *		The compact format: known bytes, the model's bytes, and damage.
 */
#include "core/compact.h"
#include "core/kernels.h"
#include "support/cases.h"
#include "support/model.h"

static size_t layouts_seen[HLL_COMPACT_PAIRS + 1];

static int
layout_of(Stored compact)
{
	return compact.bytes[0] & 7;
}

static Model
random_model(HllParams params, size_t count)
{
	Model model = {.params = params,
				   .kind = HLL_FULL,
				   .registers = scratch_filled(hll_register_count(params), 0)};

	for (size_t i = 0; i < count; i++)
		hll_registers_add(model.registers, params, random_word());
	return model;
}

/* Every set of kernels writes the model's bytes, and reads them back. */
static void
check_model(Stored plain, Model model)
{
	Stored expected = model_compact(model);
	Stored registers = model_write(model);

	for (int simd = HLL_SIMD_SCALAR; simd <= HLL_SIMD_NEON; simd++)
	{
		if (hll_kernels_for(simd) == NULL)
			continue;
		hll_kernels = hll_kernels_for(simd);
		assert_same(to_compact(plain), expected);
		assert_int_equal(validate_compact(expected), HLL_OK);
		assert_same(from_compact(expected), registers);
	}

	/* The size and the checksum are all that it can cost. */
	assert_true(expected.size <=
				registers.size + (expected.size < 16384 ? 6 : 8));
	layouts_seen[layout_of(expected)]++;
}

static void
check_case(const Case *c)
{
	Stored plain = sketch_of_case(c);
	Model  model;

	assert_true(model_read(plain, &model));
	if (model.kind == HLL_EXPLICIT)
	{
		HllParams no_hashes = c->params;

		no_hashes.cutoff = HLL_CUTOFF_NONE;
		assert_true(model_read(model_sketch_of(no_hashes, c->hashes, c->count),
							   &model));
		model.params = c->params;
	}
	check_model(plain, model);

	model.kind = HLL_UNDEFINED;
	model.count = 0;
	if (c->count == 0)
		check_model(header_only(c->params, HLL_UNDEFINED), model);
}

TEST(sketches_are_written_as_the_model_does_and_come_back)
{
	for_each_case(check_case);
	for (size_t layout = 0; layout < lengthof(layouts_seen); layout++)
		assert_int_equal(layouts_seen[layout] > 0, layout != HLL_EXPLICIT);
}

/* Registers that no hash would give: any values, in any mix, in clumps. */
TEST(any_registers_come_back)
{
	seed_random(1);
	for (int trial = 0; trial < 1500; trial++)
	{
		HllParams params =
			make_params(trial % 13, 1 + (int) random_below(8), -1, trial % 2);
		Model  model = random_model(params, 0);
		size_t m = hll_register_count(params);
		size_t first = random_below(2) * random_below(m);
		size_t one_in = 1 << random_below(6);
		size_t lowest = random_below(2) * random_below(256);
		size_t spread = 1 + random_below(1 << random_below(9));
		size_t outliers = 1 << random_below(10);

		for (size_t i = first; i < m; i++)
		{
			size_t value =
				lowest +
				random_below(random_below(outliers) == 0 ? spread : 2);

			if (random_below(one_in) == 0)
				model.registers[i] = value & hll_register_cap(params);
		}
		check_model(model_write(model), model);
		free_scratch();
	}
}

/* Too large for the model, so compare with the plain format. */
TEST(large_sketches_come_back)
{
	seed_random(1);
	for (int log2m = 15; log2m <= HLL_MAX_LOG2M; log2m += 3)
		for (int sparseness = 0; sparseness <= 16; sparseness += 8)
		{
			HllParams params = make_params(log2m, 8 - log2m % 4, 0, 1);
			size_t	  count =
				((size_t) (log2m % 2 + 1) << log2m >> sparseness) + 1;
			Model	  model = random_model(params, count);
			HllSketch sketch = {.params = params,
								.kind = HLL_FULL,
								.registers = model.registers};
			Stored	  plain = store_with(&sketch, HLL_SPARSE_AUTO);
			Stored	  compact = to_compact(plain);

			assert_true(compact.size <= plain.size + 8);
			assert_same(from_compact(compact), plain);
			free_scratch();
		}
}

/* The examples in docs/format.md. */
TEST(known_bytes)
{
	const char *examples[][2] = {
		{"118b7f", "e18b7f 00 a33479ba"},
		{"138b40 2763", "e38b40 02 2763 e2642184"},
		{"138b40 2763 5fc1 6c01", "e58b40 05 de293c4c3e f9ce2b7e"},
		{"148400 28c62190673908410883",
		 "e48400 0a 28c62190673908410883 7627edc1"},
		{"148500 0840008001000020000008042000062884120021",
		 "e68500 0e 05 2008520c 93088ddf d02f 98 03 01 4c703789"},
		{"148500 2084110c4630c630846218046184462904321041",
		 "e78500 11 06 6204624001 214e133a 8931aab3 cc06 20 7bfc1220"}};

	for (size_t i = 0; i < lengthof(examples); i++)
		assert_same(to_compact(from_hex(examples[i][0])),
					from_hex(examples[i][1]));
}

/*
 * A register's entropy is 2.83 bits, and its code takes 2.88 to 2.90,
 * depending on the count.  Three TOAST chunks hold 5,988 bytes, and a fourth
 * would waste a quarter of each page.
 */
TEST(full_sketches_fit_three_toast_chunks_on_average)
{
	seed_random(1);
	for (int step = 0; step < 16; step++)
	{
		size_t count = (size_t) (4 * 16384 * exp2(step / 8.0));
		size_t total = 0;

		for (int trial = 0; trial < 4; trial++)
			total +=
				to_compact(
					model_write(random_model(hll_standard_params(14), count)))
					.size;
		assert_true(total / 4 > 283 * 16384 / 800 && total / 4 <= 5988);
		free_scratch();
	}
}

/* A value of each layout. */
static Stored
sample(int layout)
{
	const size_t counts[] = {0, 0, 0, 1, 0, 30, 170, 5000};
	Model		 model = random_model(hll_standard_params(8), counts[layout]);
	Stored		 compact;

	if (layout == HLL_COMPACT_FULL)
		model.registers = random_bytes(256, 5);
	if (layout <= HLL_COMPACT_EMPTY)
		model.kind = layout;
	compact = model_compact(model);
	assert_int_equal(layout_of(compact), layout);
	return compact;
}

static void
for_each_sample(void (*check)(Stored compact))
{
	seed_random(2);
	for (int layout = 0; layout <= HLL_COMPACT_PAIRS; layout++)
		if (layout != HLL_EXPLICIT)
			check(sample(layout));
	assert_int_equal(heap_use.live_blocks, 0);
	free_scratch();
}

static void
check_lengths(Stored compact)
{
	Stored longer = {HLL_OK, scratch_filled(compact.size + 1, 0),
					 compact.size + 1};

	for (size_t size = 0; size < compact.size; size++)
		assert_int_equal(validate_compact(from_bytes(compact.bytes, size)),
						 size < HLL_HEADER_SIZE ? HLL_NO_HEADER : HLL_CUT_OFF);

	memcpy(longer.bytes, compact.bytes, compact.size);
	assert_int_equal(validate_compact(longer), HLL_TRAILING_BYTES);
}

TEST(every_other_length_is_refused)
{
	for_each_sample(check_lengths);
}

/* Opening alone must find these, as that is all that a stored value gets. */
static void
check_changed_bytes(Stored compact)
{
	HllCompact opened;

	for (size_t i = 0; i < compact.size; i++)
		for (int change = 1; change < 256; change++)
		{
			compact.bytes[i] ^= change;
			assert_true(hll_compact_open(&opened, compact.bytes,
										 compact.size) != HLL_OK);
			compact.bytes[i] ^= change;
		}
}

TEST(every_changed_byte_is_refused)
{
	for_each_sample(check_changed_bytes);
}

/*
 * With the checksum put right, a changed bit gives an error or another valid
 * value, but never a second spelling of some sketch.
 */
static void
check_forgeries(Stored compact)
{
	size_t covered = compact.size - 4;

	for (size_t bit = 0; bit < 8 * covered; bit++)
	{
		Stored forged = from_bytes(compact.bytes, compact.size);
		Model  model;

		forged.bytes[bit / 8] ^= 1 << bit % 8;
		if ((forged.bytes[1] & 0x1f) > 12)
			continue;
		for (int i = 0; i < 4; i++)
			forged.bytes[covered + i] =
				model_checksum(forged.bytes, covered) >> 8 * i;

		if (validate_compact(forged) != HLL_OK)
			continue;
		assert_true(model_read(from_compact(forged), &model));
		assert_same(forged, model_compact(model));
	}
}

static void
check_other_layouts(Stored compact)
{
	Model model;

	assert_true(model_read(from_compact(compact), &model));
	for (int layout = 3; layout <= 7 && model.kind == HLL_FULL; layout++)
	{
		Stored body = model_compact_body(model, layout);
		Stored other = model_compact_frame(model.params, layout, body);

		if (layout == layout_of(compact) || body.status != HLL_OK)
			continue;
		assert_same(from_compact(other), model_write(model));
		assert_int_equal(validate_compact(other), HLL_NOT_CANONICAL);
	}
}

TEST(only_one_spelling_is_valid)
{
	for_each_sample(check_forgeries);
	for_each_sample(check_other_layouts);
}

static HllStatus
status_of_body(HllParams params, int layout, const char *hex)
{
	return validate_compact(
		model_compact_frame(params, layout, from_hex(hex)));
}

TEST(impossible_bodies_are_refused)
{
	HllParams narrow = make_params(4, 1, 0, 0);
	HllParams matrix = hll_matrix_params(4);

	assert_int_equal(status_of_body(narrow, HLL_EXPLICIT, ""), HLL_BAD_KIND);
	assert_int_equal(status_of_body(narrow, HLL_COMPACT_EMPTY, "00"),
					 HLL_TRAILING_BYTES);
	for (int layout = HLL_COMPACT_GAPS; layout <= HLL_COMPACT_PAIRS; layout++)
		assert_int_equal(status_of_body(narrow, layout, ""), HLL_BAD_CODE);

	/* One entry: in register 0 with value 1, in register 16, with value 2. */
	assert_int_equal(status_of_body(narrow, HLL_COMPACT_GAPS, "61"),
					 HLL_NOT_CANONICAL);
	assert_int_equal(status_of_body(narrow, HLL_COMPACT_GAPS, "c1"),
					 HLL_BAD_CODE);
	assert_int_equal(status_of_body(narrow, HLL_COMPACT_GAPS, "a1"),
					 HLL_BAD_CODE);

	/* Every register is 33, or 34. */
	assert_int_equal(status_of_body(matrix, HLL_COMPACT_RANKS, "00 21"),
					 HLL_OK);
	assert_int_equal(status_of_body(matrix, HLL_COMPACT_RANKS, "00 22"),
					 HLL_BAD_CODE);
}

static void
check_failing_allocations(Stored compact)
{
	for (size_t request = 1;; request++)
	{
		HllStatus status;

		heap_use = (HeapUse){.failing_request = request};
		status = validate_compact(compact);
		assert_int_equal(heap_use.live_blocks, 0);
		assert_int_equal(status,
						 heap_use.requests < request ? HLL_OK : HLL_NO_MEMORY);
		if (status == HLL_OK)
			break;
	}
	heap_use = (HeapUse){0};
}

TEST(a_lack_of_memory_is_reported)
{
	for_each_sample(check_failing_allocations);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(known_bytes),
		cmocka_unit_test(sketches_are_written_as_the_model_does_and_come_back),
		cmocka_unit_test(any_registers_come_back),
		cmocka_unit_test(large_sketches_come_back),
		cmocka_unit_test(full_sketches_fit_three_toast_chunks_on_average),
		cmocka_unit_test(every_other_length_is_refused),
		cmocka_unit_test(every_changed_byte_is_refused),
		cmocka_unit_test(only_one_spelling_is_valid),
		cmocka_unit_test(impossible_bodies_are_refused),
		cmocka_unit_test(a_lack_of_memory_is_reported),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
