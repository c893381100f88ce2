/*
 * cases.c
 *		A grid of parameters, with sizes on both sides of each promotion.
 */
#include "cases.h"

#include "core/matrix.h"
#include "model.h"

/* Cutoffs up to this one are crossed with all other parameters. */
#define SMALL_CUTOFF 5

static uint64_t random_state;

void
seed_random(uint64_t seed)
{
	random_state = seed;
}

/*
 * SplitMix64, of Steele, Lea and Flood.
 */
uint64_t
random_word(void)
{
	uint64_t word = (random_state += UINT64_C(0x9e3779b97f4a7c15));

	word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	word = (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
	return word ^ (word >> 31);
}

size_t
random_below(size_t limit)
{
	return random_word() % limit;
}

uint8_t *
random_bytes(size_t count, int bits)
{
	uint8_t *bytes = scratch_filled(count, 0);

	for (size_t i = 0; i < count; i++)
		bytes[i] = random_word() >> (64 - bits);
	return bytes;
}

uint64_t *
random_words(size_t count)
{
	uint64_t *words = scratch_filled(count * sizeof(uint64_t), 0);

	for (size_t i = 0; i < count; i++)
		words[i] = random_word();
	return words;
}

/*
 * What a sketch is given for these values.  Only a matrix sketch hashes them.
 */
const uint64_t *
hashes_for(HllParams params, const uint64_t *values, size_t count)
{
	uint64_t *items;

	if (params.version != HLL_VERSION_MATRIX)
		return values;
	items = scratch_copy(values, count * sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		items[i] = hll_matrix_item((uint32_t) values[i], params.log2m);
	return items;
}

Stored
sketch_of_case(const Case *c)
{
	return sketch_of(c->params, c->hashes, c->count);
}

/*
 * Half of all series have what chance would not give: long runs of zeros,
 * which saturate registers, and the ends of the signed and unsigned ranges.
 */
static uint64_t *
make_values(uint64_t seed, int log2m, size_t count)
{
	const uint64_t ends[] = {0, UINT64_MAX, INT64_MAX, (uint64_t) INT64_MIN};
	uint64_t	  *values = scratch_filled(count * sizeof(uint64_t), 0);
	bool		   awkward;

	seed_random(seed);
	awkward = random_below(2);
	for (size_t i = 0; i < count; i++)
	{
		values[i] = random_word();
		if (awkward && i % 2 == 1 && i / 2 < lengthof(ends))
			values[i] = ends[(seed + i / 2) % lengthof(ends)];
		else if (awkward && i % 8 == 0)
			values[i] &= ~(((UINT64_C(1) << random_below(36)) - 1) << log2m);
	}
	return values;
}

/*
 * The count at which the sparse form stops being the smaller, or "most".
 */
static size_t
first_full_count(HllParams params, uint64_t seed, size_t most)
{
	size_t			m = hll_register_count(params);
	uint8_t		   *filled = scratch_filled(m, 0);
	const uint64_t *hashes =
		hashes_for(params, make_values(seed, params.log2m, most), most);
	size_t count = 0;

	for (size_t bits = 0; bits < m * params.regwidth && count < most; count++)
	{
		if (hashes[count] < m || filled[hashes[count] % m])
			continue;
		filled[hashes[count] % m] = true;
		bits += params.log2m + params.regwidth;
	}
	return count;
}

static void
check_case(void (*check)(const Case *c), HllParams params, uint64_t seed,
		   size_t count)
{
	Case   c = {params, count, make_values(seed, params.log2m, count), NULL};
	size_t live_blocks = heap_use.live_blocks;

	c.hashes = hashes_for(params, c.values, count);
	check(&c);
	assert_int_equal(heap_use.live_blocks, live_blocks);
	free_scratch();
}

static void
check_sizes(void (*check)(const Case *c), HllParams params, uint64_t seed)
{
	size_t limit = model_explicit_limit(params);
	size_t many = 3 * (size_t) hll_register_count(params) + 2 * limit + 8;
	size_t full = first_full_count(params, seed, many);
	size_t counts[] = {0,		  1,		limit / 2, limit,
					   limit + 1, full - 1, full,	   many};

	for (size_t i = 0; i < lengthof(counts); i++)
		if (i == 0 || counts[i] != counts[i - 1])
			check_case(check, params, seed, counts[i]);
}

/*
 * Calls "check" on some thousands of cases, freeing scratch memory after each.
 */
void
for_each_case(void (*check)(const Case *c))
{
	uint64_t seed = 0;

	for (int log2m = 0; log2m <= 7; log2m++)
		for (int regwidth = 1; regwidth <= HLL_MAX_REGWIDTH; regwidth++)
			for (int cutoff = -1; cutoff <= SMALL_CUTOFF; cutoff++)
			{
				int expthresh = cutoff < 0 ? -1 : (1 << cutoff) / 2;

				check_sizes(check, make_params(log2m, regwidth, expthresh, 0),
							seed++);
				check_sizes(check, make_params(log2m, regwidth, expthresh, 1),
							seed++);
			}

	for (int log2m = HLL_MIN_LOG2M; log2m <= 12; log2m++)
	{
		check_sizes(check, hll_matrix_params(log2m), seed++);
		check_sizes(check, make_params(log2m, 1 + log2m % 8, -1, 1), seed++);
	}
	check_sizes(check, hll_standard_params(HLL_DEFAULT_LOG2M), seed);
}

/*
 * The cutoffs that for_each_case leaves out, on both sides of their limits.
 */
void
for_each_large_case(void (*check)(const Case *c))
{
	for (int cutoff = SMALL_CUTOFF + 1; cutoff <= HLL_MAX_CUTOFF; cutoff++)
	{
		int		  limit = 1 << (cutoff - 1);
		HllParams params =
			make_params(cutoff - 1, 1 + cutoff % 8, limit, cutoff % 3 != 1);

		check_case(check, params, cutoff, limit);
		check_case(check, params, cutoff, limit + 1);
	}
}
