/*
 * sketch.c
 *		The extension's own aggregates, whose state is a sketch.
 *
 * This stands in for the transition functions of functions/aggregates.c, and
 * must leave the states that they would.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "agg/aggregate.h"
#include "agg/hash_buffer.h"
#include "agg/hashing.h"
#include "core/matrix.h"
#include "functions/partial.h"
#include "index/columns.h"

/* The state is all zeros until the group's first row. */
typedef struct SketchState
{
	HllSketch	  sketch;
	HllHashBuffer buffer;
} SketchState;

/* A row has at most one of these inputs, and nulls in the others. */
typedef enum Input
{
	INPUT_HASH, /* of a row from the table */
	INPUT_LIST, /* a HashList, in a row that was spilled from a buffer */
	INPUT_COUNT
} Input;

typedef struct HashList
{
	int32  vl_len_;
	uint32 count;
	uint64 hashes[FLEXIBLE_ARRAY_MEMBER];
} HashList;

typedef struct SketchAggregate
{
	HllAggregate   base;
	HllInput	   input;
	HllHashing	  *hashing;
	HllBatchColumn inputs[INPUT_COUNT];
	HllVector	   no_lists; /* all nulls */

	/*
	 * The parameters can raise an error, so they wait until a row needs them.
	 */
	int		   option_count;
	HllProgram options[HLL_NUM_OPTIONS];
	uint64	   epoch; /* for which "params" was computed */
	HllParams  params;
} SketchAggregate;

/*
 * Is this one of ours, with the same parameters in every row?
 */
bool
hll_is_plain_sketch(const Aggref *aggref)
{
	return hll_aggregate_input(aggref, NULL) != HLL_INPUT_OTHER &&
		   !contain_var_clause((Node *) list_copy_tail(aggref->args, 1));
}

static HllParams
current_params(SketchAggregate *self)
{
	NullableDatum options[HLL_NUM_OPTIONS] = {0};

	if (likely(self->epoch == self->base.evaluator->epoch))
		return self->params;
	for (int i = 0; i < self->option_count; i++)
		options[i].value =
			hll_program_run(&self->options[i], 0, &options[i].isnull);
	self->params =
		hll_aggregate_params(self->input, options, self->option_count);
	self->epoch = self->base.evaluator->epoch;
	return self->params;
}

static void
load_matrix_items(SketchAggregate *self, HllRows rows, HllVector *items)
{
	const HllVector *values =
		hll_value_expr_compute(self->hashing->value_expr, rows, items);

	items->has_nulls = values->has_nulls;
	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		items->nulls[row] = hll_is_null(values, row);
		if (!items->nulls[row])
			items->values[row] = (int64) hll_matrix_item(
				(uint32) values->values[row], self->params.log2m);
	}
}

static void
load_sketch(HllAggregate *base)
{
	SketchAggregate *self = (SketchAggregate *) base;
	HllVector		*hashes = &self->inputs[INPUT_HASH].space;

	(void) current_params(self);
	self->inputs[INPUT_LIST].vector = &self->no_lists;
	if (self->input == HLL_INPUT_MATRIX)
		load_matrix_items(self, base->rows, hashes);
	else
		hll_hashing_compute(self->hashing, base->rows, hashes);
}

/*
 * A group gets its sketch at its first row, even if the value there is null.
 */
static inline SketchState *
started(const SketchAggregate *self, SketchState *state)
{
	Assert(self->epoch == self->base.evaluator->epoch);

	if (unlikely(state->sketch.allocator == NULL))
	{
		hll_sketch_init(&state->sketch, self->params, &hll_budget_allocator,
						self->base.budget);
		hll_hash_buffer_init(&state->buffer);
	}
	return state;
}

/*
 * Makes room for a hash in a buffer that is full, or was never initialized.
 */
static pg_noinline void
make_room(SketchAggregate *self, HllGroup *group)
{
	SketchState *state = started(self, hll_state_of(&self->base, group));
	HllBudget	*budget = self->base.budget;

	if (state->buffer.count == state->buffer.room &&
		!hll_hash_buffer_make_room(&state->buffer, &state->sketch, budget,
								   group))
		budget->on_overflow(budget->overflow_argument, group);
	Assert(state->buffer.count < state->buffer.room);
}

static void
add_to_group(SketchAggregate *self, HllGroup *group, const uint64 *hashes,
			 size_t count)
{
	SketchState	  *state = started(self, hll_state_of(&self->base, group));
	HllHashBuffer *buffer = &state->buffer;

	/* The first group's sketch may always grow, and so needs no buffer. */
	while (count > 0 && state->sketch.kind != HLL_FULL &&
		   group != self->base.budget->first_group)
	{
		size_t taken = Min(count, buffer->room - buffer->count);

		memcpy(buffer->hashes + buffer->count, hashes, taken * sizeof(uint64));
		buffer->count += taken;
		hashes += taken;
		count -= taken;
		if (count > 0)
			make_room(self, group);
	}
	hll_check(hll_sketch_add_many(&state->sketch, hashes, count));
}

static void
add_to_shared(SketchAggregate *self, const uint64 *hashes, HllRows rows,
			  HllGroup *group)
{
	uint64 gathered[HLL_PAGE_ROWS];

	if (rows.count > 0 && hll_rows_are_adjacent(rows))
		hashes += rows.index[0];
	else
	{
		for (int i = 0; i < rows.count; i++)
			gathered[i] = hashes[rows.index[i]];
		hashes = gathered;
	}
	add_to_group(self, group, hashes, rows.count);
}

/*
 * Many sketches do not fit in the CPU's cache.  So this separates the full
 * sketches from the others without a branch, and prefetches the place of every
 * hash before it writes any.
 */
static void
add_to_groups(SketchAggregate *self, const uint64 *hashes, HllRows rows,
			  const HllTargets *targets)
{
	HllParams	   params = self->params;
	size_t		   offset = self->base.offset;
	uint16		   full[HLL_PAGE_ROWS];
	uint16		   young[HLL_PAGE_ROWS];
	uint8		  *registers[HLL_PAGE_ROWS];
	HllHashBuffer *buffers[HLL_PAGE_ROWS];
	int			   full_count = 0;
	int			   young_count;

	for (int i = 0; i < rows.count; i++)
	{
		uint16		 row = rows.index[i];
		SketchState *state = hll_in_group(targets->by_row[row], offset);

		full[full_count] = young[i - full_count] = row;
		registers[full_count] = state->sketch.registers;
		buffers[i - full_count] = &state->buffer;
		full_count += state->sketch.kind == HLL_FULL;
	}
	young_count = rows.count - full_count;

	for (int i = 0; i < full_count; i++)
		__builtin_prefetch(registers[i] + (hashes[full[i]] &
										   (hll_register_count(params) - 1)),
						   1);
	for (int i = 0; i < young_count; i++)
		__builtin_prefetch(buffers[i]->hashes + buffers[i]->count, 1);

	for (int i = 0; i < full_count; i++)
		hll_registers_raise(registers[i], params, hashes[full[i]]);
	for (int i = 0; i < young_count; i++)
	{
		HllHashBuffer *buffer = buffers[i];

		if (unlikely(buffer->count == buffer->room))
			make_room(self, targets->by_row[young[i]]);
		buffer->hashes[buffer->count++] = hashes[young[i]];
	}
}

/*
 * Handles the rows that have no hash: starts their groups' sketches, and adds
 * the lists that some of them have instead.
 */
static void
add_others(SketchAggregate *self, const HllTargets *targets)
{
	const HllVector *lists = self->inputs[INPUT_LIST].vector;
	HllRows			 rows = self->base.rows;

	for (int i = 0; i < rows.count; i++)
	{
		int				row = rows.index[i];
		HllGroup	   *group = hll_target(targets, row);
		const HashList *list;

		(void) started(self, hll_state_of(&self->base, group));
		if (hll_is_null(lists, row))
			continue;
		list = (HashList *) DatumGetPointer((Datum) lists->values[row]);
		add_to_group(self, group, list->hashes, list->count);
	}
}

static void
advance_sketch(HllAggregate *base, const HllTargets *targets)
{
	SketchAggregate *self = (SketchAggregate *) base;
	const HllVector *vector = self->inputs[INPUT_HASH].vector;
	const uint64	*hashes = (const uint64 *) vector->values;
	uint16			 kept[HLL_PAGE_ROWS];
	HllRows			 rows = hll_rows_with_values(vector, base->rows, kept);

	if (targets->shared != NULL)
		add_to_shared(self, hashes, rows, targets->shared);
	else
		add_to_groups(self, hashes, rows, targets);

	if (rows.count < base->rows.count &&
		(targets->shared == NULL ||
		 self->inputs[INPUT_LIST].vector != &self->no_lists))
		add_others(self, targets);
}

static NullableDatum
finish_sketch(void *memory)
{
	SketchState *state = memory;

	if (state->sketch.allocator == NULL)
		return (NullableDatum){0, true};
	hll_hash_buffer_flush(&state->buffer, &state->sketch);
	return (NullableDatum){PointerGetDatum(&state->sketch), false};
}

static void
release_sketch(void *memory)
{
	SketchState *state = memory;

	hll_sketch_release(&state->sketch);
	hll_hash_buffer_release(&state->buffer);
}

static struct varlena *
take_buffered(void *state)
{
	HllHashBuffer *buffer = &((SketchState *) state)->buffer;
	size_t		   size = buffer->count * sizeof(uint64);
	HashList	  *list;

	if (buffer->count == 0)
		return NULL;
	list = palloc(sizeof(HashList) + size);
	SET_VARSIZE(list, sizeof(HashList) + size);
	list->count = buffer->count;
	memcpy(list->hashes, buffer->hashes, size);
	buffer->count = 0;
	return (struct varlena *) list;
}

static size_t
buffer_size(const void *state)
{
	return hll_hash_buffer_freeable(&((const SketchState *) state)->buffer);
}

static void
free_buffer(void *memory)
{
	SketchState *state = memory;

	Assert(state->buffer.count == 0 && state->sketch.allocator != NULL);
	hll_hash_buffer_release(&state->buffer);
}

static bytea *
serialize_sketch(void *memory)
{
	SketchState *state = memory;

	Assert(state->buffer.count == 0);
	return state->sketch.allocator != NULL ? hll_write_partial(&state->sketch)
										   : NULL;
}

static void
restore_sketch(HllAggregate *base, void *state, const bytea *copy)
{
	hll_read_partial(&started((SketchAggregate *) base, state)->sketch, copy);
}

static bool
accepts_summaries(HllAggregate *base, Oid type)
{
	return hll_index_stores_hash(
		type, hll_hashing_hasher(((SketchAggregate *) base)->hashing));
}

static bool
fetch_summary(HllAggregate *base, const HllColumnSummary *summary)
{
	return hll_summaries_serve(summary->summaries, summary->column,
							   current_params((SketchAggregate *) base)) &&
		   hll_summaries_fetch(summary->summaries, summary->column);
}

/* A set that grows holds its old and its new table for a moment. */
static size_t
merge_growth(HllAggregate *base, const void *state)
{
	if (((const SketchState *) state)->sketch.kind == HLL_FULL)
		return 0;
	return 2 * hll_sketch_max_memory(current_params((SketchAggregate *) base));
}

static void
merge_summary(HllAggregate *base, void *state, const HllColumnSummary *summary)
{
	hll_summaries_unite(summary->summaries, summary->column,
						&started((SketchAggregate *) base, state)->sketch);
}

static const HllAggregateMethods sketch_methods = {
	.load = load_sketch,
	.advance = advance_sketch,
	.finish = finish_sketch,
	.release = release_sketch,
	.take_buffered = take_buffered,
	.buffer_size = buffer_size,
	.free_buffer = free_buffer,
	.serialize = serialize_sketch,
	.restore = restore_sketch,
	.merge_summary = merge_summary,
	.accepts_summaries = accepts_summaries,
	.fetch_summary = fetch_summary,
	.merge_growth = merge_growth};

HllAggregate *
hll_sketch_aggregate(Aggref *aggref, HllEvaluator *evaluator)
{
	SketchAggregate *self = palloc0(sizeof(SketchAggregate));
	ListCell		*cell;

	self->base.methods = &sketch_methods;
	self->base.state_size = sizeof(SketchState);
	self->base.argument_nulls = &self->inputs[INPUT_HASH];
	self->base.input_count = INPUT_COUNT;
	self->base.inputs = self->inputs;
	self->inputs[INPUT_HASH].vector = &self->inputs[INPUT_HASH].space;
	self->inputs[INPUT_HASH].length = sizeof(uint64);
	self->inputs[INPUT_HASH].by_value = true;
	self->inputs[INPUT_LIST].length = -1;
	self->no_lists.has_nulls = true;
	memset(self->no_lists.nulls, true, sizeof(self->no_lists.nulls));

	self->input = hll_aggregate_input(aggref, NULL);
	self->hashing = hll_hashing_create(aggref, evaluator);
	if (self->input != HLL_INPUT_MATRIX && self->hashing->value_expr != NULL)
		self->base.column = hll_value_expr_column(self->hashing->value_expr);
	for_each_from(cell, aggref->args, 1)
		hll_program_init(&self->options[self->option_count++],
						 lfirst_node(TargetEntry, cell)->expr, evaluator);
	return &self->base;
}
