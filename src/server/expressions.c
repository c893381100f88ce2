/*
 * expressions.c
 *		Small questions about the server's expression trees.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "server/expressions.h"

/* Is this a constant or a statement's parameter, which cannot fail? */
bool
hll_is_plain_value(const Expr *expr)
{
	return IsA(expr, Const) ||
		   (IsA(expr, Param) &&
			((const Param *) expr)->paramkind == PARAM_EXTERN);
}

Expr *
hll_without_relabeling(Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	return expr;
}

static bool
collect_references(Node *node, void *context)
{
	List	**references = context;
	SubPlan	 *subplan = (SubPlan *) node;
	List	 *inner = NIL;
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, Param))
		*references = lappend(*references, node);
	if (!IsA(node, SubPlan))
		return expression_tree_walker(node, collect_references, references);

	/* Some of the Params in a subplan's test stand for its own output. */
	(void) expression_tree_walker(node, collect_references, &inner);
	foreach(cell, inner)
	{
		const Param *param = lfirst(cell);

		if (!IsA(param, Param) || param->paramkind != PARAM_EXEC ||
			!list_member_int(subplan->paramIds, param->paramid))
			*references = lappend(*references, lfirst(cell));
	}
	subplan = memcpy(palloc(sizeof(SubPlan)), subplan, sizeof(SubPlan));
	subplan->testexpr = NULL;
	subplan->args = NIL;
	*references = lappend(*references, subplan);
	return false;
}

/*
 * What some expressions depend on besides columns: their Params of either
 * kind, and their SubPlans, which are copied without their own expressions.
 */
List *
hll_outside_references(List *exprs)
{
	List *references = NIL;

	(void) collect_references((Node *) exprs, &references);
	return references;
}

bool
hll_is_column(Expr *expr, AttrNumber column)
{
	expr = hll_without_relabeling(expr);
	return IsA(expr, Var) && ((Var *) expr)->varattno == column;
}
