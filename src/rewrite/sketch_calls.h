/*
 * sketch_calls.h
 *		Puts hll_count and hll_agg in terms of hll_add_agg and hll_union_agg.
 */
#ifndef HLL_SKETCH_CALLS_H
#define HLL_SKETCH_CALLS_H

#include "nodes/primnodes.h"

typedef struct HllSketchFunctions
{
	Oid hash;
	Oid add_agg; /* with all four parameters */
	Oid union_agg;
	Oid estimate;
	Oid resize;
} HllSketchFunctions;

extern bool	   hll_find_sketch_functions(HllSketchFunctions *found,
										 Oid				 aggregate);
extern bool	   hll_is_sketch_of_values(const Aggref *call);
extern bool	   hll_is_sketch_of_hashes(const Aggref *call);
extern Aggref *hll_as_add_agg(const HllSketchFunctions *functions,
							  const Aggref *call, int log2m);
extern Expr	  *hll_finish_sketch(const HllSketchFunctions *functions,
								 const Aggref *call, Expr *sketch, int log2m);

#endif /* HLL_SKETCH_CALLS_H */
