/*
 * tree_walk.c
 *		Searching a statement, and replacing its calls of aggregates.
 *
 * This runs between the server's rewriter and its planner.  Views and
 * row-security policies are in the tree by then.  The bodies of SQL functions
 * are not, since it is the planner that inlines them.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "rewrite/tree_walk.h"

typedef struct Search
{
	HllNodeTest test;
	void	   *context;
} Search;

typedef struct Replacement
{
	HllReach	reach;
	HllCallRule rule;
	void	   *context;
} Replacement;

static bool
search_node(Node *node, void *context)
{
	const Search *search = context;

	if (node == NULL)
		return false;
	if (search->test(node, search->context))
		return true;

	/* The server's walker goes on to an entry's contents by itself. */
	if (IsA(node, RangeTblEntry))
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, search_node, context,
								 QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, search_node, context);
}

/*
 * Does any expression, query or range table entry in the tree pass the test?
 */
bool
hll_any_node(Node *tree, HllNodeTest test, void *context)
{
	return search_node(tree, &(Search){test, context});
}

/*
 * The server's mutator cannot be told to skip guards, so they are put back.
 */
static void
restore_guards(Query *changed, const Query *original)
{
	ListCell *changed_cell;
	ListCell *original_cell;

	forboth(changed_cell, changed->rtable, original_cell, original->rtable)
	{
		RangeTblEntry		*entry = lfirst(changed_cell);
		const RangeTblEntry *as_it_was = lfirst(original_cell);

		entry->securityQuals = as_it_was->securityQuals;
		if (entry->security_barrier)
			entry->subquery = as_it_was->subquery;
	}
}

static Node *
replace_in_node(Node *node, void *context)
{
	const Replacement *replacement = context;
	Node			  *substitute = NULL;

	if (node == NULL)
		return NULL;
	if (IsA(node, Query))
	{
		Query *query =
			query_tree_mutator((Query *) node, replace_in_node, context, 0);

		if (replacement->reach == HLL_OUTSIDE_GUARDS)
			restore_guards(query, (Query *) node);
		return (Node *) query;
	}

	node = expression_tree_mutator(node, replace_in_node, context);
	if (IsA(node, Aggref))
		substitute = replacement->rule((Aggref *) node, replacement->context);
	return substitute != NULL ? substitute : node;
}

/*
 * Returns a copy of the query with the rule applied to each call, innermost
 * first.  A substitute must have the type of the call that it replaces.
 */
Query *
hll_replace_calls(Query *query, HllReach reach, HllCallRule rule,
				  void *context)
{
	return (Query *) replace_in_node((Node *) query,
									 &(Replacement){reach, rule, context});
}
