/*
 * dimensions.h
 *		Turns conditions on small tables into conditions on the fact table.
 */
#ifndef HLL_DIMENSIONS_H
#define HLL_DIMENSIONS_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

/* The keys of a table that is no larger may be gathered into an array. */
#define HLL_MAX_DIMENSION_ROWS 10000

extern void	 hll_filter_by_dimensions(Query *query, int fact,
									  ParamListInfo params);
extern Expr *hll_unwrapped_clause(Expr *clause);

#endif /* HLL_DIMENSIONS_H */
