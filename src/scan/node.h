/*
 * node.h
 *		The executor's state of HllScan.
 */
#ifndef HLL_NODE_H
#define HLL_NODE_H

#include "scan/aggregation.h"
#include "scan/pages_node.h"
#include "scan/scan.h"

typedef struct HllShared HllShared;

typedef enum HllPhase
{
	HLL_PHASE_READING,
	HLL_PHASE_EMITTING,
	HLL_PHASE_DONE
} HllPhase;

typedef struct HllScanState
{
	CustomScanState base;
	HllSource		source;
	HllAggregation *aggregation;
	HllPhase		phase;
	HllShared	   *shared;

	/* From the plan */
	List	  *outputs;
	List	  *equalities;
	List	  *clauses; /* of WHERE */
	List	  *tests;	/* one for each of those */
	List	  *having;
	ExprState *having_test;
	Bitmapset *input_params; /* those on which the groups depend */

	PlanState  *child; /* gives the tables, or is NULL and... */
	HllTable	table; /* ...this is the one */
	HllPosition position;
} HllScanState;

/* explain.c */
extern void hll_explain_scan(CustomScanState *node, List *ancestors,
							 struct ExplainState *es);

#endif /* HLL_NODE_H */
