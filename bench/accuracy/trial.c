/*
 * trial.c
 *		One sketch, followed as its true count grows.
 */
#include "trial.h"

#include <math.h>
#include <stdlib.h>

#include "core/kernels.h"
#include "core/matrix.h"
#include "core/murmur.h"
#include "harness.h"
#include "random.h"
#include "simulation.h"

/* Values per register up to which a trial inserts: past every change of kind.
 */
#define REAL_LOAD 8

#define BATCH 512

const HashFamily hash_families[NUM_FAMILIES] = {
	{"default", hll_standard_params}, {"matrix", hll_matrix_params}};

static void *
allocate(void *arena, size_t size)
{
	(void) arena;
	return calloc(1, size);
}

const HllAllocator heap_allocator = {allocate, free};

void
must(HllStatus status)
{
	if (status != HLL_OK)
		fail(hll_status_sentence(status));
}

HllSketch
new_sketch(HllParams params)
{
	HllSketch sketch;

	hll_sketch_init(&sketch, params, &heap_allocator, NULL);
	return sketch;
}

/*
 * What hll_agg or hll_matrix_agg adds for an int4.
 */
uint64_t
hash_integer(HllParams params, uint32_t value)
{
	if (params.version == HLL_VERSION_MATRIX)
		return hll_matrix_item(value, params.log2m);
	return hll_murmur_word(value, sizeof(value), 0);
}

/*
 * Adds the seed's distinct random integers from "first" up to "end".
 */
void
add_integers(HllSketch *sketch, uint64_t seed, uint32_t first, uint32_t end)
{
	uint64_t words[BATCH];

	while (first < end)
	{
		uint32_t count = end - first < BATCH ? end - first : BATCH;

		for (uint32_t i = 0; i < count; i++)
			words[i] = random_distinct(seed, first++);
		if (sketch->params.version == HLL_VERSION_MURMUR)
			hll_kernels->hash_words(words, words, count, sizeof(uint32_t), 0);
		else
			for (uint32_t i = 0; i < count; i++)
				words[i] = hash_integer(sketch->params, (uint32_t) words[i]);
		must(hll_sketch_add_many(sketch, words, count));
	}
}

/*
 * The same as trial_estimate, for a sketch on its own.
 */
double
sketch_estimate(const HllSketch *sketch)
{
	Trial trial = {.sketch = *sketch};

	if (sketch->kind == HLL_FULL)
		hll_sketch_histogram(sketch, &trial.histogram);
	return trial_estimate(&trial);
}

/*
 * A trial that inserts random integers at first, and then simulates.
 */
Trial
trial_start(HllParams params)
{
	return (Trial){.sketch = new_sketch(params),
				   .seed = random_bits(),
				   .simulate_from = ldexp(REAL_LOAD, params.log2m)};
}

/*
 * A trial that inserts every value.
 */
Trial
trial_start_real(HllParams params)
{
	Trial trial = trial_start(params);

	trial.simulate_from = UINT32_MAX;
	return trial;
}

void
trial_advance(Trial *trial, double count)
{
	double inserted = fmin(count, trial->simulate_from);

	if (inserted > trial->count)
	{
		add_integers(&trial->sketch, trial->seed, (uint32_t) trial->count,
					 (uint32_t) inserted);
		if (trial->sketch.kind == HLL_FULL)
			hll_sketch_histogram(&trial->sketch, &trial->histogram);
		trial->count = inserted;
	}
	if (count > trial->count)
		simulate_insertions(&trial->histogram, count - trial->count);
	trial->count = count;
}

/*
 * What hll_estimate returns.
 */
double
trial_estimate(const Trial *trial)
{
	if (hll_kind_is_exact(trial->sketch.kind))
		return trial->sketch.count;
	return rint(hll_estimate_improved(&trial->histogram));
}

/*
 * What hll_cardinality returns.
 */
double
trial_cardinality(const Trial *trial)
{
	if (hll_kind_is_exact(trial->sketch.kind))
		return trial->sketch.count;
	return hll_estimate_2007(&trial->histogram);
}

void
trial_end(Trial *trial)
{
	hll_sketch_release(&trial->sketch);
}

/*
 * Appends a size, unless it is no larger than the last.
 */
static void
sizes_add(Sizes *sizes, double size)
{
	if (sizes->length > 0 && size <= sizes->at[sizes->length - 1])
		return;
	if (sizes->length == MAX_SIZES)
		fail("too many sizes");
	sizes->at[sizes->length++] = size;
}

void
sizes_add_each(Sizes *sizes, double first, int count)
{
	for (int i = 0; i < count; i++)
		sizes_add(sizes, first + i);
}

/*
 * Continues to "last" in equal ratios, through every power of two.
 */
void
sizes_add_steps(Sizes *sizes, double last, int per_doubling)
{
	for (int step = 0; step < per_doubling * log2(last); step++)
		sizes_add(sizes, rint(exp2((double) step / per_doubling)));
	sizes_add(sizes, last);
}
