/*
 * citus.h
 *		Lets Citus compute hll_count and hll_agg on the shards.
 */
#ifndef HLL_CITUS_H
#define HLL_CITUS_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

extern Query *hll_rewrite_for_citus(Query *query, ParamListInfo params);

#endif /* HLL_CITUS_H */
