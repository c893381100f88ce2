/*
 * approximate.h
 *		Plans count(DISTINCT) as hll_count.
 */
#ifndef HLL_APPROXIMATE_H
#define HLL_APPROXIMATE_H

#include "nodes/parsenodes.h"

/* Options */
#define HLL_USE_UNIQUE_INDEXES 0x01
#define HLL_COUNT_DISTINCT_ROWS 0x02 /* see distinct_rows.c */

extern bool	  hll_has_distinct_count(Query *statement, int options);
extern Query *hll_estimate_counts(Query *statement, int options, List **notes);
extern Query *hll_simplify_counts(Query *statement);

#endif /* HLL_APPROXIMATE_H */
