/*
 * caller.h
 *		Calls an aggregate's support functions as an Aggregate node would.
 */
#ifndef HLL_CALLER_H
#define HLL_CALLER_H

#include "executor/nodeAgg.h"

#include "expr/source.h"

extern AggState		   *hll_caller_create(Aggref *aggref, HllSource *source);
extern FunctionCallInfo hll_caller_prepare(AggState *caller, Expr *expr,
										   Oid collation);

#endif /* HLL_CALLER_H */
