/*
 * pages_node.h
 *		The node HllPages, and the source that runs an Append of such nodes.
 */
#ifndef HLL_PAGES_NODE_H
#define HLL_PAGES_NODE_H

#include "scan/source.h"

extern HllSource *hll_append_source(CustomScanState *node, int eflags,
									HllPipeline *pipeline);

#endif /* HLL_PAGES_NODE_H */
