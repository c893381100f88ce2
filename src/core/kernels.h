/*
 * kernels.h
 *		The inner loops, in one version for each instruction set.
 *
 * Every version gives the scalar version's results, and touches no byte
 * outside its arguments.  "packed" is registers in their stored form: "width"
 * bits each, filling bytes from the top.  Single bits fill bytes from the
 * bottom.
 */
#ifndef HLL_KERNELS_H
#define HLL_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__)
#define HLL_HAVE_X86_KERNELS
#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(__AARCH64EB__)
#define HLL_HAVE_NEON_KERNELS
#endif

/* Callers hand "histogram" no more registers than this at a time. */
#define HLL_HISTOGRAM_CHUNK 2048

typedef struct HllTablePair
{
	uint8_t entries[2][256];
} HllTablePair;

typedef struct HllKernels
{
	/* hashes[i] = hll_murmur_word(words[i]); the two arrays may be one */
	void (*hash_words)(uint64_t *hashes, const uint64_t *words, size_t count,
					   int width, uint32_t seed);

	/* hashes[i] = hll_murmur_pair(hashes[i], seconds[i]) */
	void (*hash_pairs)(uint64_t *hashes, const uint64_t *seconds,
					   size_t count);

	/*
	 * Copies the hashes that have no bit of "mask" set, and returns how many.
	 * "kept" must have room for all.
	 */
	size_t (*sift)(uint64_t *kept, const uint64_t *hashes, size_t count,
				   uint64_t mask);

	/* Raises each register to the packed one, where that is larger. */
	void (*unpack_max)(uint8_t *registers, const uint8_t *packed, size_t count,
					   int width);

	/* Registers must fit in the width.  The last byte is padded with zeros. */
	void (*pack)(uint8_t *packed, const uint8_t *registers, size_t count,
				 int width);

	/*
	 * Lists the registers that are not zero among the "count" from "first" on,
	 * each as index << regwidth | value, and returns how many.  "entries" must
	 * have room for all.
	 */
	size_t (*find_entries)(uint32_t *entries, const uint8_t *registers,
						   size_t first, size_t count, int regwidth);

	/*
	 * Reads the first "count" numbers of "width" bits, 32 at most, that are
	 * packed in "size" bytes.
	 */
	void (*unpack_entries)(uint32_t *entries, const uint8_t *packed,
						   size_t size, size_t count, int width);

	/* Adds to counts[k] the number of registers equal to k. */
	void (*histogram)(uint32_t *counts, const uint8_t *registers,
					  size_t count);

	/* The number of ones among the first "count" bits */
	size_t (*count_ones)(const uint8_t *bits, size_t count);

	/*
	 * Moves the last "ones" of "count" bytes, in order, to the places whose
	 * bits are 1, and adds 1 to them.  The other places become 0.
	 */
	void (*spread)(uint8_t *bytes, const uint8_t *bits, size_t count,
				   size_t ones);

	/*
	 * Replaces byte i by its entry in the table that bit i of "choices" picks.
	 * NULL picks table 0 throughout.
	 */
	void (*look_up)(uint8_t *bytes, const uint8_t *choices, size_t count,
					const HllTablePair *tables);

	/* CRC-32C */
	uint32_t (*checksum)(const uint8_t *bytes, size_t size);
} HllKernels;

typedef enum HllSimd
{
	HLL_SIMD_AUTO,
	HLL_SIMD_SCALAR,
	HLL_SIMD_AVX2,
	HLL_SIMD_AVX512,
	HLL_SIMD_NEON
} HllSimd;

/* The kernels in use: scalar until the program assigns others. */
extern const HllKernels *hll_kernels;

extern const HllKernels *hll_kernels_for(HllSimd simd);

extern const HllKernels hll_scalar_kernels;
extern const HllKernels hll_avx2_kernels;
extern const HllKernels hll_avx512_kernels;
extern const HllKernels hll_neon_kernels;

/* Vector versions leave what does not fill a vector to these. */
extern void	  hll_scalar_hash_words(uint64_t *hashes, const uint64_t *words,
									size_t count, int width, uint32_t seed);
extern void	  hll_scalar_hash_pairs(uint64_t *hashes, const uint64_t *seconds,
									size_t count);
extern size_t hll_scalar_sift(uint64_t *kept, const uint64_t *hashes,
							  size_t count, uint64_t mask);
extern void	  hll_scalar_unpack_max(uint8_t *registers, const uint8_t *packed,
									size_t count, int width);
extern void	  hll_scalar_pack(uint8_t *packed, const uint8_t *registers,
							  size_t count, int width);
extern size_t hll_scalar_find_entries(uint32_t		*entries,
									  const uint8_t *registers, size_t first,
									  size_t count, int regwidth);
extern void hll_scalar_unpack_entries(uint32_t *entries, const uint8_t *packed,
									  size_t size, size_t count, int width);
extern void hll_scalar_histogram(uint32_t *counts, const uint8_t *registers,
								 size_t count);
extern void hll_scalar_look_up(uint8_t *bytes, const uint8_t *choices,
							   size_t count, const HllTablePair *tables);
extern size_t	hll_scalar_count_ones(const uint8_t *bits, size_t count);
extern void		hll_scalar_spread(uint8_t *bytes, const uint8_t *bits,
								  size_t count, size_t ones);
extern uint32_t hll_scalar_checksum(const uint8_t *bytes, size_t size);

/* Every CPU with AVX-512 has AVX2, and these serve both. */
extern void	  hll_avx2_hash_pairs(uint64_t *hashes, const uint64_t *seconds,
								  size_t count);
extern size_t hll_avx2_find_entries(uint32_t	  *entries,
									const uint8_t *registers, size_t first,
									size_t count, int regwidth);
extern void	  hll_avx2_unpack_entries(uint32_t *entries, const uint8_t *packed,
									  size_t size, size_t count, int width);
extern void	  hll_avx2_look_up(uint8_t *bytes, const uint8_t *choices,
							   size_t count, const HllTablePair *tables);
extern size_t hll_avx2_count_ones(const uint8_t *bits, size_t count);
extern void hll_avx2_spread(uint8_t *bytes, const uint8_t *bits, size_t count,
							size_t ones);
extern uint32_t hll_avx2_checksum(const uint8_t *bytes, size_t size);

/*
 * How to widen 8 packed registers into 16-bit lanes: shuffle the bytes by
 * "source", multiply by "scale", and the register is the top of each lane.
 */
typedef struct HllLanePlan
{
	uint8_t	 source[16];
	uint16_t scale[8];
} HllLanePlan;

extern HllLanePlan hll_lane_plan(int width);

#endif /* HLL_KERNELS_H */
