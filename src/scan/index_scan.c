/*
 * index_scan.c
 *		Matches a table's index with the query that HllScan runs.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "utils/rel.h"

#include "expr/condition.h"
#include "scan/index_scan.h"

/*
 * The query's Vars are the parent's columns, and the index's are the table's.
 */
static HllIndexColumns
find_columns(const HllIndexScan *scan)
{
	const HllShape	*shape = hll_summaries_shape(scan->index);
	const HllReader *reader = scan->pipeline->reader;
	const int16		*fields =
		hll_summaries_index(scan->index)->rd_index->indkey.values;
	HllIndexColumns columns = {
		shape->columns, shape->cells.keys, shape->cells.time_key, {0}};

	for (int i = 0; i < reader->desc->natts; i++)
		for (int j = 0; reader->columns[i] != NULL && j < columns.count; j++)
			if (fields[j] == reader->columns[i]->field + 1)
				columns.attnums[j] = reader->columns[i]->attnum;
	return columns;
}

static void
compile_for_cells(HllCompiledPlan *compiled, HllPipeline *pipeline)
{
	const HllIndexPlan *plan = compiled->plan;
	AttrNumber			time = plan->columns.time_key != HLL_NO_KEY
								   ? plan->columns.attnums[plan->columns.time_key]
								   : 0;

	if (plan->leading_values != NULL)
		hll_program_init(&compiled->leading_values, plan->leading_values,
						 pipeline->evaluator);
	if (time == 0)
		return;

	/* As one AND, since a later clause may never be reached. */
	compiled->where_timeline =
		hll_timeline_create(list_make1(make_ands_explicit(pipeline->clauses)),
							time, pipeline->evaluator);
	compiled->output_timeline =
		hll_timeline_create(plan->cell_exprs, time, pipeline->evaluator);
	Assert(compiled->where_timeline != NULL &&
		   compiled->output_timeline != NULL);
}

static HllCompiledPlan *
compile(const HllIndexScan *scan, const HllIndexColumns *columns)
{
	HllPipeline		*pipeline = scan->pipeline;
	HllAggregation	*aggregation = pipeline->aggregation;
	HllCompiledPlan *compiled = palloc0(sizeof(HllCompiledPlan));
	List			*keys = NIL;
	List			*aggrefs = NIL;
	ListCell		*cell;

	for (int i = 0; i < aggregation->keys->count; i++)
		keys = lappend(keys, aggregation->keys->keys[i].expr);
	foreach(cell, aggregation->aggregates)
		aggrefs = lappend(
			aggrefs,
			unconstify(Aggref *, ((HllAggregate *) lfirst(cell))->aggref));

	/*
	 * No one sees the objection, so the names in it need not be the parent's.
	 */
	compiled->plan = hll_plan_index(columns, RelationGetRelid(scan->table),
									pipeline->clauses, keys, aggrefs);
	compiled->rooms = palloc0(list_length(aggrefs) * sizeof(HllSummaryRoom));
	compiled->conditions =
		palloc0(list_length(aggrefs) * sizeof(HllPredicate *));
	for (int i = 0; i < list_length(aggrefs); i++)
	{
		const HllAggregatePlan *aggregate = &compiled->plan->aggregates[i];

		if (aggregate->use.condition != NULL &&
			aggregate->range_column != HLL_NOT_INDEXED)
			compiled->conditions[i] = hll_predicate_create(
				aggregate->use.condition, pipeline->evaluator);
	}
	if (compiled->plan->objection == NULL)
		compile_for_cells(compiled, pipeline);
	return compiled;
}

static const HllCompiledPlan *
find_or_compile(const HllIndexScan *scan)
{
	HllPipeline	   *pipeline = scan->pipeline;
	HllIndexColumns columns = find_columns(scan);
	ListCell	   *cell;

	Assert(CurrentMemoryContext == hll_evaluator_context(pipeline->evaluator));
	foreach(cell, pipeline->index_plans)
	{
		const HllCompiledPlan *compiled = lfirst(cell);

		if (memcmp(&compiled->plan->columns, &columns, sizeof(columns)) == 0)
			return compiled;
	}
	pipeline->index_plans =
		lappend(pipeline->index_plans, compile(scan, &columns));
	return llast(pipeline->index_plans);
}

/*
 * For the table that the pipeline's reader has been set to, and its open
 * index.
 */
void
hll_index_scan_begin(HllIndexScan *scan, HllPipeline *pipeline, Relation table,
					 HllSummaries *index, uint64 *counters)
{
	*scan = (HllIndexScan){.pipeline = pipeline,
						   .table = table,
						   .index = index,
						   .counters = counters};
	scan->compiled = find_or_compile(scan);
}

/*
 * The reader's vector for one of the index's columns.  NULL if it is not
 * wanted.
 */
HllColumn *
hll_reader_column(const HllIndexScan *scan, int column)
{
	AttrNumber attnum = scan->compiled->plan->columns.attnums[column];

	return attnum != 0 ? scan->pipeline->reader->columns[attnum - 1] : NULL;
}
