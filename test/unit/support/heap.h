/*
 * heap.h
 *		Memory for tests.  Every block has its exact size, so that the
 *		address sanitizer sees any access past its end.
 */
#ifndef TEST_HEAP_H
#define TEST_HEAP_H

#include "core/sketch.h"

/* What sketches have asked of counting_allocator. */
typedef struct HeapUse
{
	size_t requests;
	size_t failing_request; /* counted from 1; 0 for none */
	size_t live_blocks;
	size_t largest_block;
} HeapUse;

extern HeapUse			  heap_use;
extern const HllAllocator counting_allocator;

/* The test's own memory, which lasts until free_scratch. */
extern void *scratch_filled(size_t size, int byte);
extern void *scratch_copy(const void *data, size_t size);
extern void	 free_scratch(void);

#endif /* TEST_HEAP_H */
