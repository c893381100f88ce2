/*
 * backlog.h
 *		Hashes that wait to join a window's recent ones, and mostly never do.
 */
#ifndef HLL_BACKLOG_H
#define HLL_BACKLOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct HllRowHash
{
	uint64_t hash;
	uint64_t row;
} HllRowHash;

/* The entries are in order of arrival.  A bitmap follows the last of them. */
typedef struct HllBacklog
{
	uint32_t   limit; /* the window's explicit limit */
	uint32_t   count;
	uint32_t   capacity;
	HllRowHash entries[];
} HllBacklog;

extern size_t hll_backlog_size(uint32_t limit);
extern void	  hll_backlog_init(HllBacklog *backlog, uint32_t limit);
extern bool	  hll_backlog_trim(HllBacklog *backlog);

#endif /* HLL_BACKLOG_H */
