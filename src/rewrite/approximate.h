/*
 * approximate.h
 *		Plans count(DISTINCT) as hll_count.
 */
#ifndef HLL_APPROXIMATE_H
#define HLL_APPROXIMATE_H

#include "nodes/parsenodes.h"

extern bool	  hll_has_distinct_count(Query *query);
extern Query *hll_approximate_counts(Query *query);

#endif /* HLL_APPROXIMATE_H */
