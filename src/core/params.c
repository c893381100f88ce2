/*
 * params.c
 *		The parameters of a sketch, and their limits.
 */
#include "core/params.h"

#include "core/bits.h"
#include "core/matrix.h"

#define MAX_EXPTHRESH (1 << (HLL_MAX_CUTOFF - 1))

HllParams
hll_standard_params(int log2m)
{
	return (HllParams){.version = HLL_VERSION_MURMUR,
					   .log2m = (uint8_t) log2m,
					   .regwidth = 5,
					   .cutoff = HLL_CUTOFF_AUTO,
					   .sparseon = true};
}

HllParams
hll_matrix_params(int log2m)
{
	return (HllParams){.version = HLL_VERSION_MATRIX,
					   .log2m = (uint8_t) log2m,
					   .regwidth = 6,
					   .cutoff = HLL_CUTOFF_NONE,
					   .sparseon = true};
}

/*
 * Checks parameters that were read from a header, or changed one by one.
 */
HllStatus
hll_params_check(HllParams params)
{
	if (params.version != HLL_VERSION_MURMUR &&
		params.version != HLL_VERSION_MATRIX)
		return HLL_BAD_VERSION;
	if (params.log2m > HLL_MAX_LOG2M)
		return HLL_BAD_LOG2M;
	if (params.cutoff > HLL_MAX_CUTOFF && params.cutoff != HLL_CUTOFF_AUTO)
		return HLL_BAD_EXPTHRESH;
	if (params.version == HLL_VERSION_MATRIX &&
		(params.log2m < HLL_MIN_LOG2M ||
		 hll_params_match(params, hll_matrix_params(params.log2m)) != HLL_OK))
		return HLL_BAD_MATRIX_PARAMS;
	return HLL_OK;
}

/*
 * Sets one parameter, or leaves it alone if the value is out of range.
 */
HllStatus
hll_params_set(HllParams *params, HllOption option, int64_t value)
{
	switch (option)
	{
		case HLL_LOG2M:
			if (value < 0 || value > HLL_MAX_LOG2M)
				return HLL_BAD_LOG2M;
			params->log2m = (uint8_t) value;
			break;
		case HLL_REGWIDTH:
			if (value < 1 || value > HLL_MAX_REGWIDTH)
				return HLL_BAD_REGWIDTH;
			params->regwidth = (uint8_t) value;
			break;
		case HLL_EXPTHRESH:
			if (value == -1)
				params->cutoff = HLL_CUTOFF_AUTO;
			else if (value == 0)
				params->cutoff = HLL_CUTOFF_NONE;
			else if (value > 0 && value <= MAX_EXPTHRESH &&
					 (value & (value - 1)) == 0)
				params->cutoff = (uint8_t) (__builtin_ctzll(value) + 1);
			else
				return HLL_BAD_EXPTHRESH;
			break;
		case HLL_SPARSEON:
			if (value != 0 && value != 1)
				return HLL_BAD_SPARSEON;
			params->sparseon = (value == 1);
			break;
	}
	return HLL_OK;
}

int64_t
hll_params_get(HllParams params, HllOption option)
{
	switch (option)
	{
		case HLL_LOG2M:
			return params.log2m;
		case HLL_REGWIDTH:
			return params.regwidth;
		case HLL_EXPTHRESH:
			if (params.cutoff == HLL_CUTOFF_AUTO)
				return -1;
			return hll_explicit_limit(params);
		case HLL_SPARSEON:
			break;
	}
	return params.sparseon;
}

/*
 * Says how two sets of parameters differ, if they do.
 */
HllStatus
hll_params_match(HllParams a, HllParams b)
{
	if (a.version != b.version)
		return HLL_VERSIONS_DIFFER;
	if (a.log2m != b.log2m || a.regwidth != b.regwidth ||
		a.cutoff != b.cutoff || a.sparseon != b.sparseon)
		return HLL_PARAMS_DIFFER;
	return HLL_OK;
}

/*
 * The number of whole hashes that a sketch keeps before it turns to
 * registers.  Automatic means as many as fit in the registers' stored size.
 */
uint32_t
hll_explicit_limit(HllParams params)
{
	size_t register_bits = (size_t) params.regwidth << params.log2m;

	if (params.cutoff == HLL_CUTOFF_AUTO)
		return (uint32_t) (hll_bytes_for_bits(register_bits) / 8);
	if (params.cutoff == HLL_CUTOFF_NONE)
		return 0;
	return (uint32_t) 1 << (params.cutoff - 1);
}

/*
 * The largest value that a register of a valid sketch has.
 */
int
hll_largest_register(HllParams params)
{
	return params.version == HLL_VERSION_MATRIX ? HLL_MATRIX_MAX_RHO
												: hll_register_cap(params);
}
