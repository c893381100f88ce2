/*
 * plan_cost.h
 *		What a finished plan costs, with the sorts that the server leaves out.
 */
#ifndef HLL_PLAN_COST_H
#define HLL_PLAN_COST_H

#include "nodes/plannodes.h"

extern Cost hll_cost_beside(const PlannedStmt *planned, Cost rival);
extern Cost hll_full_cost(const PlannedStmt *planned);
extern Cost hll_join_cost(const PlannedStmt *planned);

#endif /* HLL_PLAN_COST_H */
