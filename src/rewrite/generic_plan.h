/*
 * generic_plan.h
 *		Keeps the plan cache from giving up an hll index for a generic plan.
 */
#ifndef HLL_GENERIC_PLAN_H
#define HLL_GENERIC_PLAN_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

extern bool hll_may_be_generic(Query *statement, ParamListInfo params);
extern void hll_prefer_custom_plans(PlannedStmt *generic);

#endif /* HLL_GENERIC_PLAN_H */
