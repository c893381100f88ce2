/*
 * handler.h
 *		The access method "hll", as the planner meets it.
 */
#ifndef HLL_HANDLER_H
#define HLL_HANDLER_H

#include "nodes/pathnodes.h"

extern bool hll_is_sketch_index(const IndexOptInfo *index);
extern bool hll_is_sketch_method(Oid method);

#endif /* HLL_HANDLER_H */
