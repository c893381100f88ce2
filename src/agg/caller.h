/*
 * caller.h
 *		Calls an aggregate's support functions as an Aggregate node would.
 */
#ifndef HLL_CALLER_H
#define HLL_CALLER_H

#include "executor/nodeAgg.h"

#include "expr/evaluator.h"

extern AggState *hll_caller_create(Aggref *aggref, HllEvaluator *evaluator);
extern FunctionCallInfo hll_caller_prepare(AggState *caller, Expr *expr,
										   Oid collation);

#endif /* HLL_CALLER_H */
