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

#include "storage/buf_internals.h"

#include "heap/prefetch.h"

#define MEMORY_PAGE 4096
#define STEP (4 * HLL_CACHE_LINE)
#define SEARCHED_BUFFERS 8
#define HEADERS_AHEAD 8

/*
 * Does "guess" seem to hold the block after that of a pinned buffer?
 */
static inline bool
follows(Buffer guess, Buffer buffer)
{
	const BufferTag *before = &GetBufferDescriptor(buffer - 1)->tag;
	const BufferTag *tag;

	if (guess < 1 || guess > NBuffers)
		return false;
	tag = &GetBufferDescriptor(guess - 1)->tag;
	return tag->blockNum == before->blockNum + 1 &&
		   memcmp(tag, before, offsetof(BufferTag, blockNum)) == 0;
}

/*
 * Guesses the buffer of the block after a pinned one, or gives InvalidBuffer.
 *
 * The server hands out buffers in order, and those of a dropped table in
 * reverse.  So the next block lies close by, past the buffers that were in use
 * or went to other processes.  A guess needs no lock, and spares the cache
 * misses of the buffer table.
 */
Buffer
hll_guess_next_buffer(Buffer buffer)
{
	if (BufferIsLocal(buffer))
		return InvalidBuffer;
	for (int distance = 1; distance <= SEARCHED_BUFFERS; distance++)
	{
		if (follows(buffer + distance, buffer))
			return buffer + distance;
		if (follows(buffer - distance, buffer))
			return buffer - distance;
	}
	return InvalidBuffer;
}

/*
 * Where a guess fails, this asks the buffer table.  That is little extra work,
 * as the lookup that pins the block will find its way in the CPU's cache.
 */
static Buffer
find_next_buffer(Buffer buffer)
{
	Buffer	  next = hll_guess_next_buffer(buffer);
	BufferTag tag;
	uint32	  hash;

	if (next != InvalidBuffer || BufferIsLocal(buffer))
		return next;

	tag = GetBufferDescriptor(buffer - 1)->tag;
	tag.blockNum++;
	hash = BufTableHashCode(&tag);
	LWLockAcquire(BufMappingPartitionLock(hash), LW_SHARED);
	next = BufTableLookup(&tag, hash) + 1;
	LWLockRelease(BufMappingPartitionLock(hash));
	if (next != InvalidBuffer)
		__builtin_prefetch(GetBufferDescriptor(next - 1));
	return next;
}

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
 * Where the next page is not found, we can only ask for this one.
 */
const char *
hll_prefetch_after(HllPrefetch *prefetch, Buffer buffer, int rows)
{
	Buffer		next = find_next_buffer(buffer);
	bool		found = next != InvalidBuffer;
	const char *page = BufferGetBlock(found ? next : buffer);
	int			stride = found ? next - buffer : 0;
	int			rest = Max(BLCKSZ - rows * HLL_CACHE_LINE, 0);

	ask_for(prefetch, BLCKSZ);
	*prefetch = (HllPrefetch){.next = page + BLCKSZ - rest,
							  .end = page + BLCKSZ,
							  .share = rest / Max(prefetch->calls, 1)};
	if (!found)
		ask_for(prefetch, BLCKSZ);

	/* Further ahead, a touch is enough to have the addresses translated. */
	if (found && abs(stride) <= SEARCHED_BUFFERS)
	{
		for (int at = 0; at < BLCKSZ; at += MEMORY_PAGE)
			__builtin_prefetch(page + (ptrdiff_t) 2 * stride * BLCKSZ + at);
		__builtin_prefetch(&BufferDescriptors[next - 1] +
						   (ptrdiff_t) HEADERS_AHEAD * stride);
	}
	return page;
}

void
hll_prefetch_more(HllPrefetch *prefetch)
{
	prefetch->calls += prefetch->calls < BLCKSZ / STEP;
	ask_for(prefetch, prefetch->share);
}
