/*
 * tree_walk.c
 *		Searching a statement, and visiting its queries and aggregates.
 *
 * This runs between the server's rewriter and its planner.  Views and
 * row-security policies are in the tree by then.  The bodies of SQL functions
 * are not, since it is the planner that inlines them.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "rewrite/tree_walk.h"

typedef struct Search
{
	HllNodeTest test;
	void	   *context;
} Search;

typedef struct Visit
{
	HllReach		reach;
	HllQueryVisitor visitor;
	void		   *context;
} Visit;

typedef struct Replacement
{
	Query	   *query;
	Index		depth; /* of the subquery that is being walked */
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

static bool
visit_node(Node *node, void *context)
{
	const Visit *visit = context;
	Query		*query = (Query *) node;
	ListCell	*cell;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, visit_node, context);

	visit->visitor(query, visit->context);
	foreach(cell, query->rtable)
	{
		RangeTblEntry entry = *lfirst_node(RangeTblEntry, cell);

		if (visit->reach == HLL_OUTSIDE_GUARDS)
		{
			if (entry.security_barrier)
				continue;
			entry.securityQuals = NIL;
		}
		(void) range_table_entry_walker(&entry, visit_node, context, 0);
	}
	return query_tree_walker(query, visit_node, context,
							 QTW_IGNORE_RANGE_TABLE);
}

/*
 * Calls the visitor on each query of a statement, outermost first.  It may
 * change the query in place, and the subqueries that it adds are visited too.
 */
void
hll_visit_queries(Query *statement, HllReach reach, HllQueryVisitor visitor,
				  void *context)
{
	(void) visit_node((Node *) statement, &(Visit){reach, visitor, context});
}

static Node *
replace_in_node(Node *node, void *context)
{
	Replacement *replacement = context;

	if (node == NULL)
		return NULL;
	if (IsA(node, Aggref) &&
		((Aggref *) node)->agglevelsup == replacement->depth)
	{
		Node *substitute = replacement->rule(
			(Aggref *) node, replacement->query, replacement->context);

		return substitute != NULL ? substitute : node;
	}
	if (!IsA(node, Query))
		return expression_tree_mutator(node, replace_in_node, context);

	replacement->depth++;
	node = (Node *) query_tree_mutator((Query *) node, replace_in_node,
									   context, 0);
	replacement->depth--;
	return node;
}

/*
 * Applies the rule to each aggregate that this query computes, which includes
 * those written in a subquery with only this query's columns.  A substitute
 * must have the type of the call that it replaces.
 */
void
hll_replace_calls(Query *query, HllCallRule rule, void *context)
{
	Replacement replacement = {query, 0, rule, context};

	if (!query->hasAggs)
		return;
	query->targetList =
		(List *) replace_in_node((Node *) query->targetList, &replacement);
	query->havingQual = replace_in_node(query->havingQual, &replacement);
}

static Node *
collect_call(Aggref *call, Query *query pg_attribute_unused(), void *calls)
{
	*(List **) calls = lappend(*(List **) calls, call);
	return NULL;
}

/*
 * The aggregates that this query computes, once for each time one is written
 */
List *
hll_calls_of(const Query *query)
{
	Query scratch = *query;
	List *calls = NIL;

	hll_replace_calls(&scratch, collect_call, &calls);
	return calls;
}

/* The Vars in a query or an expression that refer to one entry of its own */
List *
hll_columns_of(Node *tree, int rtindex)
{
	List	 *columns = NIL;
	ListCell *cell;

	foreach(cell, pull_vars_of_level(tree, 0))
	{
		if ((int) lfirst_node(Var, cell)->varno == rtindex)
			columns = lappend(columns, lfirst(cell));
	}
	return columns;
}

/* The entries of the query that an expression reads */
Bitmapset *
hll_entries_read(Node *expr)
{
	Bitmapset *entries = NULL;
	ListCell  *cell;

	foreach(cell, pull_vars_of_level(expr, 0))
		entries = bms_add_member(entries, (int) lfirst_node(Var, cell)->varno);
	return entries;
}
