/*
 * window.c
 *		A sliding window against the plain union of its frame.
 */
#include "core/window.h"
#include "core/kernels.h"
#include "core/row_log.h"
#include "support/cases.h"

#define ROWS 400
#define AMPLE ((size_t) 1 << 30)

/* What a stream of rows consists of, as chances in 100 */
typedef struct Mix
{
	size_t nulls;
	size_t empties;
	size_t undefined;
	size_t large;
	size_t universe; /* how many distinct hashes the small rows draw on */
} Mix;

typedef struct MemoryFile
{
	uint8_t *bytes;
	size_t	 size;
} MemoryFile;

static MemoryFile files[HLL_NUM_STACKS];

static void
write_file(void *owner, HllStackId stack, uint64_t offset, void *data,
		   size_t size)
{
	MemoryFile *file = (MemoryFile *) owner + stack;

	assert_true(offset <= file->size);
	if (offset + size > file->size)
	{
		file->size = offset + size;
		file->bytes = realloc(file->bytes, file->size);
	}
	memcpy(file->bytes + offset, data, size);
}

static void
read_file(void *owner, HllStackId stack, uint64_t offset, void *data,
		  size_t size)
{
	MemoryFile *file = (MemoryFile *) owner + stack;

	assert_true(offset + size <= file->size);
	memcpy(data, file->bytes + offset, size);
}

static HllWindow
new_window(size_t memory)
{
	HllWindow window;

	hll_window_init(&window, memory,
					(HllStackFiles){write_file, read_file, files},
					&counting_allocator, NULL);
	return window;
}

/*
 * Ends a test, and says whether its windows wrote to a file.
 */
static bool
finish(HllWindow *window)
{
	bool has_spilled = files[HLL_BACK_STACK].size > 0;

	hll_window_release(window);
	assert_int_equal(heap_use.live_blocks, 0);
	for (int i = 0; i < HLL_NUM_STACKS; i++)
	{
		free(files[i].bytes);
		files[i] = (MemoryFile){0};
	}
	free_scratch();
	return has_spilled;
}

/* A row with no bytes is null. */
static Stored
random_row(HllParams params, Mix mix)
{
	size_t	  count = 1 + random_below(3);
	uint64_t *hashes;

	if (random_below(100) < mix.nulls)
		return (Stored){0};
	if (random_below(100) < mix.empties)
		return header_only(make_params(4 + (int) random_below(4), 5, -1, 1),
						   HLL_EMPTY);
	if (random_below(100) < mix.undefined)
		return header_only(params, HLL_UNDEFINED);
	if (random_below(100) < mix.large)
	{
		count = 1 + random_below(2 * (size_t) hll_register_count(params));
		return sketch_of(params, random_words(count), count);
	}

	hashes = random_words(count);
	for (size_t i = 0; i < count; i++)
		hashes[i] = murmur_avalanche(hashes[i] % mix.universe);
	return sketch_of(params, hashes, count);
}

/*
 * Adds a row by any of the functions that can take it.
 */
static HllStatus
add_row(HllWindow *window, Stored row)
{
	HllView view;

	if (row.size == 0)
		return hll_window_add_null(window);
	view = view_of(row);
	if (view.kind == HLL_EXPLICIT && view.count == 1 && random_below(2))
		return hll_window_add_hash(window, view.params,
								   hll_view_hash(&view, 0));
	if (view.kind >= HLL_SPARSE && random_below(4) == 0)
	{
		HllSketch sketch = decode(row);
		HllStatus status = hll_window_add_full(window, &sketch);

		hll_sketch_release(&sketch);
		return status;
	}
	return hll_window_add_view(window, &view);
}

static Stored
result_of(HllWindow *window)
{
	Stored stored = {0};

	if (hll_window_is_null(window))
		return stored;
	if (hll_window_kind(window) == HLL_FULL)
		return store_with(hll_window_registers(window), HLL_SPARSE_AUTO);

	stored.size = hll_window_exact_size(window);
	stored.bytes = scratch_filled(stored.size, 0xa5);
	stored.status = hll_window_encode_exact(window, stored.bytes);
	return stored;
}

static Stored
plain_union(const Stored *rows, size_t first, size_t end)
{
	HllSketch sketch;

	while (first < end && rows[first].size == 0)
		first++;
	if (first == end)
		return (Stored){0};

	sketch = decode(rows[first]);
	for (size_t i = first + 1; i < end; i++)
		if (rows[i].size > 0)
		{
			HllView view = view_of(rows[i]);

			assert_int_equal(hll_sketch_unite_view(&sketch, &view), HLL_OK);
		}
	return store_and_release(&sketch, HLL_OK);
}

/*
 * Moves both ends of a frame by uneven steps, as the server does for RANGE.
 */
static bool
slide(HllParams params, Mix mix, size_t width, size_t memory)
{
	Stored	  rows[ROWS];
	HllWindow window = new_window(memory);
	size_t	  first = 0;
	size_t	  end = 0;

	for (size_t i = 0; i < ROWS; i++)
		rows[i] = random_row(params, mix);

	while (first < ROWS)
	{
		if (end == ROWS || end - first > width / 2 + random_below(width))
		{
			first++;
			if (!hll_window_remove_row(&window))
			{
				assert_true(mix.empties > 0);
				hll_window_release(&window);
				window = new_window(memory);
				for (size_t i = first; i < end; i++)
					assert_int_equal(add_row(&window, rows[i]), HLL_OK);
			}
		}
		else
			assert_int_equal(add_row(&window, rows[end++]), HLL_OK);

		if (width < 20 || random_below(width / 10) == 0)
			assert_same(result_of(&window), plain_union(rows, first, end));
	}
	return finish(&window);
}

TEST(a_window_is_the_union_of_its_frame)
{
	const HllParams all[] = {make_params(0, 5, 2, 1), make_params(4, 1, 0, 0),
							 make_params(6, 8, 16, 1),
							 make_params(7, 5, -1, 1),
							 make_params(9, 6, -1, 0)};
	const Mix		mixes[] = {{0, 0, 0, 0, 12},
							   {0, 0, 0, 0, 60},
							   {20, 10, 1, 3, 1000},
							   {50, 90, 0, 0, 1000},
							   {10, 0, 0, 100, 1000}};
	const size_t	widths[] = {1, 7, 25, 150};

	for (size_t p = 0; p < lengthof(all); p++)
		for (size_t m = 0; m < lengthof(mixes); m++)
			for (size_t w = 0; w < lengthof(widths); w++)
				assert_false(slide(all[p], mixes[m], widths[w], AMPLE));
}

TEST(a_window_that_spills_is_the_same)
{
	const Mix mixes[] = {{0, 0, 0, 100, 1}, {20, 5, 0, 30, 5000}};

	/* The larger buffers are pruned first, and the smallest are not. */
	for (size_t m = 0; m < lengthof(mixes); m++)
		for (size_t memory = 0; memory <= 50000; memory += 10000)
		{
			bool has_spilled =
				slide(make_params(10, 5, 16, 1), mixes[m], 150, memory);

			assert_true(has_spilled || memory > 30000);
		}
}

TEST(memory_does_not_follow_the_width)
{
	HllParams params = make_params(8, 5, -1, 1);
	HllWindow window = new_window(AMPLE);

	heap_use.largest_block = 0;
	for (int row = 0; row < 5000; row++)
		assert_int_equal(
			add_row(&window,
					random_row(params, (Mix){.large = 100, .universe = 1})),
			HLL_OK);

	/* The rows have 5,000 bytes for each register. */
	assert_true(heap_use.largest_block <= (size_t) 256 << params.log2m);
	assert_false(finish(&window));
}

TEST(parameters_bind_only_rows_that_share_a_frame)
{
	HllParams first = make_params(6, 5, 0, 1);
	HllParams second = make_params(8, 5, 0, 1);
	uint64_t  hash = random_word();
	HllWindow window = new_window(AMPLE);

	assert_int_equal(hll_window_add_hash(&window, first, hash), HLL_OK);
	assert_int_equal(hll_window_add_null(&window), HLL_OK);
	assert_true(hll_window_remove_row(&window));
	assert_int_equal(hll_window_add_hash(&window, second, hash), HLL_OK);
	assert_same(result_of(&window), sketch_of(second, &hash, 1));
	assert_int_equal(hll_window_add_hash(&window, first, hash),
					 HLL_PARAMS_DIFFER);
	(void) finish(&window);
}

TEST(a_run_of_empty_rows_can_outgrow_a_record)
{
	HllParams		  params = make_params(4, 5, 0, 1);
	HllWindow		  window = new_window(AMPLE);
	HllRegisterQueue *queue = &window.queue;

	assert_int_equal(hll_queue_start(queue, params, AMPLE), HLL_OK);
	assert_int_equal(hll_queue_end_rows(queue, HLL_LOG_MAX_ROWS + 2), HLL_OK);
	assert_int_equal(hll_queue_add_hash(queue, 1 << params.log2m), HLL_OK);
	assert_int_equal(hll_queue_end_rows(queue, 1), HLL_OK);

	for (uint32_t row = 0; row < HLL_LOG_MAX_ROWS + 2; row++)
		hll_queue_remove_row(queue);
	assert_int_equal(hll_queue_union(queue)->registers[0], 1);
	hll_queue_remove_row(queue);
	assert_int_equal(hll_queue_union(queue)->registers[0], 0);
	(void) finish(&window);
}

TEST(a_failed_allocation_is_reported_and_leaks_nothing)
{
	HllParams params = make_params(7, 5, 16, 1);
	HllStatus status = HLL_NO_MEMORY;
	size_t	  failing = 0;

	while (status == HLL_NO_MEMORY)
	{
		HllWindow window = new_window(AMPLE);

		heap_use.failing_request = heap_use.requests + ++failing;
		status = HLL_OK;
		for (uint64_t row = 0; row < 3000 && status == HLL_OK; row++)
			status =
				hll_window_add_hash(&window, params, murmur_avalanche(row));
		assert_int_equal(status == HLL_NO_MEMORY,
						 heap_use.requests >= heap_use.failing_request);
		(void) finish(&window);
	}
	heap_use.failing_request = 0;
	assert_true(failing > 8);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_window_is_the_union_of_its_frame),
		cmocka_unit_test(a_window_that_spills_is_the_same),
		cmocka_unit_test(memory_does_not_follow_the_width),
		cmocka_unit_test(parameters_bind_only_rows_that_share_a_frame),
		cmocka_unit_test(a_run_of_empty_rows_can_outgrow_a_record),
		cmocka_unit_test(a_failed_allocation_is_reported_and_leaks_nothing),
	};

	hll_kernels = hll_kernels_for(HLL_SIMD_AUTO);
	return RUN_TESTS(tests);
}
