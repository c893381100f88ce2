/*
 * params.h
 *		The parameters of a sketch, and their limits.
 */
#ifndef HLL_PARAMS_H
#define HLL_PARAMS_H

#include <stdbool.h>
#include <stdint.h>

#include "core/status.h"

/* The format version also says which hash filled the registers. */
#define HLL_VERSION_MURMUR 1
#define HLL_VERSION_MATRIX 8

/* Below HLL_MIN_LOG2M registers can be stored, but not estimated. */
#define HLL_MIN_LOG2M 4
#define HLL_MAX_LOG2M 24
#define HLL_MAX_REGWIDTH 8

#define HLL_DEFAULT_LOG2M 14
#define HLL_DEFAULT_MATRIX_LOG2M 10

/* A cutoff c stands for expthresh 2^(c-1), but for these two. */
#define HLL_CUTOFF_NONE 0
#define HLL_CUTOFF_AUTO 63
#define HLL_MAX_CUTOFF 18

typedef struct HllParams
{
	uint8_t version;
	uint8_t log2m;	  /* there are 2^log2m registers */
	uint8_t regwidth; /* stored bits per register */
	uint8_t cutoff;	  /* how many whole hashes are kept, encoded */
	bool	sparseon; /* may zero registers be left out when stored? */
} HllParams;

/* The parameters as users write them, in the order they write them. */
typedef enum HllOption
{
	HLL_LOG2M,
	HLL_REGWIDTH,
	HLL_EXPTHRESH,
	HLL_SPARSEON
} HllOption;

#define HLL_NUM_OPTIONS 4

extern HllParams hll_standard_params(int log2m);
extern HllParams hll_matrix_params(int log2m);
extern HllStatus hll_params_check(HllParams params);
extern HllStatus hll_params_set(HllParams *params, HllOption option,
								int64_t value);
extern int64_t	 hll_params_get(HllParams params, HllOption option);
extern HllStatus hll_params_match(HllParams a, HllParams b);
extern uint32_t	 hll_explicit_limit(HllParams params);
extern int		 hll_largest_register(HllParams params);

static inline uint32_t
hll_register_count(HllParams params)
{
	return (uint32_t) 1 << params.log2m;
}

/* The largest value that a register can store. */
static inline int
hll_register_cap(HllParams params)
{
	return (1 << params.regwidth) - 1;
}

#endif /* HLL_PARAMS_H */
