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
	const char *next; /* what has yet to be asked for... */
	const char *end;
	int			share; /* ...and how many bytes of it at a time */
	int			calls; /* of hll_prefetch_more, for the current page */
} HllPrefetch;

extern Buffer	   hll_guess_next_buffer(Buffer buffer);
extern const char *hll_prefetch_after(HllPrefetch *prefetch, Buffer buffer,
									  int rows);
extern void		   hll_prefetch_more(HllPrefetch *prefetch);

#endif /* HLL_PREFETCH_H */
