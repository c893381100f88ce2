/*
 * citus.h
 *		Lets Citus compute hll_count and hll_agg on the shards.
 */
#ifndef HLL_CITUS_H
#define HLL_CITUS_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

#include "plan/rewrite.h"

#define hll_install_citus_hook hll_install_rewrites

extern Query *hll_rewrite_for_citus(Query *query, ParamListInfo params);

#endif /* HLL_CITUS_H */
