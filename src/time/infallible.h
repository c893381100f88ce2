/*
 * infallible.h
 *		Calls that compute a time, and are known to raise no error.
 */
#ifndef HLL_INFALLIBLE_H
#define HLL_INFALLIBLE_H

#include "nodes/primnodes.h"

extern bool hll_as_infallible_call(Expr *expr, List **args);
extern bool hll_accepts_arguments(Expr *expr, const NullableDatum *values);
extern bool hll_may_be_infallible(List *exprs);

#endif /* HLL_INFALLIBLE_H */
