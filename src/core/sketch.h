/*
 * sketch.h
 *		The sketch in memory.
 */
#ifndef HLL_SKETCH_H
#define HLL_SKETCH_H

#include "core/murmur.h"
#include "core/view.h"

/* "allocate" returns zeroed memory; on failure it returns NULL or unwinds. */
typedef struct HllAllocator
{
	void *(*allocate)(void *arena, size_t size);
	void (*release)(void *memory);
} HllAllocator;

/*
 * A sketch is empty, then explicit (a set of hashes), then full (a byte for
 * each register).  It is never sparse: that is only a way to store it.  Its
 * content depends on the hashes that it has seen, never on their order.
 */
typedef struct HllSketch
{
	HllParams params;
	uint8_t	  kind;		/* an HllKind */
	bool	  has_zero; /* hash 0 is in the set; in a slot, 0 means free */
	union
	{
		uint8_t log2_slots;
		uint8_t least; /* once full: no register is below this */
	};
	uint32_t count; /* of hashes in the set */
	union
	{
		uint32_t room;		 /* the count at which to grow or to turn full */
		uint32_t unsurveyed; /* once full: hashes since "least" was found */
	};
	uint64_t		   *slots;	   /* while explicit */
	uint8_t			   *registers; /* once full */
	const HllAllocator *allocator;
	void			   *arena;
} HllSketch;

/* A program that takes hashes from strangers sets this once, at random. */
extern uint64_t hll_secret;

extern void hll_sketch_init(HllSketch *sketch, HllParams params,
							const HllAllocator *allocator, void *arena);
extern void hll_sketch_release(HllSketch *sketch);

extern HllStatus hll_sketch_add_slow(HllSketch *sketch, uint64_t hash);
extern HllStatus hll_sketch_add_many(HllSketch *sketch, const uint64_t *hashes,
									 size_t count);
extern HllStatus hll_sketch_reserve(HllSketch *sketch, uint32_t wanted);
extern HllStatus hll_sketch_make_full(HllSketch *sketch);

extern HllStatus hll_sketch_unite(HllSketch *sketch, const HllSketch *other);
extern HllStatus hll_sketch_unite_view(HllSketch *sketch, const HllView *view);

extern void hll_sketch_copy_hashes(const HllSketch *sketch, uint64_t *hashes);
extern void hll_sketch_histogram(const HllSketch *sketch,
								 HllHistogram	 *histogram);
extern size_t hll_sketch_max_memory(HllParams params);

/*
 * Where a set's search for a hash starts.  Every table scatters its hashes in
 * a way of its own, so that neither chosen hashes nor those that are read out
 * of another table in order can pile up.
 */
static inline size_t
hll_home_slot(const uint64_t *slots, int log2_slots, uint64_t hash)
{
	hash = (hash ^ hll_secret ^ (uintptr_t) slots) * MURMUR_FINAL1;
	return ((hash ^ (hash >> 32)) * MURMUR_FINAL2) >> (64 - log2_slots);
}

/*
 * The low log2m bits of a hash choose the register.  The others give rho, the
 * position of their lowest 1 bit, or 0 if they have none.
 */
static inline void
hll_registers_add(uint8_t *registers, HllParams params, uint64_t hash)
{
	uint8_t *target = &registers[hash & (hll_register_count(params) - 1)];
	uint64_t rest = hash >> params.log2m;
	int		 zeros;

	if (rest == 0)
		return;

	/* Few hashes raise a register, so this branch predicts well. */
	zeros = __builtin_ctzll(rest);
	if (__builtin_expect(zeros >= *target, 0))
	{
		int cap = hll_register_cap(params);

		*target = (uint8_t) (zeros < cap ? zeros + 1 : cap);
	}
}

/*
 * The register that a hash chooses, and the value that it offers there.
 */
static inline HllEntry
hll_hash_entry(HllParams params, uint64_t hash)
{
	uint64_t rest = hash >> params.log2m;
	int		 cap = hll_register_cap(params);
	int		 rho = rest == 0 ? 0 : __builtin_ctzll(rest) + 1;

	return (HllEntry){.index = hash & (hll_register_count(params) - 1),
					  .value = (uint8_t) (rho < cap ? rho : cap)};
}

/*
 * hll_registers_add with no branch, for sketches so young that many hashes
 * raise a register.
 */
static inline void
hll_registers_raise(uint8_t *registers, HllParams params, uint64_t hash)
{
	HllEntry entry = hll_hash_entry(params, hash);
	uint8_t *target = &registers[entry.index];

	*target = entry.value > *target ? entry.value : *target;
}

/*
 * Adds a hash, or for a matrix sketch the result of hll_matrix_item.
 */
static inline HllStatus
hll_sketch_add(HllSketch *sketch, uint64_t hash)
{
	if (sketch->kind != HLL_FULL)
		return hll_sketch_add_slow(sketch, hash);
	hll_registers_add(sketch->registers, sketch->params, hash);
	return HLL_OK;
}

#endif /* HLL_SKETCH_H */
