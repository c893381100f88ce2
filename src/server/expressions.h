/*
 * expressions.h
 *		Small questions about the server's expression trees.
 */
#ifndef HLL_EXPRESSIONS_H
#define HLL_EXPRESSIONS_H

#include "nodes/primnodes.h"

extern bool	 hll_is_plain_value(const Expr *expr);
extern Expr *hll_without_relabeling(Expr *expr);
extern bool	 hll_is_column(Expr *expr, AttrNumber column);
extern List *hll_outside_references(List *exprs);

#endif /* HLL_EXPRESSIONS_H */
