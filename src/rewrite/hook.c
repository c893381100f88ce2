/*
 * hook.c
 *		Changes to a statement before it is planned.
 *
 * approximate.c turns count(DISTINCT) into hll_count, if the setting allows.
 * Then either citus.c puts hll_count in terms that Citus knows, if the
 * statement names a table of Citus, or sketch_first.c offers a form that
 * HllScan can take.
 *
 * All come after parse analysis, so the result's columns keep their names, and
 * nothing that the server stores, such as a view, ever holds them.  Citus is
 * always the first library to be loaded, so our hooks run before its own.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "plan/planner.h"
#include "rewrite/approximate.h"
#include "rewrite/choice.h"
#include "rewrite/citus.h"
#include "rewrite/client_query.h"
#include "rewrite/explain.h"
#include "rewrite/generic_plan.h"
#include "rewrite/hook.h"
#include "rewrite/sketch_costs.h"
#include "rewrite/sketch_first.h"
#include "rewrite/tree_walk.h"
#include "server/settings.h"

/* A statement that another extension's EXPLAIN is about to plan */
typedef struct Explained
{
	const Query *statement;
	const char	*text;
} Explained;

static planner_hook_type		 next_planner = NULL;
static ExplainOneQuery_hook_type next_explain = NULL;
static bool						 citus_is_loaded = false;
static Explained				 explained = {0};

/* This spares the most common statements a walk over their tree. */
static bool
may_have_aggregates(const Query *statement)
{
	ListCell *cell;

	foreach(cell, statement->rtable)
		if (lfirst_node(RangeTblEntry, cell)->rtekind == RTE_SUBQUERY)
			return true;
	return statement->hasAggs || statement->hasSubLinks ||
		   statement->cteList != NIL;
}

/*
 * A statement for Citus is planned once, and keeps its shape.  Its costs say
 * nothing of the shards' work, so "auto" counts as "on".
 */
static PlannedStmt *
plan_for_citus(const HllPlanning *planning, Query *statement,
			   bool may_estimate, List **notes)
{
	Query *estimated =
		may_estimate ? hll_estimate_counts(statement, 0, notes) : NULL;

	statement = estimated != NULL ? estimated : copyObjectImpl(statement);
	hll_rewrite_for_citus(statement, planning->params);
	return next_planner(statement, planning->text, planning->options,
						planning->params);
}

static PlannedStmt *
plan_with_estimates(const HllPlanning *planning, Query *statement, int options,
					List **notes)
{
	Query *estimated = hll_estimate_counts(statement, options, notes);

	if (estimated != NULL &&
		hll_approximate_count_distinct == HLL_APPROXIMATE_ON)
		return hll_plan_best_form(planning, estimated);

	statement = hll_simplify_counts(statement);
	return estimated != NULL
			   ? hll_plan_if_faster(planning, statement, estimated, notes)
			   : hll_plan_best_form(planning, statement);
}

static PlannedStmt *
rewrite_and_plan(Query *statement, const char *text, int cursor_options,
				 ParamListInfo params)
{
	HllPlanning planning = {next_planner, text, cursor_options, params};
	const char *source =
		statement == explained.statement ? explained.text : text;
	int			 options = HLL_USE_UNIQUE_INDEXES;
	uint64		 useful_indexes = hll_useful_indexes;
	bool		 has_counts;
	bool		 may_estimate;
	bool		 has_sketches;
	bool		 is_generic;
	List		*notes = NIL;
	PlannedStmt *plan;

	if (!may_have_aggregates(statement))
		return next_planner(statement, text, cursor_options, params);

	if (hll_approximate_count_distinct == HLL_APPROXIMATE_AUTO)
		options |= HLL_COUNT_DISTINCT_ROWS;
	has_counts = hll_approximate_count_distinct != HLL_APPROXIMATE_OFF &&
				 hll_has_distinct_count(statement, options);
	may_estimate = has_counts && hll_is_for_client(source);
	if (has_counts && !may_estimate)
		hll_note_exact(&notes, "the rows do not go straight to the client");

	has_sketches = may_estimate ||
				   hll_any_node((Node *) statement, hll_is_sketch_call, NULL);
	is_generic = has_sketches && hll_may_be_generic(statement, params);
	if (!has_sketches)
		plan = next_planner(statement, text, cursor_options, params);
	else if (citus_is_loaded && hll_names_citus_table(statement))
		plan = plan_for_citus(&planning, statement, may_estimate, &notes);
	else if (may_estimate)
		plan = plan_with_estimates(&planning, statement, options, &notes);
	else
		plan = hll_plan_best_form(&planning, statement);

	if (is_generic && hll_useful_indexes > useful_indexes)
		hll_prefer_custom_plans(plan);

	/* Another role may differ in its right to call hll_count. */
	plan->dependsOnRole |= may_estimate;
	hll_report_notes(source, notes);
	return plan;
}

/*
 * Citus has an EXPLAIN of its own, which keeps the text from the planner.
 */
static void
explain_with_text(Query *statement, int options, IntoClause *into,
				  struct ExplainState *state, const char *text,
				  ParamListInfo params, QueryEnvironment *environment)
{
	Explained outer = explained;

	explained = (Explained){statement, text};
	PG_TRY();
	{
		next_explain(statement, options, into, state, text, params,
					 environment);
	}
	PG_FINALLY();
	{
		explained = outer;
	}
	PG_END_TRY();
}

void
hll_install_rewrites(void)
{
	citus_is_loaded = planner_hook != NULL &&
					  GetConfigOption("citus.version", true, false) != NULL;

	next_planner = planner_hook != NULL ? planner_hook : standard_planner;
	planner_hook = rewrite_and_plan;

	next_explain = ExplainOneQuery_hook;
	if (next_explain != NULL)
		ExplainOneQuery_hook = explain_with_text;

	hll_watch_utility_statements();
	hll_install_explain_notes();
	hll_install_sketch_costs();
}
