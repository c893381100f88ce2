/*
 * pipeline.c
 *		Takes each batch through WHERE and into the groups.
 */
#include "postgres.h"

#include "expr/condition.h"
#include "scan/pipeline.h"

/*
 * Aggregates those of the reader's live rows that pass "predicates", which are
 * the clauses of WHERE that the source has not tested itself.
 */
void
hll_pipeline_push_through(HllPipeline *pipeline, List *predicates)
{
	HllEvaluator *evaluator = pipeline->evaluator;
	HllReader	 *reader = pipeline->reader;
	int			  offered = reader->live.count;
	uint16		  passed[HLL_PAGE_ROWS];
	MemoryContext caller =
		MemoryContextSwitchTo(evaluator->econtext->ecxt_per_tuple_memory);
	ListCell *cell;

	foreach(cell, predicates)
	{
		CHECK_FOR_INTERRUPTS();
		reader->live = hll_passing_rows(lfirst(cell), reader->live, passed);
		hll_batch_look_ahead(evaluator->batch);
		if (reader->live.count == 0)
			break;
	}

	/* The server adds these up over the workers. */
	InstrCountTuples2(evaluator->node, offered);
	InstrCountFiltered1(evaluator->node, offered - reader->live.count);
	hll_aggregation_add(pipeline->aggregation, reader->live);

	reader->live = hll_all_rows(0);
	hll_evaluator_reset(evaluator);
	MemoryContextSwitchTo(caller);
}
