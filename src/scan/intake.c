/*
 * intake.c
 *		Brings each batch of rows to its groups, from the table or from disk.
 *
 * See aggregation.c for what is spilled, and why.
 */
#include "postgres.h"

#include "expr/condition.h"
#include "scan/aggregation.h"

/*
 * The memory that shedding a group's piles would give back.
 */
static size_t
freeable_memory(const HllAggregation *self, const HllGroup *group)
{
	size_t	  size = 0;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, self->aggregates)
	{
		const HllAggregate	 *aggregate = lfirst(cell);
		const HllSketchState *state = hll_in_group(group, aggregate->offset);

		if (aggregate->is_sketch)
			size += hll_pile_freeable(&state->pile);
	}
	return size;
}

static void
shed_piles(HllAggregation *self, HllGroup *group)
{
	ListCell *cell;

	hll_spill_piles(self->spill, group);
	foreach(cell, self->aggregates)
	{
		const HllAggregate *aggregate = lfirst(cell);
		HllSketchState	   *state = hll_in_group(group, aggregate->offset);

		if (aggregate->is_sketch && hll_pile_freeable(&state->pile) > 0)
			hll_pile_release(&state->pile);
	}
}

/*
 * A pile costs much less to spill than its rows would, so the piles give way
 * to new groups for as long as they hold a good part of the memory.
 */
static void
make_way(HllAggregation *self)
{
	HllGroup *second = self->groups->targets.first->next;
	size_t	  freeable = 0;

	for (HllGroup *group = second; group != NULL; group = group->next)
		freeable += freeable_memory(self, group);
	self->may_shed = freeable >= self->groups->limit / 4;
	for (HllGroup *group = second; self->may_shed && group != NULL;
		 group = group->next)
		if (freeable_memory(self, group) > 0)
			shed_piles(self, group);
}

/*
 * Finds the targets of rows whose keys are hashed.
 */
static void
find_groups(HllAggregation *self, HllRows rows)
{
	HllGroups *groups = self->groups;

	if (hll_groups_find(groups, rows))
		return;
	if (self->may_shed && !groups->closed && groups->count > 0 &&
		hll_groups_are_crowded(groups))
		make_way(self);
	hll_groups_admit(groups, rows);
}

/*
 * The group of a row whose keys are loaded, or NULL if it is not in memory.
 */
static HllGroup *
find_group(HllAggregation *self, const uint16 *row)
{
	if (self->keys->count == 0)
		return hll_groups_only(self->groups);
	hll_keys_hash(self->keys, (HllRows){1, row});
	find_groups(self, (HllRows){1, row});
	return self->groups->targets.by_row[*row];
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
 * Spills the rows whose groups are not in memory, and leaves the aggregates
 * the others.
 */
static void
spill_homeless(HllAggregation *self, HllRows rows)
{
	HllGroups *groups = self->groups;
	ListCell  *cell;

	hll_spill_rows(self->spill, groups->homeless);
	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows =
			aggregate->rows.count == rows.count
				? groups->housed
				: rows_with_groups(aggregate->rows, &groups->targets,
								   aggregate->index);
	}
}

/*
 * Takes in a batch whose aggregates are loaded.  Its keys are hashed, unless
 * the rows share a target.
 */
static void
add_batch(HllAggregation *self, HllRows rows)
{
	HllTargets *targets = &self->groups->targets;
	ListCell   *cell;

	if (targets->shared == NULL)
	{
		find_groups(self, rows);
		if (self->groups->homeless.count > 0)
			spill_homeless(self, rows);
	}

	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		hll_source_look_ahead(self->source);
		if (aggregate->rows.count > 0)
			aggregate->methods->advance(aggregate, targets);
	}
}

static void
load_keys(HllAggregation *self, HllRows rows)
{
	HllTargets *targets = &self->groups->targets;

	hll_keys_load(self->keys, rows);
	rows = hll_batch_rows(self->source, rows);
	targets->shared = hll_keys_are_uniform(self->keys, rows)
						  ? find_group(self, rows.index)
						  : NULL;
	if (targets->shared == NULL)
		hll_keys_hash(self->keys, hll_batch_rows(self->source, rows));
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
	load_keys(self, rows);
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

	hll_keys_load(self->keys, row);
	return find_group(self, row.index);
}

/*
 * For a group's record, which is the last that has its keys.
 */
static void
restore_group(HllAggregation *self)
{
	HllGroups *groups = self->groups;
	HllGroup  *group = find_group(self, hll_all_rows(1).index);
	bool	   was_refused = group == NULL; /* and so were its piles */

	if (was_refused)
		group = hll_groups_readmit(groups, 0);
	hll_spill_restore(self->spill, group);
	if (was_refused ||
		(group != groups->targets.first &&
		 groups->targets.budget.context->mem_allocated > groups->limit))
		hll_spill_group(self->spill, group);
}

/*
 * Takes in the part that this pass reads.
 */
void
hll_aggregation_add_spilled(HllAggregation *self)
{
	for (;;)
	{
		bool	is_group;
		HllRows rows;

		CHECK_FOR_INTERRUPTS();
		hll_source_reset(self->source);
		hll_source_begin_batch(self->source);
		rows = hll_spill_read(self->spill, &is_group);
		if (rows.count == 0)
			return;
		if (is_group)
			restore_group(self);
		else
		{
			hll_keys_hash(self->keys, rows);
			add_batch(self, rows);
		}
	}
}
