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
#include "scan/hashing.h"
#include "scan/spill.h"

/* A row from the table has a hash.  One from disk may have a pile instead. */
typedef enum Input
{
	INPUT_HASH,
	INPUT_PILE, /* an HllSpilledPile */
	INPUT_COUNT
} Input;

typedef struct Sketching
{
	HllAggregate   base;
	HllInput	   input;
	HllHashing	  *hashing;
	HllBatchColumn inputs[INPUT_COUNT];
	HllVector	   no_piles;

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
	HllVector *hashes = &self->inputs[INPUT_HASH].space;

	(void) hll_sketching_params(base);
	self->inputs[INPUT_PILE].vector = &self->no_piles;
	if (self->input == HLL_INPUT_MATRIX)
		load_matrix_items(self, base->rows, hashes);
	else
		hll_hashing_compute(self->hashing, base->rows, hashes);
}

/*
 * A group gets its sketch at its first row, even if the value there is null.
 */
static inline HllSketchState *
state_of(const Sketching *self, HllGroup *group, HllTargets *targets)
{
	HllSketchState *state = hll_in_group(group, self->base.offset);

	if (unlikely(state->sketch.allocator == NULL))
	{
		hll_sketch_init(&state->sketch, self->params, &hll_budgeted,
						&targets->budget);
		hll_pile_init(&state->pile);
	}
	return state;
}

HllSketch *
hll_sketching_state(HllAggregate *aggregate, HllGroup *group,
					HllTargets *targets)
{
	(void) hll_sketching_params(aggregate);
	return &state_of((Sketching *) aggregate, group, targets)->sketch;
}

/*
 * Makes room for a hash in a pile that has none.
 */
static pg_noinline void
make_room(Sketching *self, HllGroup *group, HllTargets *targets)
{
	HllSketchState *state = state_of(self, group, targets);
	HllBudget	   *budget = &targets->budget;
	bool			was_unlimited = budget->unlimited;

	budget->unlimited |= group == targets->first;
	if (state->pile.count == state->pile.room &&
		!hll_pile_make_room(&state->pile, &state->sketch, budget))
		hll_spill_piles(targets->spill, group);
	budget->unlimited = was_unlimited;
}

static void
add_to_group(Sketching *self, HllGroup *group, const uint64 *hashes,
			 size_t count, HllTargets *targets)
{
	HllSketchState *state = state_of(self, group, targets);
	HllPile		   *pile = &state->pile;

	while (count > 0 && state->sketch.kind != HLL_FULL &&
		   !targets->budget.unlimited)
	{
		size_t taken = Min(count, pile->room - pile->count);

		memcpy(pile->hashes + pile->count, hashes, taken * sizeof(uint64));
		pile->count += taken;
		hashes += taken;
		count -= taken;
		if (count > 0)
			make_room(self, group, targets);
	}
	hll_check(hll_sketch_add_many(&state->sketch, hashes, count));
}

static void
add_to_shared(Sketching *self, const uint64 *hashes, HllRows rows,
			  HllTargets *targets)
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
	add_to_group(self, targets->shared, hashes, rows.count, targets);
}

/*
 * Many sketches do not fit in the CPU's cache.  So this parts the full ones
 * from the others without a branch, and first asks for the place of every
 * hash.
 */
static void
add_to_groups(Sketching *self, const uint64 *hashes, HllRows rows,
			  HllTargets *targets)
{
	HllParams params = self->params;
	size_t	  offset = self->base.offset;
	uint16	  full[HLL_PAGE_ROWS];
	uint16	  young[HLL_PAGE_ROWS];
	uint8	 *registers[HLL_PAGE_ROWS];
	HllPile	 *piles[HLL_PAGE_ROWS];
	int		  full_count = 0;
	int		  young_count;

	for (int i = 0; i < rows.count; i++)
	{
		uint16			row = rows.index[i];
		HllSketchState *state = hll_in_group(targets->by_row[row], offset);

		full[full_count] = young[i - full_count] = row;
		registers[full_count] = state->sketch.registers;
		piles[i - full_count] = &state->pile;
		full_count += state->sketch.kind == HLL_FULL;
	}
	young_count = rows.count - full_count;

	for (int i = 0; i < full_count; i++)
		__builtin_prefetch(registers[i] + (hashes[full[i]] &
										   (hll_register_count(params) - 1)),
						   1);
	for (int i = 0; i < young_count; i++)
		__builtin_prefetch(piles[i]->hashes + piles[i]->count, 1);

	for (int i = 0; i < full_count; i++)
		hll_registers_raise(registers[i], params, hashes[full[i]]);
	for (int i = 0; i < young_count; i++)
	{
		HllPile *pile = piles[i];

		if (unlikely(pile->count == pile->room))
			make_room(self, targets->by_row[young[i]], targets);
		pile->hashes[pile->count++] = hashes[young[i]];
	}
}

/*
 * For the rows that have no hash.
 */
static void
add_others(Sketching *self, HllTargets *targets)
{
	const HllVector *piles = self->inputs[INPUT_PILE].vector;
	HllRows			 rows = self->base.rows;

	for (int i = 0; i < rows.count; i++)
	{
		int					  row = rows.index[i];
		HllGroup			 *group = hll_target(targets, row);
		const HllSpilledPile *pile;

		(void) state_of(self, group, targets);
		if (hll_is_null(piles, row))
			continue;
		pile = (HllSpilledPile *) DatumGetPointer((Datum) piles->values[row]);
		add_to_group(self, group, pile->hashes, pile->count, targets);
	}
}

static void
advance_sketching(HllAggregate *base, HllTargets *targets)
{
	Sketching		*self = (Sketching *) base;
	const HllVector *vector = self->inputs[INPUT_HASH].vector;
	const uint64	*hashes = (const uint64 *) vector->values;
	uint16			 kept[HLL_PAGE_ROWS];
	HllRows			 rows = hll_rows_with_values(vector, base->rows, kept);

	if (targets->shared != NULL)
		add_to_shared(self, hashes, rows, targets);
	else
		add_to_groups(self, hashes, rows, targets);

	if (rows.count < base->rows.count &&
		(targets->shared == NULL ||
		 self->inputs[INPUT_PILE].vector != &self->no_piles))
		add_others(self, targets);
}

static NullableDatum
finish_sketching(void *memory)
{
	HllSketchState *state = memory;

	if (state->sketch.allocator == NULL)
		return (NullableDatum){0, true};
	hll_pile_settle(&state->pile, &state->sketch);
	return (NullableDatum){PointerGetDatum(&state->sketch), false};
}

static const HllAggregateMethods sketching_methods = {
	.load = load_sketching,
	.advance = advance_sketching,
	.finish = finish_sketching};

HllAggregate *
hll_sketching_create(Aggref *aggref, HllSource *source)
{
	Sketching *self = palloc0(sizeof(Sketching));
	ListCell  *cell;

	self->base.methods = &sketching_methods;
	self->base.state_size = sizeof(HllSketchState);
	self->base.is_sketch = true;
	self->base.input_count = INPUT_COUNT;
	self->base.inputs = self->inputs;
	self->inputs[INPUT_HASH].vector = &self->inputs[INPUT_HASH].space;
	self->inputs[INPUT_HASH].length = sizeof(uint64);
	self->inputs[INPUT_HASH].by_value = true;
	self->inputs[INPUT_PILE].length = -1;
	self->no_piles.has_nulls = true;
	memset(self->no_piles.nulls, true, sizeof(self->no_piles.nulls));

	self->input = hll_aggregate_input(aggref, NULL);
	self->hashing = hll_hashing_create(aggref, source);
	if (self->input != HLL_INPUT_MATRIX && self->hashing->term != NULL)
		self->base.column = hll_term_column(self->hashing->term);
	for_each_from(cell, aggref->args, 1)
		hll_program_init(&self->options[self->option_count++],
						 lfirst_node(TargetEntry, cell)->expr, source);
	return &self->base;
}
