/*
 * sketch_first.h
 *		Sketches a large table before it is joined, rolled up or appended.
 */
#ifndef HLL_SKETCH_FIRST_H
#define HLL_SKETCH_FIRST_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

extern bool	  hll_is_sketch_call(Node *node, void *context);
extern Query *hll_sketch_first(Query *query, ParamListInfo params);

#endif /* HLL_SKETCH_FIRST_H */
