/*
 * distinct_rows.c
 *		Turns count(*) over SELECT DISTINCT into count(DISTINCT).
 *
 * This is how an ORM counts distinct values:
 *
 *	  SELECT name, count(*)
 *	  FROM (SELECT DISTINCT name, a, b FROM t) s GROUP BY name
 *
 * Without its DISTINCT, the subquery gives the same answer to count(DISTINCT
 * (a, b)).  The same goes for GROUP BY and for UNION.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_oper.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/typcache.h"

#include "rewrite/distinct_rows.h"
#include "rewrite/identical.h"
#include "rewrite/join_tree.h"
#include "rewrite/lossless.h"
#include "rewrite/make_nodes.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"
#include "server/server_version.h"

static bool
is_union(Node *node)
{
	return IsA(node, SetOperationStmt) &&
		   ((SetOperationStmt *) node)->op == SETOP_UNION;
}

/* An ORM may wrap its SELECT DISTINCT in queries that only pass rows on. */
static bool
removes_duplicates(const Query *query)
{
	check_stack_depth();
	if (query == NULL || hll_reshapes_rows(query))
		return false;
	if (hll_is_simple_query(query))
		return hll_sole_entry(query) != 0 &&
			   removes_duplicates(
				   hll_subquery_of(query, hll_sole_entry(query)));
	if (query->setOperations != NULL)
		return is_union(query->setOperations) &&
			   !((SetOperationStmt *) query->setOperations)->all;
	return (query->distinctClause != NIL) != (query->groupClause != NIL);
}

/* Is this a query that does nothing but count a subquery's distinct rows? */
bool
hll_counts_distinct_rows(Node *node, void *context pg_attribute_unused())
{
	Query	 *query = (Query *) node;
	ListCell *cell;

	if (!IsA(node, Query) || !query->hasAggs || hll_sole_entry(query) == 0 ||
		!removes_duplicates(hll_subquery_of(query, hll_sole_entry(query))))
		return false;

	foreach(cell, hll_calls_of(query))
	{
		const Aggref *call = lfirst(cell);

		if ((call->aggfnoid != F_COUNT_ && call->aggfnoid != F_COUNT_ANY) ||
			call->aggdistinct != NIL || call->aggorder != NIL ||
			call->agglevelsup != 0)
			return false;
	}
	return true;
}

/*
 * A nested UNION with other types or collations than the top one may merge
 * rows that the count would tell apart, so it stays.
 */
static void
keep_duplicates_in_union(Node *node, const SetOperationStmt *top)
{
	SetOperationStmt *step = (SetOperationStmt *) node;

	if (!is_union(node) || !equal(step->colTypes, top->colTypes) ||
		!equal(step->colCollations, top->colCollations))
		return;
	check_stack_depth();
	step->all = true;
	step->groupClauses = NIL;
	keep_duplicates_in_union(step->larg, top);
	keep_duplicates_in_union(step->rarg, top);
}

static Var *
find_key(List *keys, const Var *column)
{
	ListCell *cell;

	foreach(cell, keys)
		if (column != NULL &&
			lfirst_node(Var, cell)->varattno == column->varattno)
			return lfirst(cell);
	return NULL;
}

/*
 * Will this part of a query treat all duplicates of a row as it treated the
 * one that was kept?  It will if the columns that it reads are the same in
 * their bytes.
 */
static bool
treats_duplicates_alike(Node *part, int rtindex, List *keys)
{
	ListCell *cell;

	foreach(cell, hll_columns_of(part, rtindex))
	{
		Var *key = find_key(keys, lfirst(cell));

		if (key == NULL || !hll_equal_means_identical((Expr *) key))
			return false;
	}
	return true;
}

/* ORDER BY ... USING can lend its own equality to DISTINCT and GROUP BY. */
static bool
has_default_equality(const SortGroupClause *clause, Node *expr)
{
	return clause->eqop ==
		   lookup_type_cache(exprType(expr), TYPECACHE_EQ_OPR)->eq_opr;
}

/*
 * Takes DISTINCT, GROUP BY or UNION away.  Returns the targets that told the
 * rows apart, or NIL if they did not use their types' own equality.
 */
static List *
stop_removing_duplicates(Query *query)
{
	List *clauses =
		list_concat_copy(query->distinctClause, query->groupClause);
	List	 *targets = NIL;
	ListCell *cell;

	hll_flatten_group_exprs(query);
	foreach(cell, query->rtable)
		if (hll_group_exprs(lfirst_node(RangeTblEntry, cell)) != NIL)
			lfirst(cell) = hll_make_empty_entry();

	foreach(cell, query->targetList)
	{
		TargetEntry		*target = lfirst(cell);
		SortGroupClause *clause =
			get_sortgroupref_clause_noerr(target->ressortgroupref, clauses);

		if (clause != NULL &&
			!has_default_equality(clause, (Node *) target->expr))
			return NIL;
		if (clause != NULL || query->setOperations != NULL)
			targets = lappend(targets, target);
	}
	query->distinctClause = query->groupClause = NIL;
	if (query->setOperations != NULL)
		keep_duplicates_in_union(query->setOperations,
								 (SetOperationStmt *) query->setOperations);
	return targets;
}

/*
 * The targets by which a query hands on these keys, which are added if need be
 */
static List *
hand_on(Query *query, List *keys)
{
	List	 *targets = NIL;
	ListCell *cell;

	foreach(cell, keys)
	{
		if (tlist_member(lfirst(cell), query->targetList) == NULL)
			query->targetList =
				hll_add_target(query->targetList, lfirst(cell), NULL);
		targets =
			lappend(targets, tlist_member(lfirst(cell), query->targetList));
	}
	return targets;
}

/*
 * Makes a query's one subquery keep its duplicates.  Returns the columns that
 * told its rows apart, or NIL, with the query spoiled, if that could show.
 */
static List *
keep_duplicates(Query *query)
{
	int		  rtindex = hll_sole_entry(query);
	Query	 *subquery = hll_open_subquery(query, rtindex);
	List	 *targets;
	List	 *keys = NIL;
	ListCell *cell;

	check_stack_depth();
	if (subquery == NULL)
		return NIL;
	targets = hll_is_simple_query(subquery)
				  ? hand_on(subquery, keep_duplicates(subquery))
				  : stop_removing_duplicates(subquery);

	/* GROUP BY can have keys that the subquery did not give out. */
	subquery->sortClause = NIL;
	foreach(cell, subquery->targetList)
	{
		lfirst_node(TargetEntry, cell)->resjunk = false;
		lfirst_node(TargetEntry, cell)->ressortgroupref = 0;
	}
	rt_fetch(rtindex, query->rtable)->eref->colnames =
		hll_column_names(subquery);

	foreach(cell, targets)
		keys = lappend(keys, makeVarFromTargetEntry(rtindex, lfirst(cell)));
	return list_length(subquery->targetList) <= MaxTupleAttributeNumber &&
				   treats_duplicates_alike(query->jointree->quals, rtindex,
										   keys)
			   ? keys
			   : NIL;
}

/*
 * The keys that can differ within one of the query's groups.  Grouping by a
 * cast, as of text to citext, can merge a key's values.
 */
static List *
ungrouped_keys(Query *query, List *keys)
{
	ListCell *cell;

	keys = list_copy(keys);
	if (query->groupingSets != NIL)
		return keys;
	foreach(cell, query->groupClause)
	{
		SortGroupClause *clause = lfirst(cell);
		Node *expr = get_sortgroupclause_expr(clause, query->targetList);

		if (has_default_equality(clause, expr) &&
			hll_equal_means_identical((Expr *) expr))
			keys = list_delete_ptr(
				keys, find_key(keys, hll_plain_column(query, (Expr *) expr)));
	}
	return keys;
}

static Expr *
make_count(Expr *value, Expr *filter)
{
	return (Expr *) hll_make_aggregate(
		value != NULL ? F_COUNT_ANY : F_COUNT_,
		value != NULL ? list_make1(copyObjectImpl(value)) : NIL,
		copyObjectImpl(filter));
}

static Expr *
make_distinct_count(Expr *value, Expr *filter)
{
	Aggref			*count = (Aggref *) make_count(value, filter);
	SortGroupClause *clause = makeNode(SortGroupClause);

	get_sort_group_operators(exprType((Node *) value), false, true, false,
							 &clause->sortop, &clause->eqop, NULL,
							 &clause->hashable);
	clause->tleSortGroupRef =
		linitial_node(TargetEntry, count->args)->ressortgroupref = 1;
	count->aggdistinct = list_make1(clause);
	return (Expr *) count;
}

static Expr *
make_row(List *fields)
{
	RowExpr *row = makeNode(RowExpr);

	row->args = fields;
	row->row_typeid = RECORDOID;
	row->row_format = COERCE_EXPLICIT_CALL;
	for (int i = 1; i <= list_length(fields); i++)
		row->colnames = lappend(row->colnames, makeString(psprintf("f%d", i)));
	row->location = -1;
	return (Expr *) row;
}

/* 1 if the key is null in any row, else 0.  An index can serve this form. */
static Expr *
count_of_null(Expr *key, Expr *filter)
{
	Expr *has_nulls =
		hll_make_call(F_INT8GT, list_make2(make_count(NULL, filter),
										   make_count(key, filter)));

	return hll_make_case(has_nulls, hll_make_integer(INT8OID, 1),
						 hll_make_integer(INT8OID, 0));
}

static Node *
count_keys(Aggref *call, Query *query, void *context)
{
	List *keys = context;
	Expr *key = list_length(keys) == 1 ? linitial(keys) : make_row(keys);
	Expr *filter = call->aggfilter;
	Expr *count;

	if (!call->aggstar)
	{
		Expr *value = hll_first_argument(call);

		if (IsA(key, Var) &&
			find_key(keys, hll_plain_column(query, value)) != NULL)
			return (Node *) make_distinct_count(key, filter);

		/*
		 * The argument must not see rows that FILTER would have kept from it.
		 */
		value = hll_make_null_test(value, IS_NOT_NULL);
		filter = filter != NULL
					 ? hll_make_case(filter, value,
									 (Expr *) makeBoolConst(false, false))
					 : value;
	}

	count = make_distinct_count(key, filter);
	if (IsA(key, RowExpr))
		return (Node *) count;
	return (Node *) hll_make_call(
		F_INT8PL, list_make2(count, count_of_null(key, filter)));
}

/*
 * Rewrites a query that passes hll_counts_distinct_rows, for its counts to be
 * estimated.  If they could not be, it leaves the query alone and says why.
 */
const char *
hll_count_keys_instead(Query *query)
{
	Query *changed = copyObjectImpl(query);
	List  *keys;
	List  *counted;

	if (contain_volatile_functions((Node *) query))
		return "the query is volatile";

	keys = keep_duplicates(changed);
	if (keys == NIL || !treats_duplicates_alike((Node *) changed,
												hll_sole_entry(changed), keys))
		return "the query needs the distinct rows themselves";

	counted = ungrouped_keys(changed, keys);
	if (counted == NIL)
		return "each group has one row";
	if (!hll_hash_is_lossless((Node *) make_row(counted), InvalidOid))
		return HLL_LOSSY_HASH;

	hll_replace_calls(changed, count_keys, counted);
	*query = *changed;
	return NULL;
}
