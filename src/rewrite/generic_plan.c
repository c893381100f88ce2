/*
 * generic_plan.c
 *		Keeps the plan cache from giving up an hll index for a generic plan.
 *
 * Without its parameters, the planner takes "tenant = $1 AND ts BETWEEN $2 AND
 * $3" for a handful of rows.  The generic plan then reads them by a B-tree,
 * and looks cheaper than the custom plans that were made for the real number.
 * From its sixth execution on, a prepared statement would be many times
 * slower.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "utils/plancache.h"

#include "rewrite/generic_plan.h"
#include "rewrite/tree_walk.h"

/* With more range table entries, planning each time costs too much. */
#define MAX_ENTRIES 32

static bool
is_parameter(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN;
}

/*
 * Is the statement about to be planned for the plan cache to weigh against
 * custom plans?
 */
bool
hll_may_be_generic(Query *statement, ParamListInfo params)
{
	return params == NULL && plan_cache_mode == PLAN_CACHE_MODE_AUTO &&
		   hll_any_node((Node *) statement, is_parameter, NULL);
}

/* The cost of a finished plan decides nothing but the plan cache's choice. */
void
hll_prefer_custom_plans(PlannedStmt *generic)
{
	if (list_length(generic->rtable) <= MAX_ENTRIES)
		generic->planTree->total_cost += disable_cost;
}
