/*
 * citus.h
 *		Lets Citus compute hll_count and hll_agg on the shards.
 */
#ifndef HLL_CITUS_H
#define HLL_CITUS_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

extern bool hll_names_citus_table(Query *statement);
extern void hll_rewrite_for_citus(Query *statement, ParamListInfo params);

#endif /* HLL_CITUS_H */
