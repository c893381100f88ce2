/*
 * hook.c
 *		Changes to a statement before it is planned.
 *
 * There are two, and the first feeds the second.  approximate.c turns
 * count(DISTINCT) into hll_count, if the setting is on.  citus.c turns
 * hll_count into hll_add_agg, on a table of Citus.
 *
 * Both come after parse analysis, so the result's columns keep their names,
 * and nothing that the server stores, such as a view, ever holds them.  Citus
 * is always the first library to be loaded, so our hooks run before its own.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "rewrite/approximate.h"
#include "rewrite/citus.h"
#include "rewrite/client_query.h"
#include "rewrite/hook.h"
#include "server/settings.h"

static planner_hook_type		 next_planner = NULL;
static ExplainOneQuery_hook_type next_explain = NULL;
static bool						 citus_is_loaded = false;

static bool
wants_estimates(Query *query, const char *text)
{
	return hll_approximate_count_distinct && hll_is_for_client(text) &&
		   hll_has_distinct_count(query);
}

static PlannedStmt *
rewrite_and_plan(Query *query, const char *text, int options,
				 ParamListInfo params)
{
	bool		 approximate = wants_estimates(query, text);
	PlannedStmt *plan;

	if (approximate)
		query = hll_approximate_counts(query);
	if (citus_is_loaded)
		query = hll_rewrite_for_citus(query, params);
	plan = next_planner(query, text, options, params);

	/* Another role may differ in its right to call hll_count. */
	plan->dependsOnRole |= approximate;
	return plan;
}

/*
 * Citus has an EXPLAIN of its own, which keeps the text from the planner.
 */
static void
rewrite_and_explain(Query *query, int options, IntoClause *into,
					struct ExplainState *state, const char *text,
					ParamListInfo params, QueryEnvironment *environment)
{
	if (wants_estimates(query, text))
		query = hll_approximate_counts(query);
	next_explain(query, options, into, state, text, params, environment);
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
		ExplainOneQuery_hook = rewrite_and_explain;

	hll_watch_utility_statements();
}
