/*
 * dimensions.c
 *		Turns conditions on small tables into conditions on the fact table.
 *
 * Sketching first would read all of the fact table, however few of its rows
 * the join keeps.  And an index can take a range whole only if its rows fall
 * in one group, which a key for the join prevents.  So, for a dimension d:
 *
 * A join on f.k = d.k gets the clause f.k = ANY (ARRAY(SELECT d.k ...)).  If
 * the join only chooses rows, that clause replaces it, as it replaces IN and
 * EXISTS (semijoin.c).
 *
 * A join on f.t >= d.t gets f.t >= (SELECT min(d.t) ...), and so on.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "rewrite/dimensions.h"
#include "rewrite/fallible.h"
#include "rewrite/join_tree.h"
#include "rewrite/key_filter.h"
#include "rewrite/make_nodes.h"
#include "rewrite/semijoin.h"
#include "rewrite/split_aggregate.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"
#include "rewrite/uniqueness.h"

typedef struct Extremes
{
	Oid	 type;
	Oid	 min;
	Oid	 max;
	bool is_time;
} Extremes;

static const Extremes extremes[] = {
	{DATEOID, F_MIN_DATE, F_MAX_DATE, true},
	{TIMESTAMPOID, F_MIN_TIMESTAMP, F_MAX_TIMESTAMP, true},
	{TIMESTAMPTZOID, F_MIN_TIMESTAMPTZ, F_MAX_TIMESTAMPTZ, true},
	{INT4OID, F_MIN_INT4, F_MAX_INT4, false},
	{INT8OID, F_MIN_INT8, F_MAX_INT8, false}};

/* One of a dimension's own clauses, and where it stands */
typedef struct Restriction
{
	const HllAncestor *ancestor;
	Node			  *clause;
} Restriction;

typedef struct Dimension
{
	Query *query;
	int	   rtindex;
	List  *restrictions;
} Dimension;

/* Could two plans for this part of a query give different rows? */
static bool
may_vary(Node *node, void *context pg_attribute_unused())
{
	Query		  *query = (Query *) node;
	RangeTblEntry *entry = (RangeTblEntry *) node;

	if (IsA(node, Query))
		return query->limitCount != NULL || query->limitOffset != NULL ||
			   query->hasDistinctOn || query->hasWindowFuncs ||
			   query->rowMarks != NIL;
	if (IsA(node, Aggref))
		return !hll_is_extreme((Aggref *) node);
	return IsA(node, RangeTblEntry) &&
		   (entry->tablesample != NULL || entry->rtekind == RTE_CTE ||
			entry->relkind == RELKIND_FOREIGN_TABLE ||
			entry->relkind == RELKIND_PARTITIONED_TABLE);
}

static bool
can_read_twice(Query *query, int rtindex)
{
	RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	Query		  *subquery = hll_subquery_of(query, rtindex);

	return !entry->lateral &&
		   !hll_any_node(
			   (Node *) (subquery != NULL ? subquery : hll_make_select(entry)),
			   may_vary, NULL);
}

/*
 * Finds the dimension that a comparison at this join reads, and the clauses
 * that its rows must pass.  No join below may have extended it with nulls.
 */
static bool
find_dimension(Dimension *dimension, Query *query, const HllAncestor *join,
			   const HllComparison *comparison)
{
	List	 *columns = pull_vars_of_level((Node *) comparison->other, 0);
	bool	  reaches_join = false;
	ListCell *ancestor_cell;
	ListCell *cell;

	if (columns == NIL)
		return false;
	*dimension =
		(Dimension){query, (int) linitial_node(Var, columns)->varno, NIL};
	if (!hll_reads_only((Node *) comparison->other, dimension->rtindex) ||
		hll_any_node((Node *) comparison->other, may_vary, NULL) ||
		!can_read_twice(query, dimension->rtindex))
		return false;

	foreach(ancestor_cell, hll_ancestry(query, dimension->rtindex).ancestors)
	{
		const HllAncestor *ancestor = lfirst(ancestor_cell);

		if (!bms_is_empty(ancestor->nulled_by))
			break;
		reaches_join |= ancestor->condition == join->condition;
		foreach(cell,
				ancestor->filters ? hll_conjuncts(*ancestor->condition) : NIL)
		{
			Restriction *restriction = palloc(sizeof(Restriction));

			*restriction = (Restriction){ancestor, lfirst(cell)};
			if (hll_reads_only(restriction->clause, dimension->rtindex) &&
				!hll_any_node(restriction->clause, may_vary, NULL))
				dimension->restrictions =
					lappend(dimension->restrictions, restriction);
		}
	}
	return reaches_join;
}

static List *
restricting_clauses(const Dimension *dimension)
{
	List	 *clauses = NIL;
	ListCell *cell;

	foreach(cell, dimension->restrictions)
		clauses = lappend(clauses, ((Restriction *) lfirst(cell))->clause);
	return clauses;
}

/*
 * A subquery, with no columns yet, of the dimension's rows that pass its
 * clauses
 */
static Query *
select_from_dimension(const Dimension *dimension)
{
	Query *subquery =
		hll_make_select_from(dimension->query, dimension->rtindex);

	subquery->jointree->quals = (Node *) hll_move_to_select(
		make_ands_explicit(restricting_clauses(dimension)),
		dimension->rtindex);
	return subquery;
}

/*
 * Does an inner join with the dimension do nothing but drop some of the fact
 * table's rows?
 */
static bool
only_filters(const Dimension *dimension, const HllAncestor *join,
			 const HllComparison *comparison)
{
	const RangeTblEntry *entry =
		rt_fetch(dimension->rtindex, dimension->query->rtable);
	List *uses = lappend(
		list_concat(restricting_clauses(dimension), entry->securityQuals),
		comparison->other);
	ListCell *cell;

	foreach(cell, hll_ancestry(dimension->query, dimension->rtindex).ancestors)
	{
		const HllAncestor *ancestor = lfirst(cell);

		if (ancestor->condition == join->condition && !ancestor->filters)
			return false;
	}
	return list_length(hll_columns_of((Node *) dimension->query,
									  dimension->rtindex)) ==
			   list_length(
				   hll_columns_of((Node *) uses, dimension->rtindex)) &&
		   hll_is_unique_column(dimension->query, comparison->other,
								comparison->opno, comparison->collation);
}

static void
remove_dimension(const Dimension *dimension)
{
	ListCell *cell;

	foreach(cell, dimension->restrictions)
	{
		const Restriction *restriction = lfirst(cell);

		hll_replace_clause(restriction->ancestor, restriction->clause, NULL);
	}
	lfirst(list_nth_cell(dimension->query->rtable, dimension->rtindex - 1)) =
		hll_make_empty_entry();
}

static const Extremes *
extremes_of(const Expr *expr)
{
	for (size_t i = 0; i < lengthof(extremes); i++)
		if (extremes[i].type == exprType((const Node *) expr))
			return &extremes[i];
	return NULL;
}

/* Adds "fact OP (SELECT aggregate(other) FROM dimension)". */
static void
add_bound(const Dimension *dimension, const HllAncestor *join,
		  const HllComparison *comparison, Oid opno, Oid aggregate)
{
	Query *subquery = select_from_dimension(dimension);

	subquery->targetList =
		hll_add_target(NIL,
					   (Expr *) hll_make_aggregate(
						   aggregate,
						   list_make1(hll_move_to_select(comparison->other,
														 dimension->rtindex)),
						   NULL),
					   "bound");
	subquery->hasAggs = true;
	hll_replace_clause(
		join, NULL,
		hll_wrapped_clause(make_opclause(
			opno, BOOLOID, false, copyObjectImpl(comparison->fact),
			hll_make_sublink(EXPR_SUBLINK, subquery), InvalidOid,
			InvalidOid)));
}

/*
 * Bounds pay where the table is likely to be in order: for times, and for what
 * is joined by a range.  Local times and instants are not quite in one order.
 */
static void
add_bounds(const Dimension *dimension, const HllAncestor *join,
		   const HllComparison *comparison)
{
	const Extremes *left = extremes_of(comparison->fact);
	const Extremes *right = extremes_of(comparison->other);
	Oid				family;
	int				strategy;

	if (left == NULL || right == NULL ||
		(left->type == TIMESTAMPTZOID && right->type == TIMESTAMPOID))
		return;
	family =
		lookup_type_cache(left->type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	strategy = get_op_opfamily_strategy(comparison->opno, family);
	if (strategy == InvalidStrategy ||
		(strategy == BTEqualStrategyNumber && !left->is_time))
		return;

	if (strategy >= BTEqualStrategyNumber)
		add_bound(dimension, join, comparison,
				  get_opfamily_member(family, left->type, right->type,
									  BTGreaterEqualStrategyNumber),
				  right->min);
	if (strategy <= BTEqualStrategyNumber)
		add_bound(dimension, join, comparison,
				  get_opfamily_member(family, left->type, right->type,
									  BTLessEqualStrategyNumber),
				  right->max);
}

/* An unfiltered dimension most likely matches every row of the fact table. */
static bool
is_whole_table(Query *query, int rtindex)
{
	Query *subquery = hll_subquery_of(query, rtindex);

	if (subquery == NULL)
		return rt_fetch(rtindex, query->rtable)->rtekind == RTE_RELATION;
	check_stack_depth();
	return hll_is_simple_query(subquery) &&
		   subquery->jointree->quals == NULL &&
		   hll_sole_entry(subquery) != 0 &&
		   is_whole_table(subquery, hll_sole_entry(subquery));
}

static void
derive_from_join(Query *query, const HllAncestor *join, Node *clause,
				 const HllComparison *comparison)
{
	Dimension dimension;
	bool	  is_restricted;
	bool	  is_needless;

	if (!find_dimension(&dimension, query, join, comparison))
		return;

	is_restricted = dimension.restrictions != NIL ||
					!is_whole_table(query, dimension.rtindex);
	if (!hll_suits_array(query, comparison) ||
		!hll_reads_small_table(query, dimension.rtindex))
	{
		if (is_restricted)
			add_bounds(&dimension, join, comparison);
		return;
	}

	is_needless = only_filters(&dimension, join, comparison);
	if (is_restricted || is_needless)
		hll_replace_clause(
			join, is_needless ? clause : NULL,
			hll_array_clause(
				comparison, select_from_dimension(&dimension),
				hll_move_to_select(comparison->other, dimension.rtindex)));
	if (is_needless)
		remove_dimension(&dimension);
}

static void
derive_from_clause(Query *query, int fact, const HllAncestor *join,
				   Node *clause, ParamListInfo params)
{
	HllComparison comparison;
	Expr		 *substitute =
		IsA(clause, SubLink)
					? hll_semijoin_clause(query, fact, (SubLink *) clause)
					: NULL;

	if (substitute != NULL)
		hll_replace_clause(join, clause, substitute);
	if (hll_bounds_time(clause, fact))
		return;

	for (int side = 0; side < 2; side++)
		if (hll_read_comparison(&comparison, clause, side) &&
			hll_reads_only((Node *) comparison.fact, fact) &&
			hll_columns_of((Node *) comparison.other, fact) == NIL &&
			!hll_can_fail((Node *) comparison.fact, query, params))
			derive_from_join(query, join, clause, &comparison);
}

/*
 * Changes the query in place, to one with the same rows.  Its join aliases
 * have been expanded, and it has no volatile functions.
 */
void
hll_filter_by_dimensions(Query *query, int fact, ParamListInfo params)
{
	ListCell *ancestor_cell;
	ListCell *cell;

	foreach(ancestor_cell, hll_ancestry(query, fact).ancestors)
	{
		const HllAncestor *join = lfirst(ancestor_cell);

		if (!join->filters || !bms_is_empty(join->nulled_by))
			continue;
		foreach(cell, hll_conjuncts(*join->condition))
			derive_from_clause(query, fact, join, lfirst(cell), params);
		query->hasSubLinks |= checkExprHasSubLink(*join->condition);
	}
}
