/*
 * plan_cost.c
 *		What a finished plan costs, with the work that the server leaves out.
 *
 * An aggregate with DISTINCT or ORDER BY sorts each group's input, and the
 * planner charges nothing for that, and little for hashing.  We add both
 * afterwards, and not to the paths, so that an exact query keeps the very plan
 * that it has without us.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "rewrite/plan_cost.h"
#include "server/server_version.h"

/*
 * A comparison in units of cpu_operator_cost: of words, as the server's own
 * sorts have it, of longer values such as a uuid, and of strings and rows.
 */
#define WORD_COMPARISON_COST 2.0
#define FIXED_COMPARISON_COST 4.0
#define VARIABLE_COMPARISON_COST 8.0

/*
 * What a row's visit to a hash table costs, beyond the one operator that it is
 * charged
 */
#define PROBE_COST 4.0

static bool
collect_sorting_calls(Node *node, void *calls)
{
	Aggref *call = (Aggref *) node;

	if (node == NULL)
		return false;
	if (!IsA(node, Aggref))
		return expression_tree_walker(node, collect_sorting_calls, calls);
	if ((call->aggdistinct != NIL || call->aggorder != NIL) &&
		!hll_is_presorted(call))
		*(List **) calls = list_append_unique(*(List **) calls, call);
	return false;
}

static double
comparison_cost(const Aggref *call)
{
	Oid type = exprType((Node *) linitial_node(TargetEntry, call->args)->expr);

	if (list_length(call->args) > 1 || get_typlen(type) < 0)
		return VARIABLE_COMPARISON_COST;
	return get_typbyval(type) ? WORD_COMPARISON_COST : FIXED_COMPARISON_COST;
}

static Cost
cost_of_call(const Aggref *call, double rows, double groups)
{
	if (call->aggfilter != NULL)
		rows *= DEFAULT_INEQ_SEL;
	return rows * log2(Max(rows / Max(groups, 1), 2)) * comparison_cost(call) *
		   cpu_operator_cost;
}

static Cost
cost_of_sorts(const Agg *aggregate)
{
	double	  rows = aggregate->plan.lefttree->plan_rows;
	List	 *calls = NIL;
	Cost	  cost = 0;
	ListCell *call;
	ListCell *cell;

	(void) collect_sorting_calls(
		(Node *) list_make2(aggregate->plan.targetlist, aggregate->plan.qual),
		&calls);
	foreach(call, calls)
	{
		foreach(cell, lcons((void *) aggregate, list_copy(aggregate->chain)))
		{
			const Agg *phase = lfirst(cell);

			cost +=
				Max(list_length(phase->groupingSets), 1) *
				cost_of_call(lfirst(call), rows, (double) phase->numGroups);
		}
	}
	return cost;
}

static List *
children_of(const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Append:
			return ((const Append *) plan)->appendplans;
		case T_MergeAppend:
			return ((const MergeAppend *) plan)->mergeplans;
		case T_CustomScan:
			return ((const CustomScan *) plan)->custom_plans;
		case T_SubqueryScan:
			return list_make1(((const SubqueryScan *) plan)->subplan);
		default:
			return list_make2(plan->lefttree, plan->righttree);
	}
}

/*
 * How often a node runs a child to its end.  "share" is how much of the node's
 * own output is fetched.
 */
static double
share_of_child(const Plan *plan, const Plan *child, double share)
{
	if (IsA(plan, Limit))
		return Min(share, plan->plan_rows / Max(child->plan_rows, 1));
	if (plan->startup_cost >= child->total_cost)
		return 1;
	return share;
}

/*
 * The server assumes that a bitmap's rows are spread over the whole table.  A
 * rival plan whose hll index skips most ranges shows that they are not, so
 * their pages cost no more than that plan does.
 */
static Cost
overcharge_for_pages(const Plan *scan, Cost rival)
{
	return Max(scan->total_cost - scan->startup_cost -
				   scan->plan_rows * cpu_tuple_cost - rival,
			   0);
}

static Cost
hidden_cost(const Plan *plan, double share, Cost rival)
{
	Cost	  cost = 0;
	ListCell *cell;

	check_stack_depth();
	if (IsA(plan, HashJoin) ||
		(IsA(plan, Agg) && ((const Agg *) plan)->aggstrategy == AGG_HASHED))
		cost = share_of_child(plan, plan->lefttree, share) *
			   plan->lefttree->plan_rows * PROBE_COST * cpu_operator_cost;
	else if (IsA(plan, Agg))
		cost = share * cost_of_sorts((const Agg *) plan);
	else if (IsA(plan, BitmapHeapScan))
		cost = -share * overcharge_for_pages(plan, rival);

	foreach(cell, children_of(plan))
	{
		const Plan *child = lfirst(cell);
		bool is_rescanned = IsA(plan, NestLoop) && child == plan->righttree &&
							((const NestLoop *) plan)->nestParams != NIL &&
							!IsA(child, Memoize);

		if (child != NULL)
			cost += hidden_cost(child, share_of_child(plan, child, share),
								is_rescanned ? INFINITY : rival) *
					(is_rescanned ? plan->lefttree->plan_rows : 1);
	}
	return cost;
}

/*
 * "rival" is the cost of another plan for the same rows, or infinity.  A
 * correlated subquery's sorts are counted once, which favours the exact plan.
 */
Cost
hll_cost_beside(const PlannedStmt *planned, Cost rival)
{
	Cost cost = planned->planTree->total_cost +
				hidden_cost(planned->planTree, 1, rival);
	ListCell *cell;

	foreach(cell, planned->subplans)
		if (lfirst(cell) != NULL)
			cost += hidden_cost(lfirst(cell), 1, INFINITY);
	return cost;
}

Cost
hll_full_cost(const PlannedStmt *planned)
{
	return hll_cost_beside(planned, INFINITY);
}

static bool
has_aggregate(const Plan *plan)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, children_of(plan))
		if (lfirst(cell) != NULL && has_aggregate(lfirst(cell)))
			return true;
	return IsA(plan, Agg);
}

/*
 * The cost of the join below a plan's aggregation, which any other way to
 * aggregate its rows must pay too, though workers may share it.  0 if the plan
 * is not of that shape.
 */
Cost
hll_join_cost(const PlannedStmt *planned)
{
	const Plan *plan = planned->planTree;
	bool		is_parallel = false;
	bool		is_aggregated = false;

	while (plan != NULL && plan->righttree == NULL)
	{
		is_parallel |= IsA(plan, Gather) || IsA(plan, GatherMerge);
		is_aggregated |= IsA(plan, Agg);
		plan = plan->lefttree;
	}
	if (plan == NULL || !is_aggregated || has_aggregate(plan))
		return 0;
	if (is_parallel || plan->total_cost < parallel_setup_cost)
		return plan->total_cost;
	return plan->total_cost / (1 + max_parallel_workers_per_gather);
}
