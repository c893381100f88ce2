/*
 * kernels.c
 *		Finds the kernels that this CPU can run.
 */
#include "core/kernels.h"

const HllKernels *hll_kernels = &hll_scalar_kernels;

static const HllKernels *
vector_kernels(HllSimd simd)
{
#if defined(HLL_HAVE_X86_KERNELS)
	/* These also ask whether the system saves the vector registers. */
	if (simd == HLL_SIMD_AVX2 && __builtin_cpu_supports("avx2"))
		return &hll_avx2_kernels;
	if (simd == HLL_SIMD_AVX512 && __builtin_cpu_supports("avx512bw") &&
		__builtin_cpu_supports("avx512dq") &&
		__builtin_cpu_supports("avx512vbmi"))
		return &hll_avx512_kernels;
#elif defined(HLL_HAVE_NEON_KERNELS)
	if (simd == HLL_SIMD_NEON)
		return &hll_neon_kernels;
#else
	(void) simd;
#endif
	return NULL;
}

/*
 * The kernels of an instruction set, or NULL if this CPU lacks it.
 */
const HllKernels *
hll_kernels_for(HllSimd simd)
{
	static const HllSimd best_first[] = {HLL_SIMD_AVX512, HLL_SIMD_AVX2,
										 HLL_SIMD_NEON};

	if (simd == HLL_SIMD_SCALAR)
		return &hll_scalar_kernels;
	if (simd != HLL_SIMD_AUTO)
		return vector_kernels(simd);

	for (size_t i = 0; i < sizeof(best_first) / sizeof(best_first[0]); i++)
	{
		const HllKernels *kernels = vector_kernels(best_first[i]);

		if (kernels != NULL)
			return kernels;
	}
	return &hll_scalar_kernels;
}

HllLanePlan
hll_lane_plan(int width)
{
	HllLanePlan plan;

	for (size_t lane = 0; lane < 8; lane++)
	{
		size_t first_bit = lane * width;

		plan.source[2 * lane] = (uint8_t) (first_bit / 8 + 1);
		plan.source[2 * lane + 1] = (uint8_t) (first_bit / 8);
		plan.scale[lane] = (uint16_t) (1 << (first_bit % 8));
	}
	return plan;
}
