/*
 * stored.h
 *		The core's operations, from stored sketches to stored sketches.
 */
#ifndef TEST_STORED_H
#define TEST_STORED_H

#include "check.h"
#include "heap.h"

/* Bytes in scratch memory, or the reason that there are none. */
typedef struct Stored
{
	HllStatus status;
	uint8_t	 *bytes;
	size_t	  size;
} Stored;

extern HllParams make_params(int log2m, int regwidth, int expthresh,
							 int sparseon);
extern HllSketch new_sketch(HllParams params);
extern Stored	 store_with(const HllSketch *sketch, int32_t max_sparse);
extern Stored	 store_and_release(HllSketch *sketch, HllStatus status);

extern Stored from_bytes(const uint8_t *bytes, size_t size);
extern Stored from_hex(const char *hex);
extern Stored header_only(HllParams params, HllKind kind);
extern Stored sketch_of(HllParams params, const uint64_t *hashes,
						size_t count);

extern HllStatus	validate(Stored stored);
extern HllView		view_of(Stored stored);
extern HllSketch	decode(Stored stored);
extern HllHistogram histogram_of(Stored stored);

extern Stored unite(Stored a, Stored b);
extern Stored unite_in_memory(Stored a, Stored b);
extern Stored resize(Stored source, HllParams params);

extern HllStatus validate_compact(Stored compact);
extern Stored	 to_compact(Stored plain);
extern Stored	 from_compact(Stored compact);

extern bool same_stored(Stored actual, Stored expected);

#define assert_same(a, b) assert_true(same_stored(a, b))

#endif /* TEST_STORED_H */
