/*
 * eviction.c
 *		What goes to disk when the groups in memory outgrow the budget.
 *
 * Unlike the server's states, sketches grow a great deal after their group is
 * admitted.  When a buffer of hashes finds no room to grow, or new groups need
 * its room, the group's buffers are spilled as one row, and the group stays to
 * take more.  Such a group cannot be emitted at the end of the pass.  It is
 * evicted instead: its states follow its buffers to disk, and the pass that
 * reads both puts the group together.
 *
 * Nothing of a pass's first group is ever spilled, so every pass finishes at
 * least one group.
 */
#include "postgres.h"

#include "group/eviction.h"

void
hll_eviction_begin_pass(HllEviction *eviction)
{
	eviction->has_evicted = false;
	eviction->may_free_buffers = true;
}

static void
evict_buffers(HllEviction *eviction, HllGroup *group)
{
	Assert(group != eviction->table->first && group->residence != HLL_EVICTED);

	hll_spill_buffers(eviction->spill, group);
	group->residence = HLL_PARTLY_SPILLED;
}

/*
 * This is the budget's HllOverflowHandler.
 */
void
hll_handle_overflow(void *eviction, HllGroup *group,
					const HllAggregate *aggregate, struct varlena *input)
{
	evict_buffers(eviction, group);
	if (input != NULL)
		hll_spill_input(((HllEviction *) eviction)->spill, group, aggregate,
						input);
}

static size_t
buffer_size(const HllAggregate *aggregate, const HllGroup *group)
{
	if (aggregate->methods->buffer_size == NULL)
		return 0;
	return aggregate->methods->buffer_size(hll_state_of(aggregate, group));
}

static size_t
size_of_buffers(List *aggregates, const HllGroup *group)
{
	size_t	  size = 0;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, aggregates)
		size += buffer_size(lfirst(cell), group);
	return size;
}

static void
free_buffers(HllEviction *eviction, HllGroup *group)
{
	ListCell *cell;

	evict_buffers(eviction, group);
	foreach(cell, eviction->table->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);

		if (buffer_size(aggregate, group) > 0)
			aggregate->methods->free_buffer(hll_state_of(aggregate, group));
	}
}

/*
 * Frees memory for new groups, if two thirds of the budget are used.  A buffer
 * costs much less to spill than a refused group's rows would, so the buffers
 * give way for as long as they hold a quarter of the budget.
 */
void
hll_make_way_for_groups(HllEviction *eviction)
{
	HllGroupTable *table = eviction->table;
	size_t		   limit = table->budget->limit;
	size_t		   freeable = 0;

	if (!eviction->may_free_buffers || table->closed || table->count == 0 ||
		hll_budget_has_room(table->budget, limit / 3))
		return;

	for (HllGroup *group = table->first->next; group != NULL;
		 group = group->next)
		freeable += size_of_buffers(table->aggregates, group);
	eviction->may_free_buffers = freeable >= limit / 4;
	if (!eviction->may_free_buffers)
		return;

	for (HllGroup *group = table->first->next; group != NULL;
		 group = group->next)
		if (size_of_buffers(table->aggregates, group) > 0)
			free_buffers(eviction, group);
}

/*
 * Frees what the states of a group hold in the budget.
 */
void
hll_release_states(List *aggregates, HllGroup *group)
{
	ListCell *cell;

	foreach(cell, aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);

		if (aggregate->methods->release != NULL)
			aggregate->methods->release(hll_state_of(aggregate, group));
	}
}

/*
 * Evicts a group that will get no more rows in this pass.
 */
static void
evict_group(HllEviction *eviction, HllGroup *group)
{
	CHECK_FOR_INTERRUPTS();
	evict_buffers(eviction, group);
	hll_spill_states(eviction->spill, group);
	hll_release_states(eviction->table->aggregates, group);
	group->residence = HLL_EVICTED;
	eviction->has_evicted = true;
}

/*
 * At the end of a pass's input, evicts the groups that cannot be emitted.
 */
void
hll_evict_partly_spilled(HllEviction *eviction)
{
	for (HllGroup *group = eviction->table->first; group != NULL;
		 group = group->next)
		if (group->residence == HLL_PARTLY_SPILLED)
			evict_group(eviction, group);
}

/*
 * Restores the evicted group whose keys were just read as row 0.  "group" is
 * the one with those keys in memory, or NULL if the table has refused it.  A
 * group's record is the last with its keys, so it can be evicted again at
 * once.
 */
void
hll_restore_evicted(HllEviction *eviction, HllGroup *group)
{
	HllGroupTable *table = eviction->table;
	bool was_refused = group == NULL; /* then its buffers are on disk again */

	if (was_refused)
		group = hll_group_table_readmit(table, 0);
	hll_spill_read_states(eviction->spill, group);
	if (was_refused ||
		(group != table->first && !hll_budget_has_room(table->budget, 0)))
		evict_group(eviction, group);
}
