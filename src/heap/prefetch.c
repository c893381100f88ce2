/*
 * prefetch.c
 *		Has the next page fetched from memory while we work on this one.
 *
 * The CPU stalls if it is asked for a whole page at once.  So each loop over a
 * page's rows first asks for a share, which arrives while the loop runs.  The
 * page before tells how many such loops to expect.  None of this changes a
 * result, so a wrong guess is harmless.
 */
#include "postgres.h"

#include "storage/bufmgr.h"

#include "heap/prefetch.h"

#define MEMORY_PAGE 4096
#define STEP (4 * HLL_CACHE_LINE)

static inline void
ask_for(HllPrefetch *prefetch, ptrdiff_t size)
{
	const char *at = prefetch->next;
	const char *end = at + Min(size, prefetch->end - at);

	for (; at < end; at += STEP)
#pragma GCC unroll 4
		for (int line = 0; line < STEP; line += HLL_CACHE_LINE)
			__builtin_prefetch(at + line);
	prefetch->next = at;
}

/*
 * Call this on coming to a page.  The first share is left to the caller: one
 * line for each of its rows, from the address that is returned.
 *
 * Pages that were read in order lie in neighbouring buffers.  Where they do
 * not, we can only ask for this one.
 */
const char *
hll_prefetch_after(HllPrefetch *prefetch, Buffer buffer, int rows)
{
	bool in_order =
		buffer == prefetch->buffer + 1 && buffer > 0 && buffer < NBuffers;
	const char *page = BufferGetBlock(buffer + in_order);
	int			rest = Max(BLCKSZ - rows * HLL_CACHE_LINE, 0);

	ask_for(prefetch, BLCKSZ);
	*prefetch = (HllPrefetch){.buffer = buffer,
							  .next = page + BLCKSZ - rest,
							  .end = page + BLCKSZ,
							  .share = rest / Max(prefetch->calls, 1)};
	if (!in_order)
		ask_for(prefetch, BLCKSZ);

	/* Further ahead, a touch is enough to have the addresses translated. */
	for (int at = 2 * BLCKSZ; at < 3 * BLCKSZ; at += MEMORY_PAGE)
		__builtin_prefetch(page + at);
	return page;
}

void
hll_prefetch_more(HllPrefetch *prefetch)
{
	prefetch->calls += prefetch->calls < BLCKSZ / STEP;
	ask_for(prefetch, prefetch->share);
}
