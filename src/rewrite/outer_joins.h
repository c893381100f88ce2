/*
 * outer_joins.h
 *		Simplifies a query's outer joins, as the planner would later.
 */
#ifndef HLL_OUTER_JOINS_H
#define HLL_OUTER_JOINS_H

#include "nodes/parsenodes.h"

extern void hll_simplify_outer_joins(Query *query);

#endif /* HLL_OUTER_JOINS_H */
