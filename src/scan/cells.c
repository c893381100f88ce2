/*
 * cells.c
 *		Lets the cells of a range stand in for its rows.
 *
 * A chunk's keys are loaded into the reader's vectors, as if it were a page.
 * So WHERE, the grouping keys and each FILTER run as they do on rows, in the
 * same order, and no function sees a value that an earlier clause keeps from
 * it.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "expr/condition.h"
#include "expr/early.h"
#include "index/dictionary.h"
#include "scan/chunk_rows.h"
#include "scan/index_scan.h"

struct HllCellScan
{
	HllIndexScan	   *scan;
	const HllIndexPlan *plan;
	HllCellReader	   *reader;
	HllCellRequest		request;
	HllSteps			steps;		   /* if the query reads the time key */
	uint64			   *pages_to_read; /* of the current range */
	HllChunkRows		rows;
	uint16				live[HLL_PAGE_ROWS];
};

/*
 * Returns NULL if cells cannot answer the query.
 */
HllCellScan *
hll_cell_scan_begin(HllIndexScan *scan)
{
	const HllShape		  *shape = hll_summaries_shape(scan->index);
	const HllCompiledPlan *compiled = scan->compiled;
	const HllIndexPlan	  *plan = compiled->plan;
	int aggregates = list_length(scan->pipeline->aggregation->aggregates);
	HllCellScan *self;

	if (plan->objection != NULL)
		return NULL;

	self = palloc0(sizeof(HllCellScan));
	self->scan = scan;
	self->plan = plan;
	self->reader = hll_cells_begin(scan->index);
	self->request.memory = hll_cell_memory();
	self->request.sections[HLL_KEYS_SECTION] = true;
	for (int i = 0; i < aggregates; i++)
	{
		int column = plan->aggregates[i].cell_column;

		if (column >= plan->columns.keys)
			self->request.sections[hll_values_section(shape, column)] = true;
		else if (column != HLL_NOT_INDEXED &&
				 plan->aggregates[i].use.kind != HLL_NEEDS_COUNT)
			self->request.sections[HLL_TIMES_SECTION] = true;
	}

	if (compiled->where_timeline != NULL)
		hll_steps_init(&self->steps, shape->cells.time_step,
					   compiled->where_timeline, compiled->output_timeline);
	hll_chunk_rows_init(&self->rows, scan, self->reader, &self->request,
						&self->steps);
	return self;
}

void
hll_cell_scan_end(HllCellScan *self)
{
	if (self->request.hashes != NULL)
		pfree(unconstify(uint32 *, self->request.hashes));
	if (self->rows.time != NULL)
		hll_steps_release(&self->steps);
	hll_chunk_rows_release(&self->rows);
	hll_cells_end(self->reader);
	pfree(self);
}

static int
compare_hashes(const void *first, const void *second)
{
	uint32 a = *(const uint32 *) first;
	uint32 b = *(const uint32 *) second;

	return (a > b) - (a < b);
}

/*
 * Narrows the request to the values that WHERE allows for the leading key.  If
 * computing those might raise an error, all cells are fetched until one has
 * reached the clause.
 */
static void
request_leading_values(HllCellScan *self)
{
	const HllIndexPlan *plan = self->plan;
	HllEvaluator	   *evaluator = self->scan->pipeline->evaluator;
	Oid					type = exprType((Node *) plan->leading_values);
	bool		  is_array = IsA(plan->leading_clause, ScalarArrayOpExpr);
	NullableDatum value;
	Datum		 *values = &value.value;
	bool		 *nulls = &value.isnull;
	int			  count = 1;
	uint32		 *hashes;
	int16		  length;
	bool		  by_value;
	char		  alignment;

	if (plan->leading_clause != linitial(self->scan->pipeline->clauses) &&
		!hll_cannot_fail(plan->leading_values, evaluator))
		return;

	get_typlenbyvalalign(is_array ? get_base_element_type(type) : type,
						 &length, &by_value, &alignment);
	value = hll_program_run_once(&self->scan->compiled->leading_values);
	if (is_array && !value.isnull)
	{
		ArrayType *array = DatumGetArrayTypeP(value.value);

		deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value,
						  alignment, &values, &nulls, &count);
	}

	hashes = MemoryContextAlloc(GetMemoryChunkContext(self),
								count * sizeof(uint32));
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			hashes[self->request.hash_count++] = hll_leading_key_hash(
				(NullableDatum){values[i], false}, length, by_value);
	}
	qsort(hashes, self->request.hash_count, sizeof(uint32), compare_hashes);
	self->request.hashes = hashes;
}

/*
 * Can the fetched sketches give the bytes that the rows would?  No cell may
 * have reached an aggregate yet, so it must not raise an error here.
 */
static bool
sketches_serve(HllCellScan *self)
{
	ListCell *cell;

	foreach(cell, self->scan->pipeline->aggregation->aggregates)
	{
		const HllAggregatePlan *plan =
			&self->plan->aggregates[foreach_current_index(cell)];
		HllParams params;

		if (plan->use.kind != HLL_NEEDS_SKETCH ||
			plan->cell_column == HLL_NOT_INDEXED ||
			!hll_cells_have_registers(self->reader, plan->cell_column))
			continue;
		if (!hll_sketch_aggregate_params_early(lfirst(cell), &params) ||
			!hll_cells_serve(self->reader, plan->cell_column, params))
			return false;
	}
	return true;
}

/*
 * Takes the rows of undecided steps out, and notes their pages for reading.
 */
static HllRows
drop_undecided(HllCellScan *self, HllStage stage, HllRows rows)
{
	uint16	undecided[HLL_PAGE_ROWS];
	HllRows decided;

	if (self->rows.time == NULL)
		return rows;
	decided = hll_decided_rows(&self->steps, stage, &self->rows.steps,
							   self->rows.firsts, rows, self->live, undecided);
	if (decided.count < rows.count)
		hll_chunk_rows_list_pages(
			&self->rows, (HllRows){rows.count - decided.count, undecided},
			self->pages_to_read);
	return decided;
}

static void
load_aggregate(HllAggregate *aggregate, int number, HllRows cells,
			   void *context)
{
	HllCellScan			   *self = context;
	const HllAggregatePlan *plan = &self->plan->aggregates[number];
	HllPredicate   *condition = self->scan->compiled->conditions[number];
	HllSummaryRoom *room = &self->scan->compiled->rooms[number];
	HllSummaryInput input = {0};

	if (!hll_apply_filter(aggregate, cells))
		return;
	if (plan->cell_column == HLL_NOT_INDEXED)
	{
		aggregate->methods->load(aggregate);
		if (aggregate->weights != NULL)
			aggregate->weights->vector = &self->rows.weights;
		return;
	}

	input.selected =
		condition != NULL
			? hll_passing_rows(condition, aggregate->rows, room->selected)
			: aggregate->rows;
	if (plan->cell_column == self->plan->columns.time_key)
	{
		input.selected = hll_rows_with_values(&self->rows.time->vector,
											  input.selected, room->selected);
		input.counts = &self->rows.weights;
		if (plan->use.kind != HLL_NEEDS_COUNT)
			input.bounds = hll_chunk_rows_bounds(
				&self->rows, plan->use.kind == HLL_NEEDS_GREATEST,
				&room->vector);
	}
	else if (plan->use.kind == HLL_NEEDS_COUNT)
		input.counts = hll_chunk_rows_counts(&self->rows, plan->cell_column,
											 &room->vector);
	else
		input.bodies = &self->rows.values[plan->cell_column]->bodies;
	aggregate->methods->load_summaries(aggregate, &input);
}

static void
take_chunk(HllCellScan *self, int cell_count)
{
	HllPipeline *pipeline = self->scan->pipeline;
	HllRows		 cells = hll_chunk_rows_load(&self->rows, cell_count);
	ListCell	*predicate;

	CHECK_FOR_INTERRUPTS();
	cells = drop_undecided(self, HLL_BEFORE_WHERE, cells);
	foreach(predicate, pipeline->predicates)
		cells = hll_passing_rows(lfirst(predicate), cells, self->live);
	cells = drop_undecided(self, HLL_AFTER_WHERE, cells);
	if (cells.count == 0)
		return;

	hll_chunk_rows_load_values(&self->rows);
	hll_aggregation_add_with(pipeline->aggregation, cells, load_aggregate,
							 self);
}

/*
 * Passes over each step that has a fetched cell on a page which has changed.
 * False if such a cell is in no step that could be read apart.
 */
static bool
pass_over_changes(HllCellScan *self)
{
	const HllSummary *summary = self->scan->summary;
	HllChunkKey		 *steps = &self->rows.steps;
	int64			  pages[HLL_CHUNK_CELLS];
	int64			  spans[HLL_CHUNK_CELLS];

	for (int count; (count = hll_cells_next_chunk(self->reader)) > 0;)
	{
		CHECK_FOR_INTERRUPTS();
		hll_cells_load_key(self->reader, self->plan->columns.time_key, steps);
		hll_cells_load_field(self->reader, HLL_CELL_FIRST_PAGE, pages);
		hll_cells_load_field(self->reader, HLL_CELL_PAGE_SPAN, spans);
		for (int i = 0; i < count; i++)
			if (hll_pagemap_has_any(summary->changed, pages[i],
									pages[i] + spans[i]) &&
				(steps->codes[i] == steps->null_code ||
				 !hll_steps_pass_over(&self->steps,
									  steps->values[steps->codes[i]])))
				return false;
	}
	hll_cells_rewind(self->reader);
	return true;
}

/* Why the pages of the current range's undecided steps are read */
static HllIndexCounter
reason_for_steps(const HllCellScan *self)
{
	if (self->steps.has_changed)
		return HLL_PAGES_NOT_VACUUMED;
	if (self->steps.has_undecided[HLL_BEFORE_WHERE] ||
		self->scan->pipeline->aggregation->keys->count == 0)
		return HLL_PAGES_UNDECIDED;
	return HLL_PAGES_ACROSS_GROUPS;
}

/*
 * Aggregates the cells of the current range, if it can, and adds the pages of
 * its undecided steps to a map.  Either way, *reason says why pages must be
 * read.
 */
bool
hll_take_cells(HllCellScan *self, uint64 *pages_to_read,
			   HllIndexCounter *reason)
{
	const HllSummary *summary = self->scan->summary;
	bool			  has_changed = summary->changed_pages > 0;
	HllFetchResult	  fetched;

	/* Only by their times can the rows of some cells be read. */
	*reason = HLL_PAGES_NOT_VACUUMED;
	if (has_changed && self->rows.time == NULL)
		return false;

	if (self->request.hashes == NULL && self->plan->leading_values != NULL)
		request_leading_values(self);
	fetched = hll_cells_fetch(self->reader, &self->request);
	if (fetched == HLL_FETCH_DONE)
		*reason = HLL_PAGES_UNSERVED;
	else
		*reason = fetched == HLL_FETCH_REPLACED ? HLL_PAGES_NOT_VACUUMED
												: HLL_PAGES_OVER_MEMORY;
	if (fetched != HLL_FETCH_DONE || !sketches_serve(self))
		return false;

	self->pages_to_read = pages_to_read;
	if (self->rows.time != NULL)
		hll_steps_begin_range(&self->steps,
							  &summary->columns[self->plan->columns.time_key],
							  has_changed);
	*reason = HLL_PAGES_NOT_VACUUMED;
	if (has_changed && !pass_over_changes(self))
		return false;

	for (int count; (count = hll_cells_next_chunk(self->reader)) > 0;)
	{
		self->scan->counters[HLL_CELLS_READ] += count;
		take_chunk(self, count);
		hll_evaluator_reset(self->scan->pipeline->evaluator);
	}
	*reason = reason_for_steps(self);
	return true;
}

/*
 * Leaves live only those rows of a summarized page that no cell has stood in
 * for.
 */
void
hll_narrow_to_undecided(HllCellScan *self)
{
	HllReader *reader = self->scan->pipeline->reader;

	reader->live = hll_undecided_rows(&self->steps,
									  hll_reader_load(reader, self->rows.time),
									  reader->live, self->live);
}
