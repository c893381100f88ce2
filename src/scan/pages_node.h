/*
 * pages_node.h
 *		The node HllPages: one partition or child under an HllScan.
 */
#ifndef HLL_PAGES_NODE_H
#define HLL_PAGES_NODE_H

#include "scan/source.h"

extern void hll_connect_leaves(PlanState *append, HllPipeline *pipeline);

#endif /* HLL_PAGES_NODE_H */
