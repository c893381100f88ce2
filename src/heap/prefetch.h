/*
 * prefetch.h
 *		Has the next page fetched from memory while we work on this one.
 */
#ifndef HLL_PREFETCH_H
#define HLL_PREFETCH_H

#include "storage/buf.h"

#include "core/bits.h"

typedef struct HllPrefetch
{
	const char *next;  /* the first byte not yet prefetched */
	const char *end;   /* of the page being prefetched */
	int			share; /* bytes to prefetch in each call */
	int			calls; /* of hll_prefetch_more, for the current page */
} HllPrefetch;

extern Buffer	   hll_guess_next_buffer(Buffer buffer);
extern const char *hll_prefetch_after(HllPrefetch *prefetch, Buffer buffer,
									  int rows);
extern void		   hll_prefetch_more(HllPrefetch *prefetch);

#endif /* HLL_PREFETCH_H */
