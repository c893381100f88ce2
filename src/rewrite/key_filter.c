/*
 * key_filter.c
 *		Clauses that compare a column of the fact table with other tables.
 *
 * The planner cannot see into a subquery, and would take a clause with one for
 * so selective as to call for a B-tree.  So each is wrapped in IS TRUE, which
 * no index matches, and sketch_costs.c unwraps it when the table's ordinary
 * paths have been made.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "expr/byte_equality.h"
#include "rewrite/join_tree.h"
#include "rewrite/key_filter.h"
#include "rewrite/make_nodes.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"

/* No parsed node has this location, so it marks an IS TRUE as ours. */
#define WRAPPER_LOCATION (-2)

Expr *
hll_wrapped_clause(Expr *clause)
{
	BooleanTest *wrapper = makeNode(BooleanTest);

	wrapper->arg = clause;
	wrapper->booltesttype = IS_TRUE;
	wrapper->location = WRAPPER_LOCATION;
	return (Expr *) wrapper;
}

/* The clause within a wrapper, or NULL if this is not one */
Expr *
hll_unwrapped_clause(Expr *clause)
{
	return IsA(clause, BooleanTest) &&
				   ((BooleanTest *) clause)->location == WRAPPER_LOCATION
			   ? ((BooleanTest *) clause)->arg
			   : NULL;
}

/* Does the query read one table, and one that is small by its size on disk? */
bool
hll_reads_small_table(Query *query, int rtindex)
{
	const RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	Query				*subquery = hll_subquery_of(query, rtindex);
	Relation			 table;
	BlockNumber			 pages;
	double				 rows;
	double				 all_visible;

	check_stack_depth();
	if (subquery != NULL)
		return hll_is_simple_query(subquery) &&
			   hll_sole_entry(subquery) != 0 &&
			   hll_reads_small_table(subquery, hll_sole_entry(subquery));
	if (entry->rtekind != RTE_RELATION || has_subclass(entry->relid) ||
		(entry->relkind != RELKIND_RELATION &&
		 entry->relkind != RELKIND_MATVIEW))
		return false;

	table = table_open(entry->relid, NoLock);
	estimate_rel_size(table, NULL, &pages, &rows, &all_visible);
	table_close(table, NoLock);
	return rows <= HLL_MAX_DIMENSION_ROWS;
}

/*
 * HllScan looks a table's column up in a hash table, but no other expression.
 */
static bool
is_stored_column(Query *query, Expr *expr)
{
	Var		 *column = hll_plain_column(query, expr);
	List	 *branches;
	ListCell *cell;

	check_stack_depth();
	if (column == NULL ||
		rt_fetch(column->varno, query->rtable)->rtekind == RTE_RELATION)
		return column != NULL;

	branches = hll_branches(hll_subquery_of(query, (int) column->varno));
	foreach(cell, branches)
	{
		const HllBranch *branch = lfirst(cell);

		if (!is_stored_column(branch->query,
							  list_nth(branch->columns, column->varattno - 1)))
			return false;
	}
	return branches != NIL;
}

bool
hll_suits_array(Query *query, const HllComparison *comparison)
{
	Oid type = exprType((Node *) comparison->other);

	return hll_compares_images(get_opcode(comparison->opno),
							   comparison->collation) &&
		   get_typtype(type) == TYPTYPE_BASE &&
		   OidIsValid(get_array_type(type)) &&
		   is_stored_column(query, comparison->fact);
}

/* fact = ANY (ARRAY(subquery)), where the subquery is to give "value" */
Expr *
hll_array_clause(const HllComparison *comparison, Query *subquery, Expr *value)
{
	ScalarArrayOpExpr *clause = makeNode(ScalarArrayOpExpr);

	subquery->targetList = hll_add_target(NIL, value, "key");
	subquery->sortClause = NIL;
	clause->opno = comparison->opno;
	clause->opfuncid = get_opcode(comparison->opno);
	clause->useOr = true;
	clause->inputcollid = comparison->collation;
	clause->args = list_make2(copyObjectImpl(comparison->fact),
							  hll_make_sublink(ARRAY_SUBLINK, subquery));
	clause->location = -1;
	return hll_wrapped_clause((Expr *) clause);
}

/*
 * Reads a clause as a comparison whose operand on this side is the fact
 * table's.
 */
bool
hll_read_comparison(HllComparison *comparison, Node *clause, int side)
{
	OpExpr *operation = (OpExpr *) clause;

	if (clause == NULL || !IsA(clause, OpExpr) ||
		list_length(operation->args) != 2)
		return false;
	*comparison = (HllComparison){
		list_nth(operation->args, side), list_nth(operation->args, 1 - side),
		side == 0 ? operation->opno : get_commutator(operation->opno),
		operation->inputcollid};
	return OidIsValid(comparison->opno);
}

static bool
is_subquery_or_aggregate(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, SubLink) || IsA(node, Aggref) || IsA(node, GroupingFunc);
}

/* Has the clause no subquery, and no aggregate of an outer query? */
bool
hll_is_plain_clause(Node *clause)
{
	return !hll_any_node(clause, is_subquery_or_aggregate, NULL);
}

/*
 * Does the clause bound a timestamp column of the fact table by the columns of
 * others, as in "ts >= d AND ts < d + '1 day'"?
 */
bool
hll_bounds_time(Node *clause, int fact)
{
	HllComparison comparison;

	for (int side = 0; side < 2; side++)
	{
		Var *column;
		int	 strategy;

		if (!hll_read_comparison(&comparison, clause, side))
			continue;
		column = (Var *) comparison.fact;
		if (!IsA(column, Var) || column->varlevelsup != 0 ||
			(int) column->varno != fact ||
			(column->vartype != TIMESTAMPOID &&
			 column->vartype != TIMESTAMPTZOID))
			continue;

		strategy = get_op_opfamily_strategy(
			comparison.opno,
			lookup_type_cache(column->vartype, TYPECACHE_BTREE_OPFAMILY)
				->btree_opf);
		return strategy != InvalidStrategy &&
			   strategy != BTEqualStrategyNumber &&
			   hll_is_plain_clause(clause) &&
			   contain_vars_of_level((Node *) comparison.other, 0) &&
			   hll_columns_of((Node *) comparison.other, fact) == NIL;
	}
	return false;
}
