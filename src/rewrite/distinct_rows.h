/*
 * distinct_rows.h
 *		Turns count(*) over SELECT DISTINCT into count(DISTINCT).
 */
#ifndef HLL_DISTINCT_ROWS_H
#define HLL_DISTINCT_ROWS_H

#include "nodes/parsenodes.h"

extern bool		   hll_counts_distinct_rows(Node *node, void *context);
extern const char *hll_count_keys_instead(Query *query);

#endif /* HLL_DISTINCT_ROWS_H */
