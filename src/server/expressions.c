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
collect_params(Node *node, void *params)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param))
		*(List **) params = lappend(*(List **) params, node);
	return expression_tree_walker(node, collect_params, params);
}

/* The Params in some expressions, of either kind. */
List *
hll_params_in(List *exprs)
{
	List *params = NIL;

	(void) collect_params((Node *) exprs, &params);
	return params;
}
