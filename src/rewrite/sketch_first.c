/*
 * sketch_first.c
 *		Sketches a large table before it is joined, rolled up or appended.
 *
 * HllScan and the index serve an aggregate of one table.  So
 *
 *	  SELECT plan, hll_count(visitor)
 *	  FROM events JOIN tenants USING (tenant) GROUP BY plan
 *
 * is also planned as
 *
 *	  SELECT plan, hll_estimate(hll_union_agg(sketch))
 *	  FROM (SELECT tenant, hll_agg(visitor) AS sketch
 *			FROM events GROUP BY tenant) e
 *		  JOIN tenants USING (tenant) GROUP BY plan
 *
 * The subquery groups by all that the rest of the query reads of the table, so
 * the rest cannot tell a group's rows apart, and treats the group as it would
 * each of them.  A union is the very sketch that one pass would have made. The
 * answer is therefore the same, and in any doubt the query stays as written.
 */
#include "postgres.h"

#include <math.h>

#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "rewrite/dimensions.h"
#include "rewrite/fact_subquery.h"
#include "rewrite/join_tree.h"
#include "rewrite/make_nodes.h"
#include "rewrite/outer_joins.h"
#include "rewrite/runnable.h"
#include "rewrite/sketch_first.h"
#include "rewrite/split_aggregate.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"
#include "server/server_version.h"

typedef struct Statement
{
	ParamListInfo params;
	bool		  has_changed;
} Statement;

/* The rewriting of what one query computes from its groups */
typedef struct Outputs
{
	HllFact			  *fact;
	HllSketchFunctions functions;
	List			  *grouping_exprs;
	int				   sketches; /* that the subquery makes */
} Outputs;

/* Is this a plain call of hll_count, hll_agg or hll_add_agg? */
bool
hll_is_sketch_call(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Aggref) && (hll_is_sketch_of_values((Aggref *) node) ||
								 hll_is_sketch_of_hashes((Aggref *) node));
}

static List *
sketch_calls(const Query *query)
{
	List	 *calls = hll_calls_of(query);
	ListCell *cell;

	foreach(cell, calls)
		if (!hll_is_sketch_call(lfirst(cell), NULL))
			calls = foreach_delete_current(calls, cell);
	return calls;
}

/* The entries in FROM that have columns */
static List *
tables_of(const Query *query)
{
	List	 *entries = hll_joined_entries((Node *) query->jointree);
	ListCell *cell;

	foreach(cell, entries)
		if (rt_fetch(lfirst_int(cell), query->rtable)->rtekind == RTE_RESULT)
			entries = foreach_delete_current(entries, cell);
	return entries;
}

/*
 * Does the query have a join, grouping sets or a UNION ALL, which HllScan
 * cannot take?
 */
static bool
is_beyond_scan(Query *query)
{
	List	 *tables = tables_of(query);
	Query	 *subquery;
	ListCell *ancestor;
	ListCell *cell;

	check_stack_depth();
	if (query->groupingSets != NIL || query->setOperations != NULL ||
		list_length(tables) > 1)
		return true;
	if (tables == NIL)
		return false;

	/* IN and EXISTS are joins too. */
	foreach(ancestor, query->hasSubLinks
						  ? hll_ancestry(query, linitial_int(tables)).ancestors
						  : NIL)
		foreach(cell,
				hll_conjuncts(*((HllAncestor *) lfirst(ancestor))->condition))
			if (contain_vars_of_level(lfirst(cell), 0) &&
				checkExprHasSubLink(lfirst(cell)) &&
				!hll_reads_only(lfirst(cell), linitial_int(tables)))
				return true;

	subquery = hll_subquery_of(query, linitial_int(tables));
	return hll_branches(subquery) != NIL && is_beyond_scan(subquery);
}

static bool
is_candidate(Node *node, void *context pg_attribute_unused())
{
	Query *query = (Query *) node;

	return IsA(node, Query) && query->hasAggs &&
		   query->commandType == CMD_SELECT && query->rowMarks == NIL &&
		   sketch_calls(query) != NIL && is_beyond_scan(query);
}

/*
 * In pages, or infinite where we cannot cheaply tell.  -1 if it cannot be the
 * fact table.
 */
static double
size_of_entry(Query *query, int rtindex)
{
	const RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	Relation			 table;
	double				 pages;

	if (entry->rtekind != RTE_RELATION)
		return hll_branches(hll_subquery_of(query, rtindex)) != NIL ? INFINITY
																	: -1;
	if (entry->tablesample != NULL || entry->relkind == RELKIND_FOREIGN_TABLE)
		return -1;
	if (!RELKIND_HAS_STORAGE(entry->relkind) || has_subclass(entry->relid))
		return INFINITY;

	table = table_open(entry->relid, NoLock);
	pages = RelationGetNumberOfBlocks(table);
	table_close(table, NoLock);
	return pages;
}

/* The largest of the entries whose columns are sketched, or 0 */
static int
choose_fact_table(Query *query, List *calls)
{
	List	 *entries = NIL;
	int		  best = 0;
	double	  largest = -1;
	ListCell *call;
	ListCell *cell;

	foreach(call, calls)
		foreach(cell, pull_vars_of_level(
						  (Node *) hll_first_argument(lfirst(call)), 0))
			entries = list_append_unique_int(
				entries, (int) lfirst_node(Var, cell)->varno);

	foreach(cell, entries)
	{
		double size = size_of_entry(query, lfirst_int(cell));

		if (size > largest)
		{
			best = lfirst_int(cell);
			largest = size;
		}
	}
	return best;
}

/*
 * Above the aggregation, the fact table shows only through GROUP BY.  Each of
 * its expressions must be replaced here just as it is there, or the planner
 * would not recognize it.
 */
static Node *
replace_output(Node *node, void *context)
{
	Outputs *outputs = context;
	HllFact *fact = outputs->fact;

	if (node == NULL)
		return NULL;
	if (list_member(outputs->grouping_exprs, node))
		return hll_fact_grouping_keys(fact, node);

	if (IsA(node, Aggref) && ((Aggref *) node)->agglevelsup == 0)
	{
		Expr *substitute = hll_split_aggregate(
			(Aggref *) node, fact, &outputs->functions, &outputs->sketches);

		fact->has_failed |= substitute == NULL;
		return substitute != NULL ? (Node *) substitute : node;
	}
	if (IsA(node, Var) || IsA(node, Query))
	{
		Node *wrapper = (Node *) list_make1(node);

		fact->has_failed |= hll_columns_of(wrapper, fact->rtindex) != NIL ||
							contain_aggs_of_level(wrapper, 0);
		return node;
	}
	return expression_tree_mutator(node, replace_output, context);
}

static void
replace_outputs(Query *query, Outputs *outputs)
{
	ListCell *entry;
	ListCell *cell;

	outputs->grouping_exprs =
		get_sortgrouplist_exprs(query->groupClause, query->targetList);
	foreach(entry, query->rtable)
	{
		List *exprs = hll_group_exprs(lfirst_node(RangeTblEntry, entry));

		/* GROUPING() names the expressions themselves. */
		outputs->grouping_exprs = list_concat(outputs->grouping_exprs, exprs);
		foreach(cell, exprs)
			lfirst(cell) = hll_fact_grouping_keys(outputs->fact, lfirst(cell));
	}
	query->targetList =
		(List *) replace_output((Node *) query->targetList, outputs);
	query->havingQual = replace_output(query->havingQual, outputs);
}

/* Returns false, with the query spoiled, if it cannot be rewritten. */
static bool
rewrite_query(Query *query, ParamListInfo params)
{
	HllFact fact;
	Outputs outputs = {.fact = &fact};
	List   *calls;
	int		rtindex;

	if (!hll_expand_join_aliases(query))
		return false;
	hll_simplify_outer_joins(query);
	calls = sketch_calls(query);
	rtindex = choose_fact_table(query, calls);
	if (rtindex == 0 ||
		!hll_find_sketch_functions(&outputs.functions,
								   linitial_node(Aggref, calls)->aggfnoid) ||
		(rt_fetch(rtindex, query->rtable)->rtekind != RTE_RELATION &&
		 hll_open_subquery(query, rtindex) == NULL))
		return false;

	hll_filter_by_dimensions(query, rtindex, params);
	if (!is_beyond_scan(query))
		return true;

	fact = hll_begin_fact(query, rtindex, params);
	hll_fact_join_keys(&fact);
	replace_outputs(query, &outputs);
	if (fact.has_failed || outputs.sketches == 0)
		return false;
	hll_make_fact_subquery(&fact);
	return true;
}

/*
 * A volatile function could tell that it is called for fewer rows.  A user who
 * may not call an aggregate must get the error, so the aggregate must stay.
 */
static void
try_query(Query *query, void *context)
{
	Statement *statement = context;
	Query	  *trial;

	if (!is_candidate((Node *) query, NULL) ||
		contain_volatile_functions((Node *) query) ||
		!hll_may_call_all((Node *) hll_calls_of(query)))
		return;

	trial = copyObjectImpl(query);
	if (rewrite_query(trial, statement->params))
	{
		*query = *trial;
		statement->has_changed = true;
	}
}

/*
 * A copy of the statement that sketches first wherever it can, or NULL if that
 * is nowhere.  A view that has joins is grouped as a whole, and then visited
 * in its turn.
 */
Query *
hll_sketch_first(Query *query, ParamListInfo params)
{
	Statement statement = {params, false};

	if (!hll_any_node((Node *) query, is_candidate, NULL))
		return NULL;

	query = copyObjectImpl(query);
	hll_visit_queries(query, HLL_EVERYWHERE, try_query, &statement);
	return statement.has_changed && hll_fits_in_rows(query) &&
				   hll_may_call_all((Node *) query)
			   ? query
			   : NULL;
}
