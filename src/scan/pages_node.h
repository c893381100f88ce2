/*
 * pages_node.h
 *		The node HllPages, and what HllScan has in common with it.
 */
#ifndef HLL_PAGES_NODE_H
#define HLL_PAGES_NODE_H

#include "scan/page_source.h"

/* The latest step that any of a scan's tables has taken. */
typedef struct HllPosition
{
	HllTable	*table;
	HllTableStep step;
} HllPosition;

extern void hll_adopt_leaves(PlanState *child, HllPosition *position);
extern void hll_init_table_of(HllTable *table, CustomScanState *node);
extern void hll_explain_table(const HllTable *table, ExplainState *es);

#endif /* HLL_PAGES_NODE_H */
