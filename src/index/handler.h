/*
 * handler.h
 *		The access method "hll", as the planner meets it.
 */
#ifndef HLL_HANDLER_H
#define HLL_HANDLER_H

#include "nodes/pathnodes.h"

#include "index/layout.h"

/* What there is to know for pricing.  The columns are in "indexkeys". */
typedef struct HllIndexOutline
{
	HllShape shape;
	double	 ranges;
	double	 covered; /* share of the table's pages; later changes unknown */
} HllIndexOutline;

extern bool			   hll_is_sketch_index(const IndexOptInfo *index);
extern bool			   hll_is_sketch_method(Oid method);
extern HllIndexOutline hll_index_outline(const IndexOptInfo *index);

#endif /* HLL_HANDLER_H */
