/*
 * join_tree.c
 *		What a query's FROM and WHERE do to the rows of one table.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "rewrite/join_tree.h"
#include "rewrite/tree_walk.h"
#include "server/expressions.h"
#include "server/server_version.h"

/* The parts of a condition that AND joins, however they are nested */
List *
hll_conjuncts(Node *condition)
{
	List	 *parts = NIL;
	ListCell *cell;

	if (condition == NULL)
		return NIL;
	if (!is_andclause(condition))
		return list_make1(condition);

	check_stack_depth();
	foreach(cell, ((BoolExpr *) condition)->args)
		parts = list_concat(parts, hll_conjuncts(lfirst(cell)));
	return parts;
}

/* The inputs of a FromExpr or a JoinExpr */
static List *
inputs_of(Node *node)
{
	if (IsA(node, FromExpr))
		return ((FromExpr *) node)->fromlist;
	return list_make2(castNode(JoinExpr, node)->larg,
					  castNode(JoinExpr, node)->rarg);
}

/*
 * The range table indexes of the tables, subqueries and so on that are joined
 */
List *
hll_joined_entries(Node *join_tree)
{
	List	 *entries = NIL;
	ListCell *cell;

	if (IsA(join_tree, RangeTblRef))
		return list_make1_int(((RangeTblRef *) join_tree)->rtindex);

	check_stack_depth();
	foreach(cell, inputs_of(join_tree))
		entries = list_concat(entries, hll_joined_entries(lfirst(cell)));
	return entries;
}

/* The range table index of the only thing in FROM, or 0 */
int
hll_sole_entry(const Query *query)
{
	List *from = query->jointree->fromlist;

	return list_length(from) == 1 && IsA(linitial(from), RangeTblRef)
			   ? ((RangeTblRef *) linitial(from))->rtindex
			   : 0;
}

static void
add_ancestor(HllAncestry *ancestry, Node *node, bool is_first_input)
{
	HllAncestor *ancestor = palloc(sizeof(HllAncestor));
	JoinExpr	*join = (JoinExpr *) node;
	JoinType	 preserving = is_first_input ? JOIN_LEFT : JOIN_RIGHT;

	ancestor->nulled_by = bms_copy(ancestry->nulled_by);
	ancestry->ancestors = lappend(ancestry->ancestors, ancestor);
	if (IsA(node, FromExpr))
	{
		ancestor->condition = &((FromExpr *) node)->quals;
		ancestor->filters = true;
		return;
	}

	ancestor->condition = &join->quals;
	ancestor->filters =
		join->jointype != preserving && join->jointype != JOIN_FULL;
	if (join->jointype != preserving && join->jointype != JOIN_INNER)
		ancestry->nulled_by =
			bms_add_member(ancestry->nulled_by, join->rtindex);
}

static bool
find_ancestors(Node *node, int rtindex, HllAncestry *ancestry)
{
	ListCell *cell;

	if (IsA(node, RangeTblRef))
		return ((RangeTblRef *) node)->rtindex == rtindex;

	check_stack_depth();
	foreach(cell, inputs_of(node))
	{
		if (find_ancestors(lfirst(cell), rtindex, ancestry))
		{
			add_ancestor(ancestry, node, foreach_current_index(cell) == 0);
			return true;
		}
	}
	return false;
}

/*
 * The joins above an entry, innermost first.  The last is the query's WHERE.
 */
HllAncestry
hll_ancestry(Query *query, int rtindex)
{
	HllAncestry ancestry = {0};

	(void) find_ancestors((Node *) query->jointree, rtindex, &ancestry);
	return ancestry;
}

/* Removes a clause from a condition, and adds another.  Either may be NULL. */
void
hll_replace_clause(const HllAncestor *ancestor, Node *clause, Expr *substitute)
{
	List *clauses =
		list_delete_ptr(hll_conjuncts(*ancestor->condition), clause);

	if (substitute != NULL)
		clauses = lappend(clauses, substitute);
	*ancestor->condition = (Node *) make_ands_explicit(clauses);
}

static bool
needs_more_than_entry(Node *node, void *rtindex)
{
	SubLink *link = (SubLink *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varlevelsup == 0 &&
			   (int) ((Var *) node)->varno != *(int *) rtindex;
	if (IsA(node, SubLink))
		return (link->subLinkType != EXPR_SUBLINK &&
				link->subLinkType != ARRAY_SUBLINK) ||
			   contain_vars_of_level(node, 0);
	return IsA(node, Aggref) || IsA(node, GroupingFunc) ||
		   expression_tree_walker(node, needs_more_than_entry, rtindex);
}

/*
 * Does an expression of FROM or WHERE read this entry and no other?  It may
 * have subqueries whose value is the same for all rows.
 */
bool
hll_reads_only(Node *expr, int rtindex)
{
	return contain_vars_of_level(expr, 0) &&
		   !needs_more_than_entry(expr, &rtindex);
}

static bool
is_array_search(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, ScalarArrayOpExpr);
}

/*
 * Is an expression null wherever an outer join has made one of its columns
 * null?  "NULL = ANY ('{}')" is false, which some releases of the server
 * overlook.
 */
bool
hll_is_strict(Node *expr)
{
	return !contain_nonstrict_functions(expr) &&
		   !hll_any_node(expr, is_array_search, NULL);
}

/*
 * The column of a table or subquery that an expression names, through casts
 * that change no value and through aliases.  NULL if it is anything else.
 */
Var *
hll_plain_column(const Query *query, Expr *expr)
{
	for (;;)
	{
		Var					*var = (Var *) hll_without_relabeling(expr);
		const RangeTblEntry *entry;
		List				*aliases;

		if (!IsA(var, Var) || var->varlevelsup != 0 || var->varattno <= 0)
			return NULL;
		entry = rt_fetch(var->varno, query->rtable);
		aliases = entry->rtekind == RTE_JOIN ? entry->joinaliasvars
											 : hll_group_exprs(entry);
		if (aliases == NIL)
			return var;
		expr = list_nth(aliases, var->varattno - 1);
	}
}

static Node *
flatten_part(Node *node, void *root)
{
	return hll_flatten_join_aliases((PlannerInfo *) root, node);
}

/*
 * Makes the query name the columns of tables, and not those of joins.  Returns
 * false, with the query spoiled, if that takes a node that only the planner
 * may make.
 */
bool
hll_expand_join_aliases(Query *query)
{
	Query		  original = *query;
	PlannerGlobal global = {.type = T_PlannerGlobal};
	PlannerInfo	  root = {
		  .type = T_PlannerInfo, .glob = &global, .parse = &original};
	ListCell *cell;

	*query = *query_tree_mutator(&original, flatten_part, &root,
								 QTW_IGNORE_JOINALIASES);
	foreach(cell, query->rtable)
		lfirst_node(RangeTblEntry, cell)->joinaliasvars = NIL;
	return global.lastPHId == 0;
}
