/*
 * fact_table.c
 *		Collects what a query needs of the table that is to be sketched first.
 *
 * That table, the fact table, will give way to a subquery that groups it. Each
 * function here takes a part of the query, adds the conditions, keys or
 * aggregates that the subquery must have for it, and returns the part in terms
 * of the subquery's columns.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "rewrite/fact_table.h"
#include "rewrite/fallible.h"
#include "rewrite/identical.h"
#include "rewrite/join_tree.h"
#include "rewrite/key_filter.h"
#include "rewrite/make_nodes.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"
#include "server/expressions.h"
#include "server/server_version.h"

/* A walk over an expression, which may be within subqueries */
typedef struct Walk
{
	HllFact *fact;
	Index	 depth;
	bool	 in_case; /* below a CASE that has an operand */
	Var		*column;  /* one of the fact table's, if any has been met */
} Walk;

static bool
is_fact_column(const Node *node, const Walk *walk)
{
	return IsA(node, Var) &&
		   ((const Var *) node)->varlevelsup == walk->depth &&
		   (int) ((const Var *) node)->varno == walk->fact->rtindex;
}

static bool
needs_more_than_fact(Node *node, void *context)
{
	Walk *walk = context;
	bool  was_in_case = walk->in_case;
	bool  result;

	if (node == NULL)
		return false;
	if (is_fact_column(node, walk))
	{
		walk->column = (Var *) node;
		return walk->column->varattno <= 0;
	}
	if (IsA(node, Var) || IsA(node, SubLink) || IsA(node, Aggref) ||
		IsA(node, GroupingFunc) || IsA(node, WindowFunc) ||
		(IsA(node, CaseTestExpr) && !walk->in_case) ||
		(IsA(node, Param) && ((Param *) node)->paramkind != PARAM_EXTERN))
		return true;

	walk->in_case |= IsA(node, CaseExpr) && ((CaseExpr *) node)->arg != NULL;
	result = expression_tree_walker(node, needs_more_than_fact, context);
	walk->in_case = was_in_case;
	return result;
}

static Node *
normalize_columns(Node *node, void *context)
{
	node = expression_tree_mutator(node, normalize_columns, context);
	if (node != NULL && IsA(node, Var))
	{
		((Var *) node)->varlevelsup = 0;
		hll_set_nulling_joins((Var *) node, NULL);
	}
	return node;
}

/* A copy of an expression of the fact table, as if it stood right above it */
static Expr *
normalized(Expr *expr)
{
	return (Expr *) normalize_columns((Node *) expr, NULL);
}

/*
 * The subquery's column for a normalized expression, which is added if it is
 * new
 */
static Var *
column_for(HllFact *fact, Expr *expr, const Bitmapset *nulled_by)
{
	int	 number = 0;
	Var *column;

	while (number < list_length(fact->columns) &&
		   !equal(list_nth(fact->columns, number), expr))
		number++;
	if (number == list_length(fact->columns))
		fact->columns = lappend(fact->columns, expr);
	fact->has_failed |= number >= MaxTupleAttributeNumber;

	column = makeVar(fact->rtindex, (AttrNumber) (number + 1),
					 exprType((Node *) expr), exprTypmod((Node *) expr),
					 exprCollation((Node *) expr), 0);
	hll_set_nulling_joins(column, nulled_by);
	return column;
}

/* count(*), which is null only where an outer join has found no group */
static Expr *
row_count(HllFact *fact, const Bitmapset *nulled_by)
{
	return (Expr *) column_for(
		fact, (Expr *) hll_make_aggregate(F_COUNT_, NIL, NULL), nulled_by);
}

/*
 * Moves the clauses that read only the fact table, as the planner would. Above
 * an outer join that can make the table null, a clause must reject those
 * nulls, and leaves a test behind that still does.
 */
static void
move_clauses(HllFact *fact, const HllAncestor *ancestor)
{
	ListCell *cell;

	foreach(cell, hll_conjuncts(*ancestor->condition))
	{
		Node *clause = lfirst(cell);
		bool  is_nullable = !bms_is_empty(ancestor->nulled_by);

		if (!ancestor->filters || !hll_reads_only(clause, fact->rtindex) ||
			(is_nullable &&
			 !bms_is_member(fact->rtindex, find_nonnullable_rels(clause))))
		{
			fact->keeps_all_rows = false;
			continue;
		}
		fact->clauses = lappend(fact->clauses, clause);
		hll_replace_clause(ancestor, clause, NULL);
		if (is_nullable)
			fact->null_rejections = list_append_unique_ptr(
				fact->null_rejections, (void *) ancestor);
	}
}

/*
 * A timestamp would make a group of each row.  So where the table is joined to
 * spans of time, the subquery takes those clauses, and runs once for each
 * span.  It then takes the other clauses between these tables too, so that a
 * tenant's span reads only that tenant's rows.
 */
static void
move_time_bounds(HllFact *fact, const HllAncestor *parent)
{
	const Query *subquery = hll_subquery_of(fact->query, fact->rtindex);
	List		*clauses = hll_conjuncts(*parent->condition);
	Bitmapset	*joined = NULL;
	ListCell	*cell;

	/* PostgreSQL 15 asserts that a lateral UNION ALL is not a view's. */
	if (!parent->filters ||
		(subquery != NULL && subquery->setOperations != NULL))
		return;

	/* Another lateral entry might refer back to the fact table. */
	foreach(cell, fact->query->rtable)
		if (lfirst_node(RangeTblEntry, cell)->lateral)
			return;

	foreach(cell, clauses)
		if (hll_bounds_time(lfirst(cell), fact->rtindex))
			joined = bms_add_members(joined, hll_entries_read(lfirst(cell)));

	foreach(cell, clauses)
	{
		Bitmapset *entries = hll_entries_read(lfirst(cell));

		if (!bms_is_member(fact->rtindex, entries) ||
			!bms_is_subset(entries, joined) ||
			!hll_is_plain_clause(lfirst(cell)))
			continue;
		fact->clauses = lappend(fact->clauses, lfirst(cell));
		fact->is_lateral = true;
		hll_replace_clause(parent, lfirst(cell), NULL);
	}
}

/* Begins by taking the fact table's own conditions out of the query. */
HllFact
hll_begin_fact(Query *query, int rtindex, ParamListInfo params)
{
	HllAncestry ancestry = hll_ancestry(query, rtindex);
	HllFact		fact = {.query = query,
						.params = params,
						.rtindex = rtindex,
						.nulled_by = ancestry.nulled_by};
	ListCell   *cell;

	/* A set-returning function in GROUP BY drops a row if it returns none. */
	fact.keeps_all_rows =
		!query->hasTargetSRFs &&
		list_length(hll_joined_entries((Node *) query->jointree)) == 1;
	foreach(cell, ancestry.ancestors)
		move_clauses(&fact, lfirst(cell));
	move_time_bounds(&fact, linitial(ancestry.ancestors));
	foreach(cell, hll_columns_of((Node *) fact.clauses, rtindex))
		fact.has_failed |= lfirst_node(Var, cell)->varattno <= 0;
	return fact;
}

/*
 * Can the subquery compute this?  "for_all_rows" says that the query did so
 * for each row that reached its aggregates.
 */
bool
hll_fact_can_compute(HllFact *fact, Node *expr, bool for_all_rows)
{
	return !needs_more_than_fact(expr, &(Walk){.fact = fact}) &&
		   ((for_all_rows && fact->keeps_all_rows) ||
			!hll_can_fail(expr, fact->query, fact->params));
}

static bool
is_whole_expression(const Node *node)
{
	return IsA(node, Var) || IsA(node, FuncExpr) || IsA(node, OpExpr) ||
		   IsA(node, ScalarArrayOpExpr) || IsA(node, BoolExpr) ||
		   IsA(node, NullTest) || IsA(node, BooleanTest) ||
		   IsA(node, CaseExpr) || IsA(node, CoalesceExpr) ||
		   IsA(node, NullIfExpr) || IsA(node, CoerceViaIO);
}

/*
 * The subquery's column for an expression, if that can be a key.  An outer
 * join makes a key null, so the expression must be null there too.
 */
static Var *
as_key(const Walk *outer, Node *node, bool for_all_rows)
{
	HllFact *fact = outer->fact;
	Walk	 walk = {.fact = fact, .depth = outer->depth};
	Expr	*key;
	Var		*column;

	if (!is_whole_expression(node) || needs_more_than_fact(node, &walk) ||
		walk.column == NULL)
		return NULL;

	key = normalized((Expr *) node);
	if (expression_returns_set(node) || !hll_equal_means_identical(key) ||
		!hll_fact_can_compute(fact, (Node *) key, for_all_rows) ||
		(!bms_is_empty(fact->nulled_by) && !hll_is_strict((Node *) key)))
		return NULL;

	column = column_for(fact, key, hll_nulling_joins(walk.column));
	column->varlevelsup = walk.depth;
	return column;
}

static Node *
replace_with_keys(Node *node, void *context)
{
	Walk *walk = context;
	Var	 *key;

	if (node == NULL)
		return NULL;
	if (IsA(node, Query))
	{
		walk->depth++;
		node = (Node *) query_tree_mutator((Query *) node, replace_with_keys,
										   context, 0);
		walk->depth--;
		return node;
	}

	key = as_key(walk, node, false);
	if (key != NULL)
		return (Node *) key;
	walk->fact->has_failed |= is_fact_column(node, walk);
	return expression_tree_mutator(node, replace_with_keys, context);
}

/*
 * Makes keys of the largest expressions of the fact table within a part of the
 * query: the larger they are, the fewer groups there will be.
 */
Node *
hll_fact_keys(HllFact *fact, Node *node)
{
	return replace_with_keys(node, &(Walk){.fact = fact});
}

/* The same for an expression of GROUP BY */
Node *
hll_fact_grouping_keys(HllFact *fact, Node *expr)
{
	Var *key = as_key(&(Walk){.fact = fact}, expr, true);

	return key != NULL ? (Node *) key : hll_fact_keys(fact, expr);
}

/*
 * The same for the query's conditions, and for what refers to the table
 * laterally
 */
void
hll_fact_join_keys(HllFact *fact)
{
	Query	 *query = fact->query;
	ListCell *cell;

	foreach(cell, hll_ancestry(query, fact->rtindex).ancestors)
	{
		HllAncestor *ancestor = lfirst(cell);

		*ancestor->condition = hll_fact_keys(fact, *ancestor->condition);
	}

	/* These tests read the subquery's columns already, so they come second. */
	foreach(cell, fact->null_rejections)
	{
		const HllAncestor *ancestor = lfirst(cell);

		hll_replace_clause(
			ancestor, NULL,
			hll_make_null_test(row_count(fact, ancestor->nulled_by),
							   IS_NOT_NULL));
	}

	foreach(cell, query->rtable)
		if (lfirst_node(RangeTblEntry, cell)->lateral)
			lfirst(cell) = linitial(range_table_mutator(
				list_make1(lfirst(cell)), replace_with_keys,
				&(Walk){.fact = fact}, 0));
}

/*
 * (SELECT partial FROM (SELECT NULL, ... OFFSET 0) nulls), which the executor
 * computes once, if at all.  The OFFSET keeps the planner from folding the
 * nulls into the arguments, where they might raise an error that no row does.
 */
static Expr *
partial_of_null_row(const HllFact *fact, Expr *partial)
{
	Query	 *nulls = hll_make_select(hll_make_empty_entry());
	Query	 *query;
	ListCell *cell;

	partial = copyObjectImpl(partial);
	foreach(cell, hll_columns_of((Node *) partial, fact->rtindex))
	{
		Var *column = lfirst(cell);

		nulls->targetList = hll_add_target(
			nulls->targetList,
			(Expr *) makeNullConst(column->vartype, column->vartypmod,
								   column->varcollid),
			"null");
		*column = *makeVarFromTargetEntry(1, llast(nulls->targetList));
	}
	nulls->limitOffset = (Node *) hll_make_integer(INT8OID, 0);

	query = hll_make_select(hll_make_subquery_entry(nulls, "nulls"));
	query->targetList = hll_add_target(NIL, partial, "partial");
	query->hasAggs = true;
	return hll_make_sublink(EXPR_SUBLINK, query);
}

/*
 * Adds an aggregate to the subquery, and returns its result for a row of the
 * join.  A row that an outer join has extended with nulls counts as one row of
 * nulls.  "ignores_null" says that a null argument makes no difference.
 */
Expr *
hll_fact_partial(HllFact *fact, Expr *partial, bool ignores_null)
{
	Expr   *result;
	Aggref *call;

	partial = normalized(partial);
	result = (Expr *) column_for(fact, partial, fact->nulled_by);
	if (bms_is_empty(fact->nulled_by))
		return result;

	call = castNode(Aggref, hll_without_relabeling(partial));
	if (call->aggstar && call->aggfilter == NULL)
		return hll_make_coalesce(result, hll_make_integer(INT8OID, 1));
	if (ignores_null && !call->aggstar &&
		contain_var_clause((Node *) hll_first_argument(call)) &&
		hll_is_strict((Node *) hll_first_argument(call)))
		return result;

	fact->query->hasSubLinks = true;
	return hll_make_case(
		hll_make_null_test(row_count(fact, fact->nulled_by), IS_NULL),
		partial_of_null_row(fact, partial), result);
}
