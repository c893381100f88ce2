/*
 * fallible.h
 *		Which expressions may be computed for rows that the query would drop.
 */
#ifndef HLL_FALLIBLE_H
#define HLL_FALLIBLE_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

extern const Const *hll_known_value(Expr *expr, ParamListInfo params);
extern bool hll_can_fail(Node *expr, const Query *query, ParamListInfo params);

#endif /* HLL_FALLIBLE_H */
