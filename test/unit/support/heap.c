/*
 * heap.c
 *		Memory for tests.
 */
#include "heap.h"

#include <stdlib.h>

typedef struct Scratch
{
	void		   *memory;
	struct Scratch *next;
} Scratch;

HeapUse			heap_use;
static Scratch *scratch_list;

static void *
allocate_filled(size_t size, int byte)
{
	/* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): 0 is meant */
	void *memory = malloc(size);

	if (memory == NULL)
		abort();
	return memset(memory, byte, size);
}

static void *
allocate_counted(void *arena, size_t size)
{
	(void) arena;
	if (++heap_use.requests == heap_use.failing_request)
		return NULL;
	heap_use.live_blocks++;
	if (size > heap_use.largest_block)
		heap_use.largest_block = size;
	return allocate_filled(size, 0);
}

static void
release_counted(void *memory)
{
	heap_use.live_blocks--;
	free(memory);
}

const HllAllocator counting_allocator = {allocate_counted, release_counted};

void *
scratch_filled(size_t size, int byte)
{
	Scratch *scratch = allocate_filled(sizeof(Scratch), 0);

	*scratch = (Scratch){allocate_filled(size, byte), scratch_list};
	scratch_list = scratch;
	return scratch->memory;
}

void *
scratch_copy(const void *data, size_t size)
{
	void *copy = scratch_filled(size, 0);

	return size == 0 ? copy : memcpy(copy, data, size);
}

void
free_scratch(void)
{
	while (scratch_list != NULL)
	{
		Scratch *next = scratch_list->next;

		free(scratch_list->memory);
		free(scratch_list);
		scratch_list = next;
	}
}
