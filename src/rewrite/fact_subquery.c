/*
 * fact_subquery.c
 *		Puts the subquery that groups a fact table in the table's place.
 *
 * If the fact table is itself a view or a subquery, that does the grouping. In
 * a UNION ALL each branch does, so that each can have its own scan and index.
 * The range table entry keeps its place, and with it a view's privileges.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_oper.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "rewrite/fact_subquery.h"
#include "rewrite/join_tree.h"
#include "rewrite/make_nodes.h"
#include "rewrite/subqueries.h"
#include "server/expressions.h"

static bool
is_aggregate(Expr *column)
{
	return IsA(hll_without_relabeling(column), Aggref);
}

/* For EXPLAIN */
static const char *
column_name(const HllFact *fact, Expr *column)
{
	if (IsA(column, Var))
		return get_rte_attribute_name(
			rt_fetch(fact->rtindex, fact->query->rtable),
			((Var *) column)->varattno);
	if (is_aggregate(column))
		return get_func_name(
			((Aggref *) hll_without_relabeling(column))->aggfnoid);
	return "key";
}

static void
add_key(Query *query, TargetEntry *target)
{
	SortGroupClause *clause = makeNode(SortGroupClause);

	get_sort_group_operators(exprType((Node *) target->expr), false, true,
							 false, &clause->sortop, &clause->eqop, NULL,
							 &clause->hashable);
	clause->tleSortGroupRef = target->ressortgroupref = target->resno;
	query->groupClause = lappend(query->groupClause, clause);
}

/*
 * Makes a simple query give the fact table's groups in the place of its rows.
 */
static void
group_branch(const HllFact *fact, const HllBranch *branch, List *names)
{
	Query	 *query = branch->query;
	List	 *clauses = hll_conjuncts(query->jointree->quals);
	ListCell *cell;

	Assert(hll_is_simple_query(query));
	query->targetList = query->sortClause = NIL;
	foreach(cell, fact->columns)
	{
		query->targetList = hll_add_target(
			query->targetList,
			hll_move_to_branch(lfirst(cell), fact->rtindex, branch),
			list_nth(names, foreach_current_index(cell)));
		if (!is_aggregate(lfirst(cell)))
			add_key(query, llast(query->targetList));
	}
	foreach(cell, fact->clauses)
		clauses = lappend(
			clauses, hll_move_to_branch(lfirst(cell), fact->rtindex, branch));
	if (clauses != NIL)
		query->jointree->quals = (Node *) make_ands_explicit(clauses);

	/* With no keys, no rows would still make a group. */
	if (query->groupClause == NIL)
		query->havingQual = (Node *) hll_make_call(
			F_INT8GT, list_make2(hll_make_aggregate(F_COUNT_, NIL, NULL),
								 hll_make_integer(INT8OID, 0)));
	query->hasAggs = true;
	query->hasSubLinks |= checkExprHasSubLink((Node *) clauses);
	if (branch->entry != NULL)
		branch->entry->eref->colnames = hll_column_names(query);
}

static void
set_union_columns(Node *node, List *columns)
{
	SetOperationStmt *step = (SetOperationStmt *) node;
	ListCell		 *cell;

	if (!IsA(node, SetOperationStmt))
		return;

	check_stack_depth();
	step->colTypes = step->colTypmods = step->colCollations = NIL;
	foreach(cell, columns)
	{
		step->colTypes = lappend_oid(step->colTypes, exprType(lfirst(cell)));
		step->colTypmods =
			lappend_int(step->colTypmods, exprTypmod(lfirst(cell)));
		step->colCollations =
			lappend_oid(step->colCollations, exprCollation(lfirst(cell)));
	}
	set_union_columns(step->larg, columns);
	set_union_columns(step->rarg, columns);
}

/* The columns of a UNION are named as those of its leftmost branch. */
static void
finish_union(Query *query, List *columns)
{
	Node	 *leftmost = query->setOperations;
	int		  rtindex;
	ListCell *cell;

	while (IsA(leftmost, SetOperationStmt))
		leftmost = ((SetOperationStmt *) leftmost)->larg;
	rtindex = castNode(RangeTblRef, leftmost)->rtindex;

	query->targetList = query->sortClause = NIL;
	foreach(cell, rt_fetch(rtindex, query->rtable)->subquery->targetList)
	{
		TargetEntry *target = lfirst(cell);
		Var			*column = makeVarFromTargetEntry(rtindex, target);

		column->vartypmod =
			exprTypmod(list_nth(columns, foreach_current_index(cell)));
		query->targetList = hll_add_target(query->targetList, (Expr *) column,
										   target->resname);
	}
	set_union_columns(query->setOperations, columns);
}

/*
 * Call this last, when the fact table has all the columns that the query
 * needs.
 */
void
hll_make_fact_subquery(const HllFact *fact)
{
	ListCell *place = list_nth_cell(fact->query->rtable, fact->rtindex - 1);
	RangeTblEntry *entry = lfirst(place);
	List		  *names = NIL;
	ListCell	  *cell;

	foreach(cell, fact->columns)
		names = lappend(names, (void *) column_name(fact, lfirst(cell)));

	if (entry->rtekind == RTE_RELATION)
	{
		Query *subquery = hll_make_select_from(fact->query, fact->rtindex);

		group_branch(fact, &(HllBranch){.query = subquery, .levels = 1},
					 names);
		entry = lfirst(place) = hll_make_subquery_entry(subquery, "sketches");
		entry->lateral = fact->is_lateral;
		return;
	}

	foreach(cell, hll_branches(entry->subquery))
		group_branch(fact, lfirst(cell), names);
	if (entry->subquery->setOperations != NULL)
		finish_union(entry->subquery, fact->columns);
	entry->eref->colnames = hll_column_names(entry->subquery);
	entry->lateral = fact->is_lateral;
	if (entry->alias != NULL)
		entry->alias->colnames = NIL;
}
