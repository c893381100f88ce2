/*
 * subqueries.c
 *		Looks into views, CTEs and subqueries, and moves expressions there.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "rewrite/subqueries.h"

typedef struct Move
{
	int	  rtindex;
	List *columns;
	Index levels;
} Move;

/* The CTE that an entry reads, if this query has it and it does not recurse */
static CommonTableExpr *
own_cte(const Query *query, const RangeTblEntry *entry)
{
	ListCell *cell;

	if (entry->rtekind != RTE_CTE || entry->ctelevelsup != 0)
		return NULL;
	foreach(cell, query->cteList)
	{
		CommonTableExpr *cte = lfirst(cell);

		if (strcmp(cte->ctename, entry->ctename) == 0 && !cte->cterecursive &&
			castNode(Query, cte->ctequery)->commandType == CMD_SELECT)
			return cte;
	}
	return NULL;
}

/* The query behind an entry of this query, or NULL */
Query *
hll_subquery_of(const Query *query, int rtindex)
{
	const RangeTblEntry	  *entry = rt_fetch(rtindex, query->rtable);
	const CommonTableExpr *cte = own_cte(query, entry);

	if (cte != NULL)
		return (Query *) cte->ctequery;
	return entry->rtekind == RTE_SUBQUERY && !entry->lateral ? entry->subquery
															 : NULL;
}

/*
 * The subquery of an entry, ready to be changed, or NULL if it must not be.  A
 * CTE becomes a subquery where the planner would make it one.  The caller has
 * ruled out volatile functions.
 */
Query *
hll_open_subquery(Query *query, int rtindex)
{
	RangeTblEntry	*entry = rt_fetch(rtindex, query->rtable);
	CommonTableExpr *cte = own_cte(query, entry);

	if (cte != NULL && cte->cterefcount == 1 &&
		cte->ctematerialized != CTEMaterializeAlways)
	{
		query->cteList = list_delete_ptr(query->cteList, cte);
		*entry = (RangeTblEntry){.type = T_RangeTblEntry,
								 .rtekind = RTE_SUBQUERY,
								 .subquery = (Query *) cte->ctequery,
								 .alias = entry->alias,
								 .eref = entry->eref,
								 .inFromCl = true};
	}
	if (entry->rtekind != RTE_SUBQUERY || entry->lateral ||
		entry->security_barrier || entry->securityQuals != NIL)
		return NULL;
	return entry->subquery;
}

/* Is there anything but DISTINCT, GROUP BY and UNION to change the rows? */
bool
hll_reshapes_rows(const Query *query)
{
	return query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs ||
		   query->hasDistinctOn || query->groupingSets != NIL ||
		   query->havingQual != NULL || query->limitCount != NULL ||
		   query->limitOffset != NULL || query->rowMarks != NIL;
}

/* Does the query give one row for each row of its FROM and WHERE? */
bool
hll_is_simple_query(const Query *query)
{
	return !hll_reshapes_rows(query) && query->setOperations == NULL &&
		   query->distinctClause == NIL && query->groupClause == NIL;
}

/* The expressions of a query's columns, by their number */
List *
hll_output_exprs(const Query *query)
{
	List	 *exprs = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			exprs = lappend(exprs, lfirst_node(TargetEntry, cell)->expr);
	return exprs;
}

static bool
add_simple_branch(List **branches, Query *query, RangeTblEntry *entry,
				  int levels)
{
	HllBranch *branch = palloc(sizeof(HllBranch));

	*branch = (HllBranch){query, entry, hll_output_exprs(query), levels};
	*branches = lappend(*branches, branch);
	return hll_is_simple_query(query);
}

/* The casts between the steps of a UNION are left for the planner to add. */
static void
coerce_branch(HllBranch *branch, const SetOperationStmt *step)
{
	ListCell *column;
	ListCell *type;
	ListCell *collation;

	forthree(column, branch->columns, type, step->colTypes, collation,
			 step->colCollations)
	{
		Node *expr = lfirst(column);

		if (exprType(expr) != lfirst_oid(type))
			expr =
				coerce_to_common_type(NULL, expr, lfirst_oid(type), "UNION");
		if (exprCollation(expr) != lfirst_oid(collation))
			expr = applyRelabelType(expr, exprType(expr), exprTypmod(expr),
									lfirst_oid(collation),
									COERCE_IMPLICIT_CAST, -1, false);
		lfirst(column) = expr;
	}
}

static bool
add_union_branches(List **branches, const Query *query, Node *node)
{
	const SetOperationStmt *step = (SetOperationStmt *) node;
	int						first = list_length(*branches);

	if (IsA(node, RangeTblRef))
	{
		RangeTblEntry *entry =
			rt_fetch(((RangeTblRef *) node)->rtindex, query->rtable);

		return add_simple_branch(branches, entry->subquery, entry, 2);
	}

	check_stack_depth();
	if (step->op != SETOP_UNION || !step->all ||
		!add_union_branches(branches, query, step->larg) ||
		!add_union_branches(branches, query, step->rarg))
		return false;
	for (int i = first; i < list_length(*branches); i++)
		coerce_branch(list_nth(*branches, i), step);
	return true;
}

/*
 * The simple queries whose rows, taken together, are a subquery's: itself, or
 * the branches of its UNION ALL.  NIL if it is not made of such.
 */
List *
hll_branches(Query *subquery)
{
	List *branches = NIL;

	if (subquery == NULL || hll_reshapes_rows(subquery))
		return NIL;
	if (subquery->setOperations != NULL
			? add_union_branches(&branches, subquery, subquery->setOperations)
			: add_simple_branch(&branches, subquery, NULL, 1))
		return branches;
	return NIL;
}

static Node *
substitute_columns(Node *node, void *context)
{
	const Move *move = context;

	/* Subqueries do not refer to the entry, as hll_reads_only has seen to. */
	if (node == NULL || IsA(node, Query))
		return node;

	if (IsA(node, Var) && ((Var *) node)->varlevelsup == move->levels &&
		(int) ((Var *) node)->varno == move->rtindex)
	{
		Var *var = (Var *) node;

		if (move->columns != NIL)
			return copyObjectImpl(list_nth(move->columns, var->varattno - 1));
		return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod,
								var->varcollid, 0);
	}

	node = expression_tree_mutator(node, substitute_columns, context);
	if (IsA(node, Aggref))
		((Aggref *) node)->agglevelsup = 0;
	return node;
}

static Expr *
move_down(Expr *expr, Move move)
{
	Node *copy = copyObjectImpl(expr);

	IncrementVarSublevelsUp(copy, (int) move.levels, 0);
	return (Expr *) substitute_columns(copy, &move);
}

/*
 * An expression, as it would be written in a branch of the subquery at
 * rtindex. The columns of other entries become lateral references.
 */
Expr *
hll_move_to_branch(Expr *expr, int rtindex, const HllBranch *branch)
{
	return move_down(expr, (Move){rtindex, branch->columns, branch->levels});
}

/* The same for a subquery that hll_make_select_from has made */
Expr *
hll_move_to_select(Expr *expr, int rtindex)
{
	return move_down(expr, (Move){rtindex, NIL, 1});
}
