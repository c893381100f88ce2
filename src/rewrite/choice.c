/*
 * choice.c
 *		Plans a statement in more than one form, and takes the cheaper.
 */
#include "postgres.h"

#include <math.h>

#include "jit/jit.h"
#include "nodes/value.h"

#include "rewrite/choice.h"
#include "rewrite/explain.h"
#include "rewrite/join_tree.h"
#include "rewrite/plan_cost.h"
#include "rewrite/runnable.h"
#include "rewrite/sketch_costs.h"
#include "rewrite/sketch_first.h"
#include "rewrite/tree_walk.h"
#include "server/settings.h"

/* Under "auto", estimates must be expected to be this many times as fast. */
#define LEAST_GAIN 2.0

/* A join of more tables than this takes milliseconds to plan. */
#define LARGE_JOIN 8

static PlannedStmt *
run_planner(const HllPlanning *planning, Query *query, bool sketches_first)
{
	bool outer = hll_costs_sketches;
	PlannedStmt *volatile plan = NULL;

	hll_costs_sketches = sketches_first;
	PG_TRY();
	{
		plan = planning->planner(query, planning->text, planning->options,
								 planning->params);
	}
	PG_FINALLY();
	{
		hll_costs_sketches = outer;
	}
	PG_END_TRY();
	return plan;
}

static bool
is_function_scan(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, RangeTblEntry) &&
		   ((RangeTblEntry *) node)->rtekind == RTE_FUNCTION;
}

/*
 * The plan of the statement if it sketches first, or NULL.  The statement is
 * left alone.
 */
static PlannedStmt *
plan_sketch_first(const HllPlanning *planning, Query *statement)
{
	Query *query =
		hll_enable_scan ? hll_sketch_first(statement, planning->params) : NULL;
	PlannedStmt *plan;

	if (query == NULL)
		return NULL;
	plan = run_planner(planning, query, true);

	/*
	 * The planner takes a series of days for 1,000 rows, and a cost made of
	 * that guess calls for JIT, which takes longer than uniting the sketches.
	 */
	if (hll_any_node((Node *) statement, is_function_scan, NULL))
		plan->jitFlags = PGJIT_NONE;

	/* Another role may differ in its right to call the functions. */
	plan->dependsOnRole = true;
	return plan;
}

static PlannedStmt *
cheaper(PlannedStmt *as_written, PlannedStmt *other)
{
	return other != NULL && hll_full_cost(other) < hll_full_cost(as_written) &&
				   hll_checks_privileges_of(other, as_written)
			   ? other
			   : as_written;
}

/*
 * Returns the cheaper of the plans as written and sketching first.  Like the
 * planner, this scribbles on the statement.
 */
PlannedStmt *
hll_plan_best_form(const HllPlanning *planning, Query *statement)
{
	PlannedStmt *other = plan_sketch_first(planning, statement);

	return cheaper(run_planner(planning, statement, false), other);
}

static bool
is_large_join(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Query) &&
		   list_length(hll_joined_entries(
			   (Node *) ((Query *) node)->jointree)) > LARGE_JOIN;
}

/* A loss may be that of sketching first, where no other form was planned. */
static void
note_gain(List **notes, double gain)
{
	const char *figure = hll_explain_shows_costs() && gain >= 1
							 ? psprintf("%.1f times", floor(gain * 10) / 10)
						 : gain >= LEAST_GAIN ? "at least twice"
											  : "less than twice";

	if (gain >= LEAST_GAIN)
		*notes = lcons(makeString(psprintf(
						   "estimated, which should be %s as fast", figure)),
					   *notes);
	else
		hll_note_exact(notes,
					   psprintf("estimates would be %s as fast", figure));
}

/*
 * For "auto": the plan of the statement with estimates if that is enough of a
 * gain, and otherwise that of the exact one.
 */
PlannedStmt *
hll_plan_if_faster(const HllPlanning *planning, Query *exact, Query *estimated,
				   List **notes)
{
	PlannedStmt *exact_plan = hll_plan_best_form(planning, exact);
	PlannedStmt *plan = plan_sketch_first(planning, estimated);
	Cost		 exact_cost = hll_full_cost(exact_plan);
	Cost		 cost;
	double		 gain;

	/*
	 * Plan the estimates as written too, unless the join is too large to plan
	 * again, or its cost alone rules that form out.
	 */
	if (plan == NULL || !hll_checks_privileges_of(plan, exact_plan) ||
		(!hll_any_node((Node *) estimated, is_large_join, NULL) &&
		 hll_join_cost(exact_plan) <
			 Min(hll_full_cost(plan), exact_cost / LEAST_GAIN)))
		plan = cheaper(run_planner(planning, estimated, false), plan);

	cost = hll_full_cost(plan);
	gain = cost > 0 ? hll_cost_beside(exact_plan, cost) / cost : 1;
	note_gain(notes, gain);
	return gain >= LEAST_GAIN ? plan : exact_plan;
}
