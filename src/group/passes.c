/*
 * passes.c
 *		Takes in rows, and gives out each group once, within a memory limit.
 *
 * The first pass reads the table.  Groups are admitted as they turn up, which
 * favours the large ones, until memory runs short.  From then on the rows of
 * any other group are spilled: their keys, and for a sketch only the hash.
 * When the input ends, the groups in memory are emitted.  Each partition of
 * what was spilled is then the input of another pass, which may spill again.
 * See eviction.c for groups that outgrow the memory after they are admitted.
 *
 * The states of generic aggregates stay in memory while their group is on
 * disk.  Passes go depth first, and one that evicts keeps its context for such
 * states until the passes below it are done.
 */
#include "postgres.h"

#include "executor/nodeHash.h"

#include "agg/finalize.h"
#include "functions/aggregates.h"
#include "group/aggregation.h"
#include "server/catalog.h"

/*
 * A margin for memory that is taken without asking the budget: by the first
 * group, by a group that is restored, and by the sketch that is being emitted.
 */
#define OVERSHOOT (3 * ((size_t) 1 << HLL_DEFAULT_LOG2M))

/*
 * "outputs" are Aggrefs and keys.  Each key has one of the "equalities".
 */
HllAggregation *
hll_aggregation_create(List *outputs, List *equalities,
					   HllEvaluator *evaluator)
{
	HllAggregation *self = palloc0(sizeof(HllAggregation));
	List		   *keys = NIL;
	List		   *transitions = NIL;
	ListCell	   *cell;

	self->budget = hll_budget_create(hll_handle_overflow, &self->eviction);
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

		hll_check_aggregate_permissions(aggref);

		/* Aggregates can share a state, as hll_count(x) and hll_agg(x) do. */
		while (position < list_length(transitions) &&
			   list_nth_int(transitions, position) != aggref->aggtransno)
			position++;
		if (position == list_length(transitions))
		{
			transitions = lappend_int(transitions, aggref->aggtransno);
			self->aggregates =
				lappend(self->aggregates,
						hll_aggregate_create(aggref, self->aggregates,
											 evaluator, self->budget));
		}
		self->outputs = lappend(
			self->outputs, hll_finalizer_create(
							   aggref, list_nth(self->aggregates, position)));
	}

	self->evaluator = evaluator;
	self->keys = hll_keys_create(keys, equalities, evaluator);
	self->table =
		hll_group_table_create(self->keys, self->aggregates, self->budget);
	self->spill = hll_spill_create(self->keys, self->aggregates);
	self->eviction = (HllEviction){.table = self->table, .spill = self->spill};
	hll_aggregation_restart(self);
	return self;
}

/*
 * Gives a pass at this depth an empty context for the states of generic
 * aggregates, and counts the memory of those that must stay.
 */
static ExprContext *
claim_generic_states(HllAggregation *self, int depth)
{
	MemoryContext caller =
		MemoryContextSwitchTo(hll_evaluator_context(self->evaluator));
	int kept;

	/* Only an evicted group can need a state of the pass before. */
	if (!self->eviction.has_evicted)
		self->owner_depths = list_delete_last(self->owner_depths);
	while (self->owner_depths != NIL && llast_int(self->owner_depths) >= depth)
		self->owner_depths = list_delete_last(self->owner_depths);
	kept = list_length(self->owner_depths);
	self->owner_depths = lappend_int(self->owner_depths, depth);
	if (kept == list_length(self->generic_states))
		self->generic_states =
			lappend(self->generic_states,
					CreateWorkExprContext(self->evaluator->node->state));
	MemoryContextSwitchTo(caller);

	/* Newest first, as a callback may use a state in an older context. */
	self->inherited_memory = 0;
	for (int i = list_length(self->generic_states) - 1; i >= 0; i--)
	{
		ExprContext *states = list_nth(self->generic_states, i);

		if (i >= kept)
			ReScanExprContext(states);
		else
			self->inherited_memory +=
				hll_budget_generic_memory(self->budget, states);
	}
	return list_nth(self->generic_states, kept);
}

static void
begin_pass(HllAggregation *self, int depth)
{
	ExprContext *generic_states = claim_generic_states(self, depth);
	size_t		 whole = get_hash_memory_limit();
	size_t		 limit;

	/*
	 * A sixteenth is for the batch.  Under a tiny limit, buffers come on top.
	 */
	limit = whole - Min(hll_partitions_memory(&self->spill->partitions) +
							whole / 16 + OVERSHOOT,
						whole / 2);
	limit -= Min(self->inherited_memory, limit - limit / 4);
	hll_budget_reset(self->budget, generic_states, limit);
	hll_group_table_clear(self->table);
	hll_eviction_begin_pass(&self->eviction);
	self->passes++;
}

/*
 * Forgets all rows, and gives back the memory and the disk.
 */
void
hll_aggregation_restart(HllAggregation *self)
{
	hll_partitions_clear(&self->spill->partitions);
	self->passes = 0;
	self->is_emitting = self->keeps_groups = false;
	self->next_group = NULL;
	begin_pass(self, 0);
}

/*
 * Prepares for hll_aggregation_rewind.  This is not the default, as it is
 * faster to use the same memory for the sketch of each group that is emitted.
 */
void
hll_aggregation_keep_groups(HllAggregation *self)
{
	ListCell *cell;

	/* Without keys, the Aggregate above may use up the states. */
	self->keeps_groups = self->keys->count > 0;
	foreach(cell, self->outputs)
		if (lfirst(cell) != NULL && hll_finalizer_modifies_state(lfirst(cell)))
			self->keeps_groups = false;
}

/*
 * Goes back to the first group.  False if not all of them have been kept.
 */
bool
hll_aggregation_rewind(HllAggregation *self)
{
	if (!self->is_emitting || !self->keeps_groups)
		return false;
	self->next_group = self->table->first;
	return true;
}

static HllGroup *
skip_evicted(HllGroup *group)
{
	while (group != NULL && group->residence == HLL_EVICTED)
		group = group->next;
	return group;
}

static void
note_usage(HllAggregation *self)
{
	HllUsage *usage = &self->usage;
	size_t	  memory = hll_budget_peak(self->budget) + self->inherited_memory;

	if (self->passes > 1 || self->table->closed || self->eviction.has_evicted)
		memory += hll_partitions_memory(&self->spill->partitions);
	usage->memory = Max(usage->memory, memory);
	usage->disk =
		Max(usage->disk, hll_partitions_disk(&self->spill->partitions));
	usage->passes = Max(usage->passes, self->passes);
}

static void
begin_emitting(HllAggregation *self)
{
	hll_evict_partly_spilled(&self->eviction);
	note_usage(self);
	if (self->table->closed || self->eviction.has_evicted)
		self->keeps_groups = false;

	self->is_emitting = true;
	self->next_group = self->table->first;
}

static bool
run_next_pass(HllAggregation *self)
{
	int			  depth = hll_partitions_next_pass(&self->spill->partitions);
	MemoryContext caller;

	note_usage(self);
	if (depth == 0)
	{
		if (!self->keeps_groups)
			hll_aggregation_restart(self);
		return false;
	}

	begin_pass(self, depth);
	caller = MemoryContextSwitchTo(
		self->evaluator->econtext->ecxt_per_tuple_memory);
	hll_aggregation_add_spilled(self);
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
	HllGroup		   *group;
	const HllStoredKey *key;
	ListCell		   *cell;

	if (!self->is_emitting)
		begin_emitting(self);
	while (self->next_group == NULL)
		if (!run_next_pass(self))
			return false;

	group = self->next_group;
	Assert(group->residence == HLL_RESIDENT);
	self->next_group = skip_evicted(group->next);

	key = hll_stored_keys(group);
	foreach(cell, self->outputs)
	{
		const HllFinalizer *finalizer = lfirst(cell);
		NullableDatum		output = finalizer != NULL
										 ? hll_finalize(finalizer, group)
										 : (key++)->datum;

		values[foreach_current_index(cell)] = output.value;
		nulls[foreach_current_index(cell)] = output.isnull;
	}
	if (!hll_budget_has_room(self->budget, 0))
		self->keeps_groups = false;

	/* A sketch can be much larger than the buffer that it was made from. */
	if (!self->keeps_groups)
		hll_release_states(self->aggregates, group);
	return true;
}
