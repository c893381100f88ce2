/*
 * dimensions.h
 *		Turns conditions on small tables into conditions on the fact table.
 */
#ifndef HLL_DIMENSIONS_H
#define HLL_DIMENSIONS_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

extern void hll_filter_by_dimensions(Query *query, int fact,
									 ParamListInfo params);

#endif /* HLL_DIMENSIONS_H */
