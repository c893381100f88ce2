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
#include "agg/nulls.h"
#include "core/matrix.h"
#include "functions/partial.h"

/* Up to so many hashes, a loop is faster than a call. */
#define FEW_HASHES 32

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
	INPUT_BODY, /* a SpilledBody, of a buffer or of a summary */
	INPUT_COUNT
} Input;

/* Hashes in any order, or registers as in index/layout.h */
typedef struct SpilledBody
{
	int32  vl_len_;
	int32  log2m; /* of the registers, or 0 for hashes */
	uint64 words[FLEXIBLE_ARRAY_MEMBER];
} SpilledBody;

typedef struct SketchAggregate
{
	HllAggregate   base;
	HllInput	   input;
	HllHashing	  *hashing;
	HllBatchColumn inputs[INPUT_COUNT];

	/*
	 * While the batch's rows are summaries, INPUT_HASH is hll_all_nulls().
	 * Their bodies stay where they are, unless a row is spilled.
	 */
	HllBodies bodies;
	HllVector unselected; /* null where the argument is */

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
	self->inputs[INPUT_HASH].vector = hashes;
	self->inputs[INPUT_BODY].vector = hll_all_nulls();
	if (self->input == HLL_INPUT_MATRIX)
		load_matrix_items(self, base->rows, hashes);
	else
		hll_hashing_compute(self->hashing, base->rows, hashes);
}

static void
load_bodies(HllAggregate *base, const HllSummaryInput *input)
{
	SketchAggregate *self = (SketchAggregate *) base;

	(void) current_params(self);
	self->inputs[INPUT_HASH].vector = hll_all_nulls();
	self->bodies = *input->bodies;
	self->unselected.has_nulls = input->selected.count < base->rows.count;
	if (!self->unselected.has_nulls)
		return;
	memset(self->unselected.nulls, true, sizeof(self->unselected.nulls));
	for (int i = 0; i < input->selected.count; i++)
		self->unselected.nulls[input->selected.index[i]] = false;
}

static inline bool
has_summaries(const SketchAggregate *self)
{
	return self->inputs[INPUT_HASH].vector == hll_all_nulls();
}

static inline bool
are_registers(const HllBodies *bodies, int row)
{
	return bodies->are_registers != NULL && bodies->are_registers[row];
}

static struct varlena *
form_body(const uint64 *words, size_t count, int log2m)
{
	size_t		 size = count * sizeof(uint64);
	SpilledBody *body = palloc(sizeof(SpilledBody) + size);

	SET_VARSIZE(body, sizeof(SpilledBody) + size);
	body->log2m = log2m;
	memcpy(body->words, words, size);
	return (struct varlena *) body;
}

static void
prepare_spill(HllAggregate *base, HllRows rows)
{
	SketchAggregate *self = (SketchAggregate *) base;
	const HllBodies *bodies = &self->bodies;
	HllVector		*copies = &self->inputs[INPUT_BODY].space;
	bool			 is_spilled[HLL_PAGE_ROWS] = {0};

	if (!has_summaries(self))
		return;
	for (int i = 0; i < rows.count; i++)
		is_spilled[rows.index[i]] = true;

	self->inputs[INPUT_BODY].vector = copies;
	copies->has_nulls = true;
	for (int i = 0; i < base->rows.count; i++)
	{
		int row = base->rows.index[i];

		copies->nulls[row] =
			!is_spilled[row] || hll_is_null(&self->unselected, row);
		if (!copies->nulls[row])
			copies->values[row] = hll_widen(PointerGetDatum(
				form_body(bodies->words + bodies->starts[row],
						  bodies->starts[row + 1] - bodies->starts[row],
						  are_registers(bodies, row) ? bodies->log2m : 0)));
	}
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
		budget->on_overflow(budget->overflow_argument, group, NULL, NULL);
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
 * Registers cannot wait in a buffer.  If the sketch has no room to turn full,
 * they go to disk as they are.
 */
static void
add_registers(SketchAggregate *self, HllGroup *group, const uint64 *words,
			  size_t count, int log2m)
{
	SketchState *state = started(self, hll_state_of(&self->base, group));
	HllBudget	*budget = self->base.budget;

	if (state->sketch.kind == HLL_FULL ||
		hll_budget_allows(budget, group, hll_register_count(self->params)))
		hll_body_unite_registers((const uint8 *) words, log2m, &state->sketch);
	else
		budget->on_overflow(budget->overflow_argument, group, &self->base,
							form_body(words, count, log2m));
}

/*
 * Handles the rows that have no hash: starts their groups' sketches, and adds
 * the bodies that some of them have instead.
 */
static void
add_others(SketchAggregate *self, const HllTargets *targets)
{
	const HllVector *bodies = self->inputs[INPUT_BODY].vector;
	HllRows			 rows = self->base.rows;

	for (int i = 0; i < rows.count; i++)
	{
		int				   row = rows.index[i];
		HllGroup		  *group = hll_target(targets, row);
		const SpilledBody *body;
		size_t			   count;

		(void) started(self, hll_state_of(&self->base, group));
		if (hll_is_null(bodies, row))
			continue;
		body = (SpilledBody *) DatumGetPointer((Datum) bodies->values[row]);
		count = (VARSIZE(body) - sizeof(SpilledBody)) / sizeof(uint64);
		if (body->log2m != 0)
			add_registers(self, group, body->words, count, body->log2m);
		else
			add_to_group(self, group, body->words, count);
	}
}

/* As add_to_group, with no call if the hashes are few and there is room. */
static inline void
add_hashes(SketchAggregate *self, HllGroup *group, const uint64 *hashes,
		   size_t count)
{
	SketchState	  *state = hll_state_of(&self->base, group);
	HllHashBuffer *buffer = &state->buffer;

	if (count <= FEW_HASHES && state->sketch.kind == HLL_FULL)
	{
		for (size_t i = 0; i < count; i++)
			hll_registers_raise(state->sketch.registers, self->params,
								hashes[i]);
	}
	else if (count <= FEW_HASHES && count < buffer->room - buffer->count)
	{
		for (size_t i = 0; i < count; i++)
			buffer->hashes[buffer->count + i] = hashes[i];
		buffer->count += count;
	}
	else
		add_to_group(self, group, hashes, count);
}

/*
 * Neighbours have their hashes side by side, so those that have one group are
 * added together.
 */
static void
add_summaries(SketchAggregate *self, const HllTargets *targets)
{
	const HllBodies *bodies = &self->bodies;
	uint16			 kept[HLL_PAGE_ROWS];
	HllRows			 all = self->base.rows;
	HllRows			 rows = hll_rows_with_values(&self->unselected, all, kept);

	for (int i = 0; rows.count < all.count &&
					i < (targets->shared != NULL ? 1 : all.count);
		 i++)
		(void) started(self, hll_state_of(&self->base,
										  hll_target(targets, all.index[i])));

	for (int i = 0; i < rows.count;)
	{
		int		  first = rows.index[i++];
		int		  end = first + 1;
		HllGroup *group = hll_target(targets, first);
		uint32	  start = bodies->starts[first];

		if (unlikely(are_registers(bodies, first)))
		{
			add_registers(self, group, bodies->words + start,
						  bodies->starts[end] - start, bodies->log2m);
			continue;
		}
		for (;
			 i < rows.count && rows.index[i] == end &&
			 hll_target(targets, end) == group && !are_registers(bodies, end);
			 i++)
			end++;
		add_hashes(self, group, bodies->words + start,
				   bodies->starts[end] - start);
	}
}

static void
advance_sketch(HllAggregate *base, const HllTargets *targets)
{
	SketchAggregate *self = (SketchAggregate *) base;
	const HllVector *vector = self->inputs[INPUT_HASH].vector;
	const uint64	*hashes = (const uint64 *) vector->values;
	uint16			 kept[HLL_PAGE_ROWS];
	HllRows			 rows;

	if (has_summaries(self))
	{
		add_summaries(self, targets);
		return;
	}

	rows = hll_rows_with_values(vector, base->rows, kept);
	if (targets->shared != NULL)
		add_to_shared(self, hashes, rows, targets->shared);
	else
		add_to_groups(self, hashes, rows, targets);

	if (rows.count < base->rows.count &&
		(targets->shared == NULL ||
		 self->inputs[INPUT_BODY].vector != hll_all_nulls()))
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
	uint32		   count = buffer->count;

	buffer->count = 0;
	return count > 0 ? form_body(buffer->hashes, count, 0) : NULL;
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

/* This can raise the error that the aggregate's first row would. */
HllParams
hll_sketch_aggregate_params(HllAggregate *aggregate)
{
	return current_params((SketchAggregate *) aggregate);
}

/*
 * As hll_sketch_aggregate_params, but returns false rather than risk an error.
 * Once a row has reached the aggregate, it returns true.
 */
bool
hll_sketch_aggregate_params_early(HllAggregate *aggregate, HllParams *params)
{
	SketchAggregate *self = (SketchAggregate *) aggregate;
	HllParams		 trial = hll_standard_params(HLL_DEFAULT_LOG2M);

	for (int i = 0;
		 self->epoch != aggregate->evaluator->epoch && i < self->option_count;
		 i++)
	{
		const Const *option = (Const *) self->options[i].state->expr;

		if (!IsA(option, Const) || option->constisnull ||
			hll_params_set(&trial, i,
						   i == HLL_EXPTHRESH
							   ? DatumGetInt64(option->constvalue)
							   : DatumGetInt32(option->constvalue)) !=
				HLL_OK ||
			trial.log2m < HLL_MIN_LOG2M || hll_params_check(trial) != HLL_OK)
			return false;
	}
	*params = current_params(self);
	return true;
}

static const HllAggregateMethods sketch_methods = {
	.load = load_sketch,
	.load_summaries = load_bodies,
	.prepare_spill = prepare_spill,
	.advance = advance_sketch,
	.finish = finish_sketch,
	.release = release_sketch,
	.take_buffered = take_buffered,
	.buffer_size = buffer_size,
	.free_buffer = free_buffer,
	.serialize = serialize_sketch,
	.restore = restore_sketch};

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
	self->inputs[INPUT_BODY].length = -1;

	self->input = hll_aggregate_input(aggref, NULL);
	self->hashing = hll_hashing_create(aggref, evaluator);
	for_each_from(cell, aggref->args, 1)
		hll_program_init(&self->options[self->option_count++],
						 lfirst_node(TargetEntry, cell)->expr, evaluator);
	return &self->base;
}
