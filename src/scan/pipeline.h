/*
 * pipeline.h
 *		Takes each batch through WHERE and into the groups.
 */
#ifndef HLL_PIPELINE_H
#define HLL_PIPELINE_H

#include "group/aggregation.h"

typedef struct HllPipeline
{
	HllEvaluator   *evaluator;
	HllReader	   *reader;		/* the evaluator's, which a source loads */
	List		   *clauses;	/* of WHERE, in the order to evaluate them */
	List		   *predicates; /* made from "clauses" */
	HllAggregation *aggregation;
	List *index_plans; /* what has been prepared for the tables' indexes */
} HllPipeline;

extern void hll_pipeline_push_through(HllPipeline *pipeline, List *predicates);

/* Aggregates those of the reader's live rows that pass WHERE. */
static inline void
hll_pipeline_push(HllPipeline *pipeline)
{
	hll_pipeline_push_through(pipeline, pipeline->predicates);
}

#endif /* HLL_PIPELINE_H */
