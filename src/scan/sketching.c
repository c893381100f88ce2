/*
 * sketching.c
 *		The extension's own aggregates, whose state is a sketch.
 *
 * This stands in for the transition functions of functions/aggregates.c, and
 * must leave the states that they would.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "core/matrix.h"
#include "functions/partial.h"
#include "scan/aggregate.h"
#include "scan/hashing.h"

typedef struct Sketching
{
	HllAggregate   base;
	HllInput	   input;
	HllHashing	  *hashing;
	HllBatchColumn hashes;
	bool		   can_lend;

	/*
	 * The parameters can raise an error, so they wait until a row needs them.
	 */
	int		   option_count;
	HllProgram options[HLL_NUM_OPTIONS];
	uint64	   run;
	HllParams  params;
} Sketching;

/*
 * Is this one of ours, with the same parameters in every row?
 */
bool
hll_is_plain_sketch(const Aggref *aggref)
{
	return hll_aggregate_input(aggref, NULL) != HLL_INPUT_OTHER &&
		   !contain_var_clause((Node *) list_copy_tail(aggref->args, 1));
}

HllParams
hll_sketching_params(HllAggregate *aggregate)
{
	Sketching	 *self = (Sketching *) aggregate;
	NullableDatum options[HLL_NUM_OPTIONS] = {0};

	if (likely(self->run == aggregate->source->run))
		return self->params;
	for (int i = 0; i < self->option_count; i++)
		options[i].value =
			hll_program_run(&self->options[i], 0, &options[i].isnull);
	self->params =
		hll_aggregate_params(self->input, options, self->option_count);
	self->run = aggregate->source->run;
	return self->params;
}

const HllHasher *
hll_sketching_hasher(HllAggregate *aggregate)
{
	return hll_hashing_hasher(((Sketching *) aggregate)->hashing);
}

static void
load_matrix_items(Sketching *self, HllRows rows, HllVector *items)
{
	const HllVector *values =
		hll_term_compute(self->hashing->term, rows, items);

	rows = hll_batch_rows(self->base.source, rows);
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
load_sketching(HllAggregate *base)
{
	Sketching *self = (Sketching *) base;

	(void) hll_sketching_params(base);
	if (self->input == HLL_INPUT_MATRIX)
		load_matrix_items(self, base->rows, &self->hashes.space);
	else
		hll_hashing_compute(self->hashing, base->rows, &self->hashes.space);
}

/*
 * A group gets its sketch at its first row, even if the value there is null.
 */
static inline HllSketch *
sketch_of(const Sketching *self, HllGroup *group, HllTargets *targets)
{
	HllSketch *sketch = hll_in_group(group, self->base.offset);

	if (unlikely(sketch->allocator == NULL))
		hll_sketch_init(sketch, self->params, &hll_budgeted, &targets->budget);
	return sketch;
}

HllSketch *
hll_sketching_state(HllAggregate *aggregate, HllGroup *group,
					HllTargets *targets)
{
	(void) hll_sketching_params(aggregate);
	return sketch_of((Sketching *) aggregate, group, targets);
}

static void
add_to_shared(Sketching *self, HllRows rows, HllTargets *targets)
{
	HllSketch	 *sketch = sketch_of(self, targets->shared, targets);
	const uint64 *hashes = (const uint64 *) self->hashes.space.values;
	uint64		  gathered[HLL_PAGE_ROWS];

	if (rows.count == 0)
		return;
	if (hll_rows_are_adjacent(rows))
		hashes += rows.index[0];
	else
	{
		for (int i = 0; i < rows.count; i++)
			gathered[i] = hashes[rows.index[i]];
		hashes = gathered;
	}
	hll_check(hll_sketch_add_many(sketch, hashes, rows.count));
}

/*
 * After a sketch was refused memory.  False if its group must leave.
 */
static pg_noinline bool
add_beyond_budget(HllSketch *sketch, uint64 hash, HllGroup *group,
				  HllTargets *targets)
{
	if (group != targets->first)
	{
		group->residence = HLL_LEAVING;
		return false;
	}
	targets->budget.unlimited = true;
	hll_check(hll_sketch_add(sketch, hash));
	targets->budget.unlimited = false;
	return true;
}

/*
 * Many sketches do not fit in the CPU's cache.  So this first asks for the
 * place of every hash, and parts the full sketches from the others without a
 * branch.
 */
static void
add_to_groups(Sketching *self, HllRows rows, HllTargets *targets)
{
	const uint64 *hashes = (const uint64 *) self->hashes.space.values;
	HllParams	  params = self->params;
	size_t		  offset = self->base.offset;
	uint16		  full[HLL_PAGE_ROWS];
	uint16		  exact[HLL_PAGE_ROWS];
	uint8		 *registers[HLL_PAGE_ROWS];
	int			  full_count = 0;
	int			  refused = 0;

	for (int i = 0; i < rows.count; i++)
	{
		uint16			 row = rows.index[i];
		const HllSketch *sketch = hll_in_group(targets->by_row[row], offset);

		full[full_count] = exact[i - full_count] = row;
		registers[full_count] = sketch->registers;
		full_count += sketch->kind == HLL_FULL;
	}

	for (int i = 0; i < full_count; i++)
		__builtin_prefetch(registers[i] + (hashes[full[i]] &
										   (hll_register_count(params) - 1)),
						   1);
	for (int i = 0; i < rows.count - full_count; i++)
	{
		const HllSketch *sketch =
			hll_in_group(targets->by_row[exact[i]], offset);

		__builtin_prefetch(sketch->slots +
							   hll_home_slot(sketch->slots,
											 Max(sketch->log2_slots, 1),
											 hashes[exact[i]]),
						   1);
	}

	for (int i = 0; i < full_count; i++)
		hll_registers_raise(registers[i], params, hashes[full[i]]);
	for (int i = 0; i < rows.count - full_count; i++)
	{
		HllGroup  *group = targets->by_row[exact[i]];
		HllSketch *sketch = sketch_of(self, group, targets);

		if (unlikely(hll_sketch_add(sketch, hashes[exact[i]]) != HLL_OK) &&
			!add_beyond_budget(sketch, hashes[exact[i]], group, targets))
			self->base.index[refused++] = exact[i];
	}
	self->base.rows = (HllRows){refused, self->base.index};
}

static void
advance_sketching(HllAggregate *base, HllTargets *targets)
{
	Sketching *self = (Sketching *) base;
	uint16	   kept[HLL_PAGE_ROWS];
	HllRows	   all = base->rows;
	HllRows	   rows = hll_rows_with_values(&self->hashes.space, all, kept);

	if (targets->shared != NULL)
	{
		add_to_shared(self, rows, targets);
		base->rows.count = 0;
		return;
	}

	for (int i = 0; rows.count < all.count && i < all.count; i++)
		(void) sketch_of(self, targets->by_row[all.index[i]], targets);
	add_to_groups(self, rows, targets);
}

static NullableDatum
emit_sketching(HllAggregate *base, void *state,
			   const HllTargets *targets pg_attribute_unused(), bool lend)
{
	HllSketch *sketch = state;

	if (sketch->allocator == NULL)
		return (NullableDatum){0, true};
	if (lend && ((Sketching *) base)->can_lend)
		return (NullableDatum){PointerGetDatum(hll_lend_partial(sketch)),
							   false};
	return (NullableDatum){PointerGetDatum(hll_write_partial(sketch)), false};
}

static const HllAggregateMethods sketching_methods = {.load = load_sketching,
													  .advance =
														  advance_sketching,
													  .emit = emit_sketching};

HllAggregate *
hll_sketching_create(Aggref *aggref, bool can_lend, HllSource *source)
{
	Sketching *self = palloc0(sizeof(Sketching));
	ListCell  *cell;

	self->base.methods = &sketching_methods;
	self->base.state_size = sizeof(HllSketch);
	self->base.is_sketch = true;
	self->base.input_count = 1;
	self->base.inputs = &self->hashes;
	self->hashes.vector = &self->hashes.space;
	self->hashes.length = sizeof(uint64);
	self->hashes.by_value = true;

	self->input = hll_aggregate_input(aggref, NULL);
	self->hashing = hll_hashing_create(aggref, source);
	self->can_lend = can_lend;
	if (self->input != HLL_INPUT_MATRIX && self->hashing->term != NULL)
		self->base.column = hll_term_column(self->hashing->term);
	for_each_from(cell, aggref->args, 1)
		hll_program_init(&self->options[self->option_count++],
						 lfirst_node(TargetEntry, cell)->expr, source);
	return &self->base;
}
