/*
 * fuzz.h
 *		What the fuzz targets and their seeds have in common.
 */
#ifndef TEST_FUZZ_H
#define TEST_FUZZ_H

#include "core/kernels.h"
#include "unit/support/model.h"

#define AFFORDABLE_LOG2M 12

/* The start of an input to operate.c.  Two sketches follow it. */
typedef struct Orders
{
	uint8_t first_size[2]; /* big-endian */
	uint8_t repairs;
	uint8_t confidence;
	uint8_t resized[HLL_HEADER_SIZE];
	uint8_t hash[8];
} Orders;

/* Random bytes seldom get these right. */
#define REPAIR_PARAMS 1 /* give the second sketch the first's parameters */
#define REPAIR_LENGTH 2 /* repeat or cut the body of a full sketch to fit */

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/*
 * Three bytes can ask for 2^24 registers, and a walk over those would starve
 * the search.  Such sketches are only read in place.
 */
static inline bool
is_affordable(Stored stored)
{
	int log2m = stored.size < HLL_HEADER_SIZE ? 0 : stored.bytes[1] & 0x1f;

	return log2m <= AFFORDABLE_LOG2M || log2m > HLL_MAX_LOG2M;
}

/* The input decides, so that a failure repeats. */
static inline void
choose_kernels(const uint8_t *data, size_t size)
{
	size_t sum = 0;

	for (size_t i = 0; i < size && i < 16; i++)
		sum += data[i];
	hll_kernels = hll_kernels_for(sum % (HLL_SIMD_NEON + 1));
	if (hll_kernels == NULL)
		hll_kernels = &hll_scalar_kernels;
}

static inline int
finish_input(void)
{
	assert_int_equal(heap_use.live_blocks, 0);
	free_scratch();
	return 0;
}

#endif /* TEST_FUZZ_H */
