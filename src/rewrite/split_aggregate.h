/*
 * split_aggregate.h
 *		Splits an aggregate into a part below the joins and a part above them.
 */
#ifndef HLL_SPLIT_AGGREGATE_H
#define HLL_SPLIT_AGGREGATE_H

#include "rewrite/fact_table.h"
#include "rewrite/sketch_calls.h"

extern bool	 hll_is_extreme(const Aggref *call);
extern Expr *hll_split_aggregate(Aggref *call, HllFact *fact,
								 const HllSketchFunctions *functions,
								 int					  *sketches);

#endif /* HLL_SPLIT_AGGREGATE_H */
