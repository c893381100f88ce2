/*
 * aggregation.c
 *		Takes in rows, and gives out each group once, within a memory limit.
 *
 * The first pass reads the table.  Groups are admitted as they turn up, which
 * favours the large ones, until memory runs short.  From then on the rows of
 * any other group are spilled: their keys, and for a sketch only the hash.
 *When the input ends, the groups in memory are complete, and are emitted. Each
 *part of what was spilled is then the input of another pass, which may spill
 *again.
 *
 * Unlike the server's states, sketches grow a great deal after they are
 * admitted.  So a group whose sketch finds no room is evicted: it goes to
 *disk, its later rows follow it, and the pass that reads them takes it up
 *again. The first group of a pass is never evicted, so every pass ends at
 *least one.
 *
 * The states of other aggregates stay in memory while their group is on disk.
 * Passes go depth first, and each depth has a context for such states, which
 * lasts until the passes below it are done.
 */
#include "postgres.h"

#include "executor/nodeHash.h"

#include "expr/condition.h"
#include "functions/aggregates.h"
#include "scan/aggregation.h"
#include "server/catalog.h"

/*
 * For what cannot be refused: the first group's growth, and a group that
 * returns
 */
#define OVERSHOOT (3 * ((size_t) 1 << HLL_DEFAULT_LOG2M))

static HllAggregate *
create_aggregate(Aggref *aggref, List *earlier, bool can_lend,
				 HllSource *source)
{
	HllAggregate *aggregate;

	hll_check_partial_permissions(aggref);
	if (hll_is_plain_count(aggref))
		aggregate = hll_count_create(aggref, earlier, source);
	else if (hll_is_plain_sketch(aggref))
		aggregate = hll_sketching_create(aggref, can_lend, source);
	else
		aggregate = hll_foreign_create(aggref, source);

	aggregate->aggref = aggref;
	aggregate->source = source;
	if (aggref->aggfilter != NULL)
		aggregate->filter = hll_test_create(aggref->aggfilter, source);
	return aggregate;
}

/*
 * "outputs" are partial Aggrefs and keys.  Each key has one of the
 * "equalities".
 */
HllAggregation *
hll_aggregation_create(List *outputs, List *equalities, bool can_lend,
					   HllSource *source)
{
	HllAggregation *self = palloc0(sizeof(HllAggregation));
	List		   *keys = NIL;
	List		   *transitions = NIL;
	ListCell	   *cell;

	foreach(cell, outputs)
	{
		Aggref *aggref = lfirst(cell);
		int		position = 0;

		if (!IsA(aggref, Aggref))
		{
			keys = lappend(keys, aggref);
			self->outputs = lappend(self->outputs, NULL);
			continue;
		}

		/* hll_count(x) and hll_agg(x), for two, share a state. */
		while (position < list_length(transitions) &&
			   list_nth_int(transitions, position) != aggref->aggtransno)
			position++;
		if (position == list_length(transitions))
		{
			transitions = lappend_int(transitions, aggref->aggtransno);
			self->aggregates = lappend(
				self->aggregates,
				create_aggregate(aggref, self->aggregates, can_lend, source));
		}
		else
			hll_check_partial_permissions(aggref);
		self->outputs =
			lappend(self->outputs, list_nth(self->aggregates, position));
	}

	self->source = source;
	self->keys = hll_keys_create(keys, equalities, source);
	self->groups = hll_groups_create(self->keys, self->aggregates);
	self->spill = hll_spill_create(self->groups);
	hll_aggregation_restart(self);
	return self;
}

static void
begin_pass(HllAggregation *self, int depth)
{
	size_t	  whole = get_hash_memory_limit();
	size_t	  limit;
	ListCell *cell;

	if (depth == list_length(self->foreign_states))
	{
		MemoryContext caller =
			MemoryContextSwitchTo(hll_source_context(self->source));

		self->foreign_states =
			lappend(self->foreign_states,
					CreateWorkExprContext(self->source->node->state));
		MemoryContextSwitchTo(caller);
	}

	/* Only an evicted group can need a state of the pass before. */
	if (!self->has_evicted && self->groups->targets.foreign_states != NULL)
		ReScanExprContext(self->groups->targets.foreign_states);

	self->inherited = 0;
	foreach(cell, self->foreign_states)
	{
		ExprContext *states = lfirst(cell);

		if (foreach_current_index(cell) >= depth)
			ReScanExprContext(states);
		else if (self->groups->foreign_space > 0)
			self->inherited +=
				MemoryContextMemAllocated(states->ecxt_per_tuple_memory, true);
	}

	/*
	 * A sixteenth is for the batch.  Under a tiny limit, buffers come on top.
	 */
	limit = whole - Min(hll_spill_memory(self->spill) + whole / 16 + OVERSHOOT,
						whole / 2);
	limit -= Min(self->inherited, limit - limit / 4);
	hll_groups_clear(self->groups, list_nth(self->foreign_states, depth),
					 limit);
	self->has_evicted = false;
	self->passes++;
}

/*
 * Forgets all rows, and gives back the memory and the disk.
 */
void
hll_aggregation_restart(HllAggregation *self)
{
	hll_spill_clear(self->spill);
	self->passes = 0;
	self->is_emitting = false;
	self->next_group = NULL;
	begin_pass(self, 0);
}

static void
evict(HllAggregation *self, int row)
{
	hll_spill_group(self->spill, row);
	self->groups->closed = true;
	self->has_evicted = true;
}

static HllRows
rows_with_groups(HllRows rows, const HllTargets *targets, uint16 *kept)
{
	int count = 0;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		kept[count] = (uint16) row;
		count += targets->by_row[row] != NULL;
	}
	return (HllRows){count, kept};
}

/*
 * Takes in a batch whose keys are hashed, and whose aggregates are loaded.
 */
static void
add_batch(HllAggregation *self, HllRows rows)
{
	HllTargets *targets = &self->groups->targets;
	uint16		index[HLL_PAGE_ROWS];
	HllRows		homeless = hll_groups_find(self->groups, rows, index);
	ListCell   *cell;

	if (homeless.count > 0)
		hll_spill_rows(self->spill, homeless, NULL);

	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (homeless.count > 0)
			aggregate->rows =
				rows_with_groups(aggregate->rows, targets, aggregate->index);
		if (aggregate->rows.count > 0)
			aggregate->methods->advance(aggregate, targets);
	}

	/* A group leaves only once all its aggregates have taken what they can. */
	foreach(cell, self->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		HllRows				refused = aggregate->rows;

		for (int i = 0; i < refused.count; i++)
			if (targets->by_row[refused.index[i]]->residence == HLL_LEAVING)
				evict(self, refused.index[i]);
		if (refused.count > 0)
			hll_spill_rows(self->spill, refused, aggregate);
	}
}

/*
 * Computes keys and inputs for the rows, or for the first few, which it
 * returns.
 */
static HllRows
load_batch(HllAggregation *self, HllRows rows)
{
	HllSource *source = self->source;
	ListCell  *cell;

	hll_source_begin_batch(source);
	if (self->keys->count > 0)
	{
		hll_keys_load(self->keys, rows);
		hll_keys_hash(self->keys, hll_batch_rows(source, rows));
	}
	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows = hll_batch_rows(source, rows);
		if (aggregate->filter != NULL)
			aggregate->rows = hll_passing_rows(
				aggregate->filter, aggregate->rows, aggregate->index);
		if (aggregate->rows.count > 0)
			aggregate->methods->load(aggregate);
	}

	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows = hll_batch_rows(source, aggregate->rows);
	}
	return hll_batch_rows(source, rows);
}

/*
 * Takes in live rows of the source's page.
 */
void
hll_aggregation_add(HllAggregation *self, HllRows rows)
{
	HllSource *source = self->source;

	while (rows.count > 0)
	{
		HllRows offered = {Min(rows.count, source->batch_rows), rows.index};
		HllRows batch = load_batch(self, offered);

		hll_source_end_batch(source, offered.count, batch.count);
		add_batch(self, batch);
		rows = (HllRows){rows.count - batch.count, rows.index + batch.count};
	}
}

/*
 * The group of the source's row 0, or NULL if it is not in memory.
 */
HllGroup *
hll_aggregation_find_group(HllAggregation *self)
{
	HllRows row = hll_all_rows(1);
	uint16	homeless;

	hll_keys_load(self->keys, row);
	hll_keys_hash(self->keys, row);
	(void) hll_groups_find(self->groups, row, &homeless);
	return hll_target(&self->groups->targets, 0);
}

static void
add_spilled(HllAggregation *self)
{
	const HllTargets *targets = &self->groups->targets;

	for (;;)
	{
		HllGroup *restored;
		HllRows	  rows;

		CHECK_FOR_INTERRUPTS();
		hll_source_reset(self->source);
		hll_source_begin_batch(self->source);
		rows = hll_spill_read(self->spill, &restored);
		if (rows.count > 0)
		{
			hll_keys_hash(self->keys, rows);
			add_batch(self, rows);
		}
		else if (restored == NULL)
			return;
		else if (restored != targets->first &&
				 targets->budget.context->mem_allocated > self->groups->limit)
			evict(self, 0);
	}
}

static HllGroup *
skip_evicted(HllGroup *group)
{
	while (group != NULL && group->residence == HLL_EVICTED)
		group = group->next;
	return group;
}

static void
begin_emitting(HllAggregation *self)
{
	HllUsage *usage = &self->usage;
	size_t	  buffers = self->passes > 1 || self->groups->closed
							? hll_spill_memory(self->spill)
							: 0;

	usage->disk = Max(usage->disk, hll_spill_disk(self->spill));
	usage->passes = Max(usage->passes, self->passes);
	usage->memory = Max(usage->memory, hll_groups_peak_memory(self->groups) +
										   self->inherited + buffers);

	/* Final functions take their scratch memory from a sketch's allocator. */
	self->groups->targets.budget.unlimited = true;
	self->is_emitting = true;
	self->next_group = self->groups->targets.first;
}

static bool
run_next_pass(HllAggregation *self)
{
	int			  depth = hll_spill_next_pass(self->spill);
	MemoryContext caller;

	self->usage.disk = Max(self->usage.disk, hll_spill_disk(self->spill));
	if (depth == 0)
	{
		hll_aggregation_restart(self);
		return false;
	}

	begin_pass(self, depth);
	caller =
		MemoryContextSwitchTo(self->source->econtext->ecxt_per_tuple_memory);
	add_spilled(self);
	MemoryContextSwitchTo(caller);
	begin_emitting(self);
	return true;
}

/*
 * After the last row, gives the outputs of one group after another, and then
 * false.
 */
bool
hll_aggregation_emit(HllAggregation *self, Datum *values, bool *nulls)
{
	const HllGroup	   *group;
	const HllStoredKey *key;
	ListCell		   *cell;

	if (!self->is_emitting)
		begin_emitting(self);
	while (self->next_group == NULL)
		if (!run_next_pass(self))
			return false;

	group = self->next_group;
	self->next_group = skip_evicted(group->next);

	key = hll_stored_keys(group);
	foreach(cell, self->outputs)
	{
		HllAggregate *aggregate = lfirst(cell);
		NullableDatum output;

		/* Finalize fetches one more row before it is done with this group. */
		if (aggregate != NULL)
			output = aggregate->methods->emit(
				aggregate, hll_in_group(group, aggregate->offset),
				&self->groups->targets, self->next_group != NULL);
		else
			output = (key++)->datum;
		values[foreach_current_index(cell)] = output.value;
		nulls[foreach_current_index(cell)] = output.isnull;
	}
	return true;
}
