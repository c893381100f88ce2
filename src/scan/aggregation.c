/*
 * aggregation.c
 *		Takes in rows, and gives out each group once, within a memory limit.
 *
 * The first pass reads the table.  Groups are admitted as they turn up, which
 * favours the large ones, until memory runs short.  From then on the rows of
 * any other group are spilled: their keys, and for a sketch only the hash.
 * When the input ends, the groups in memory are emitted.  Each part of what
 * was spilled is then the input of another pass, which may spill again.
 *
 * Unlike the server's states, sketches grow a great deal after they are
 * admitted.  When a pile of hashes finds no room to grow, or new groups need
 * its room, the group's piles are spilled as one row, and the group stays to
 * take more.  Such a group is divided, and so it is not emitted but evicted:
 * it follows its piles to disk, and the pass that reads them puts it together.
 * The first group of a pass is never divided, so every pass ends at least one.
 *
 * The states of other aggregates stay in memory while their group is on disk.
 * Passes go depth first, and one that evicts keeps its context for such states
 * until the passes below it are done.
 */
#include "postgres.h"

#include "executor/nodeHash.h"

#include "expr/condition.h"
#include "functions/aggregates.h"
#include "scan/aggregation.h"
#include "scan/result.h"
#include "server/catalog.h"

/*
 * For what cannot be refused: the first group's growth, a group that returns,
 * and the sketch of one that is emitted
 */
#define OVERSHOOT (3 * ((size_t) 1 << HLL_DEFAULT_LOG2M))

static HllAggregate *
create_aggregate(Aggref *aggref, List *earlier, HllSource *source)
{
	HllAggregate *aggregate;

	if (hll_is_plain_count(aggref))
		aggregate = hll_count_create(aggref, earlier, source);
	else if (hll_is_plain_sketch(aggref))
		aggregate = hll_sketching_create(aggref, source);
	else
		aggregate = hll_foreign_create(aggref, source);

	aggregate->aggref = aggref;
	aggregate->source = source;
	if (aggref->aggfilter != NULL)
		aggregate->filter = hll_test_create(aggref->aggfilter, source);
	return aggregate;
}

/*
 * "outputs" are Aggrefs and keys.  Each key has one of the "equalities".
 */
HllAggregation *
hll_aggregation_create(List *outputs, List *equalities, HllSource *source)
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

		hll_check_aggregate_permissions(aggref);

		/* hll_count(x) and hll_agg(x), for two, share a state. */
		while (position < list_length(transitions) &&
			   list_nth_int(transitions, position) != aggref->aggtransno)
			position++;
		if (position == list_length(transitions))
		{
			transitions = lappend_int(transitions, aggref->aggtransno);
			self->aggregates =
				lappend(self->aggregates,
						create_aggregate(aggref, self->aggregates, source));
		}
		self->outputs = lappend(
			self->outputs,
			hll_result_create(aggref, list_nth(self->aggregates, position)));
	}

	self->source = source;
	self->keys = hll_keys_create(keys, equalities, source);
	self->groups = hll_groups_create(self->keys, self->aggregates);
	self->spill = self->groups->targets.spill = hll_spill_create(self->groups);
	hll_aggregation_restart(self);
	return self;
}

/*
 * Gives a pass at this depth an empty context for the states of other
 * aggregates, and counts the memory of those that must stay.
 */
static ExprContext *
claim_foreign_states(HllAggregation *self, int depth)
{
	MemoryContext caller =
		MemoryContextSwitchTo(hll_source_context(self->source));
	int kept;

	/* Only an evicted group can need a state of the pass before. */
	if (!self->groups->has_evicted)
		self->claims = list_delete_last(self->claims);
	while (self->claims != NIL && llast_int(self->claims) >= depth)
		self->claims = list_delete_last(self->claims);
	kept = list_length(self->claims);
	self->claims = lappend_int(self->claims, depth);
	if (kept == list_length(self->foreign_states))
		self->foreign_states =
			lappend(self->foreign_states,
					CreateWorkExprContext(self->source->node->state));
	MemoryContextSwitchTo(caller);

	/* Newest first, as a callback may use a state in an older context. */
	self->inherited = 0;
	for (int i = list_length(self->foreign_states) - 1; i >= 0; i--)
	{
		ExprContext *states = list_nth(self->foreign_states, i);

		if (i >= kept)
			ReScanExprContext(states);
		else if (self->groups->foreign_space > 0)
			self->inherited +=
				MemoryContextMemAllocated(states->ecxt_per_tuple_memory, true);
	}
	return list_nth(self->foreign_states, kept);
}

static void
begin_pass(HllAggregation *self, int depth)
{
	ExprContext *foreign_states = claim_foreign_states(self, depth);
	size_t		 whole = get_hash_memory_limit();
	size_t		 limit;

	/*
	 * A sixteenth is for the batch.  Under a tiny limit, buffers come on top.
	 */
	limit = whole -
			Min(hll_parts_memory(&self->spill->parts) + whole / 16 + OVERSHOOT,
				whole / 2);
	limit -= Min(self->inherited, limit - limit / 4);
	hll_groups_clear(self->groups, foreign_states, limit);
	self->may_shed = true;
	self->passes++;
}

/*
 * Forgets all rows, and gives back the memory and the disk.
 */
void
hll_aggregation_restart(HllAggregation *self)
{
	hll_parts_clear(&self->spill->parts);
	self->passes = 0;
	self->is_emitting = self->keeps_groups = false;
	self->next_group = NULL;
	begin_pass(self, 0);
}

/*
 * Readies this run for hll_aggregation_rewind.  Not the default, as it is
 * faster to use the same memory for the sketch of each group that is emitted.
 */
void
hll_aggregation_keep_groups(HllAggregation *self)
{
	ListCell *cell;

	/* Without keys, the Aggregate above may use up the states. */
	self->keeps_groups = self->keys->count > 0;
	foreach(cell, self->outputs)
		if (lfirst(cell) != NULL && hll_result_spoils_state(lfirst(cell)))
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
	self->next_group = self->groups->targets.first;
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
	size_t	  memory = hll_groups_peak_memory(self->groups) + self->inherited;

	if (self->passes > 1 || self->groups->closed || self->groups->has_evicted)
		memory += hll_parts_memory(&self->spill->parts);
	usage->memory = Max(usage->memory, memory);
	usage->disk = Max(usage->disk, hll_parts_disk(&self->spill->parts));
	usage->passes = Max(usage->passes, self->passes);
}

static void
begin_emitting(HllAggregation *self)
{
	for (HllGroup *group = self->groups->targets.first; group != NULL;
		 group = group->next)
		if (group->residence == HLL_DIVIDED)
			hll_spill_group(self->spill, group);
	note_usage(self);
	if (self->groups->closed || self->groups->has_evicted)
		self->keeps_groups = false;

	/* Final functions take their scratch memory from a sketch's allocator. */
	self->groups->targets.budget.unlimited = true;
	self->is_emitting = true;
	self->next_group = self->groups->targets.first;
}

static bool
run_next_pass(HllAggregation *self)
{
	int			  depth = hll_parts_next_pass(&self->spill->parts);
	MemoryContext caller;

	note_usage(self);
	if (depth == 0)
	{
		if (!self->keeps_groups)
			hll_aggregation_restart(self);
		return false;
	}

	begin_pass(self, depth);
	caller =
		MemoryContextSwitchTo(self->source->econtext->ecxt_per_tuple_memory);
	hll_aggregation_add_spilled(self);
	MemoryContextSwitchTo(caller);
	begin_emitting(self);
	return true;
}

/*
 * A sketch can be much larger than the pile that it was made from.
 */
static void
release_sketches(const HllAggregation *self, HllGroup *group)
{
	ListCell *cell;

	foreach(cell, self->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);

		if (aggregate->is_sketch)
			hll_sketch_release(hll_in_group(group, aggregate->offset));
	}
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
	self->next_group = skip_evicted(group->next);

	key = hll_stored_keys(group);
	foreach(cell, self->outputs)
	{
		const HllResult *result = lfirst(cell);
		NullableDatum	 output =
			   result != NULL
				   ? hll_result_compute(result, group, &self->groups->targets)
				   : (key++)->datum;

		values[foreach_current_index(cell)] = output.value;
		nulls[foreach_current_index(cell)] = output.isnull;
	}
	if (hll_groups_are_overfull(self->groups))
		self->keeps_groups = false;
	if (!self->keeps_groups)
		release_sketches(self, group);
	return true;
}
