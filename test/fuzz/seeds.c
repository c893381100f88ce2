/*
 * seeds.c
 *		Writes starting inputs into a directory for each target.
 */
#include "core/compact.h"
#include "fuzz.h"
#include "unit/support/cases.h"

#define LARGEST_SEED 400

static void
write_seed(const char *target, const Stored *parts, size_t count)
{
	static int serial = 0;
	char	   path[64];
	FILE	  *file;

	snprintf(path, sizeof(path), "%s/seed-%d", target, serial++);
	file = fopen(path, "wb");
	assert_true(file != NULL);
	for (size_t i = 0; i < count; i++)
		assert_int_equal(fwrite(parts[i].bytes, parts[i].size, 1, file), 1);
	assert_int_equal(fclose(file), 0);
}

/* The value as it is, and as its header and body alone. */
static void
write_compact_seeds(Stored value)
{
	HllCompact compact;

	assert_int_equal(hll_compact_open(&compact, value.bytes, value.size),
					 HLL_OK);
	write_seed("compact", &value, 1);
	write_seed("compact",
			   (Stored[]){from_bytes(value.bytes, HLL_HEADER_SIZE),
						  from_bytes(compact.body, compact.body_size)},
			   compact.body_size > 0 ? 2 : 1);
}

static void
write_seeds(const Case *c)
{
	Stored	  whole = sketch_of_case(c);
	HllParams smaller = c->params;
	Orders	  orders = {.repairs = random_below(4), .confidence = 243};

	/* A sample of the grid will do, but matrix sketches are few in it. */
	if (whole.size > LARGEST_SEED ||
		(c->params.version == HLL_VERSION_MURMUR && random_below(24) != 0))
		return;

	smaller.log2m -= (smaller.log2m > HLL_MIN_LOG2M);
	put_bits(orders.first_size, 0, 16, whole.size);
	hll_write_header(orders.resized, smaller, HLL_EMPTY);
	hll_store_be64(orders.hash, random_word());

	write_compact_seeds(to_compact(whole));
	write_seed("decode", &whole, 1);
	write_seed("operate",
			   (Stored[]){from_bytes((uint8_t *) &orders, sizeof(orders)),
						  whole,
						  sketch_of(c->params, c->hashes, c->count / 3)},
			   3);
}

int
main(void)
{
	for_each_case(write_seeds);
	return 0;
}
