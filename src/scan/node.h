/*
 * node.h
 *		The executor's state of HllScan.
 */
#ifndef HLL_NODE_H
#define HLL_NODE_H

#include "scan/scan.h"
#include "scan/source.h"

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
	HllSource	   *source;
	HllPipeline		pipeline;
	HllPhase		phase;
	HllShared	   *shared;

	/* From the plan */
	List *outputs;
	List *equalities;

	List	  *having;
	ExprState *having_qual;
	Bitmapset *input_params; /* the parameters that the groups depend on */
} HllScanState;

/* explain.c */
extern void hll_explain_scan(CustomScanState *node, List *ancestors,
							 struct ExplainState *es);

#endif /* HLL_NODE_H */
