/*
 * client_query.c
 *		Tells the client's own queries from those that the server runs for it.
 *
 * The depth of nesting cannot tell them apart.  Functions also run while a
 * statement is parsed or planned, while its parameters are read, and at
 * commit, and no hook surrounds all of those.  But the planner is handed the
 * text that a query came from, and each function, trigger and foreign key has
 * a text of its own.  So a query is the client's if its text is at the very
 * address of the client's.  Whatever is not recognized is not the client's.
 */
#include "postgres.h"

#include "commands/prepare.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/guc.h"

#include "rewrite/client_query.h"
#include "server/settings.h"

/* An address that no query's text has */
static const char no_text[] = "";

/*
 * During a utility statement, the text of the query whose rows it gives to the
 * client, or no_text.  NULL at other times.
 */
static const char *utility_text = NULL;

static ProcessUtility_hook_type next_utility = NULL;

/*
 * Another server may store the rows that it asks for, or use them in a policy.
 * It has a setting of its own, and sends hll_count where that is wanted.
 */
static bool
client_is_a_server(void)
{
	return strcmp(application_name, "postgres_fdw") == 0 ||
		   strncmp(application_name, "citus_", strlen("citus_")) == 0;
}

/*
 * Do the rows of the query that is being planned from this text go straight
 * to the client?
 */
bool
hll_is_for_client(const char *text)
{
	if (text == NULL || MyBackendType != B_BACKEND || client_is_a_server())
		return false;
	if (utility_text != NULL)
		return text == utility_text;

	/* In a portal, this is a statement that began before we were loaded. */
	return ActivePortal == NULL && text == debug_query_string;
}

/* The statement inside EXPLAIN or CREATE TABLE AS, or else the one given. */
static Node *
inner_statement(Node *statement)
{
	Node *inner;

	if (IsA(statement, ExplainStmt))
		inner = ((ExplainStmt *) statement)->query;
	else if (IsA(statement, CreateTableAsStmt))
		inner = ((CreateTableAsStmt *) statement)->query;
	else
		return statement;

	if (IsA(inner, Query) && ((Query *) inner)->commandType == CMD_UTILITY)
		return ((Query *) inner)->utilityStmt;
	return inner;
}

/* The name of the prepared statement that this executes, if any. */
static char *
executed_name(Node *statement)
{
	/* The most is EXPLAIN CREATE TABLE AS EXECUTE. */
	statement = inner_statement(inner_statement(statement));
	return IsA(statement, ExecuteStmt)
			   ? pstrdup(((ExecuteStmt *) statement)->name)
			   : NULL;
}

static CachedPlanSource *
prepared_source(const char *name)
{
	PreparedStatement *prepared =
		name != NULL ? FetchPreparedStatement(name, false) : NULL;

	return prepared != NULL ? prepared->plansource : NULL;
}

/* SELECT INTO can be prepared, and the extended protocol prepares anything. */
static bool
is_plain_select(const CachedPlanSource *source)
{
	return source != NULL && list_length(source->query_list) == 1 &&
		   linitial_node(Query, source->query_list)->commandType == CMD_SELECT;
}

/*
 * The value of utility_text for a statement that the client has sent.
 */
static const char *
text_for_client(Node *statement, const char *text)
{
	const CachedPlanSource *source;

	if (IsA(statement, ExplainStmt))
		statement = inner_statement(statement);

	switch (nodeTag(statement))
	{
		case T_Query:
		case T_DeclareCursorStmt:
			return text;
		case T_CopyStmt:
			return ((CopyStmt *) statement)->is_from ? no_text : text;
		case T_ExecuteStmt:
			source = prepared_source(((ExecuteStmt *) statement)->name);
			return is_plain_select(source) ? source->query_string : no_text;
		default:
			return no_text;
	}
}

static void
forget_generic_plan(const char *name)
{
	CachedPlanSource *source = prepared_source(name);

	if (source != NULL && source->gplan != NULL)
		source->gplan->is_valid = false;
}

/*
 * Sees to it that EXPLAIN plans its statement, even one that has a cached
 * plan.  Returns the text that the planner will be handed.
 */
const char *
hll_force_planning(ExplainStmt *explain, const char *text)
{
	const char			   *name = executed_name((Node *) explain);
	const CachedPlanSource *source = prepared_source(name);

	forget_generic_plan(name);
	return source != NULL ? source->query_string : text;
}

/*
 * One prepared statement can be executed by the client, by a function and by
 * CREATE TABLE AS.  The others must neither take the client's plan nor leave
 * it theirs.
 */
static void
process_utility(PlannedStmt *planned, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo params,
				QueryEnvironment *environment, DestReceiver *destination,
				QueryCompletion *completion)
{
	const char *outer_text = utility_text;
	const char *own_text = context == PROCESS_UTILITY_TOPLEVEL
							   ? text_for_client(planned->utilityStmt, text)
							   : no_text;
	const char *borrowed =
		hll_approximate_count_distinct != HLL_APPROXIMATE_OFF &&
				own_text == no_text
			? executed_name(planned->utilityStmt)
			: NULL;

	forget_generic_plan(borrowed);
	utility_text = own_text;
	PG_TRY();
	{
		next_utility(planned, text, read_only_tree, context, params,
					 environment, destination, completion);
	}
	PG_FINALLY();
	{
		utility_text = outer_text;
		forget_generic_plan(borrowed);
	}
	PG_END_TRY();
}

void
hll_watch_utility_statements(void)
{
	next_utility = ProcessUtility_hook != NULL ? ProcessUtility_hook
											   : standard_ProcessUtility;
	ProcessUtility_hook = process_utility;
}
