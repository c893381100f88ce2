/*
 * intake.c
 *		Brings each batch of rows to its groups, from the table or from disk.
 *
 * See passes.c for what is spilled, and why.
 */
#include "postgres.h"

#include "group/aggregation.h"

/*
 * Finds the targets of rows whose keys are hashed.
 */
static void
find_groups(HllAggregation *self, HllRows rows)
{
	if (hll_group_table_find(self->table, rows))
		return;
	hll_make_way_for_groups(&self->eviction);
	hll_group_table_admit(self->table, rows);
}

/*
 * The group of a row whose keys are loaded, or NULL if it is not in memory.
 */
static HllGroup *
find_group(HllAggregation *self, const uint16 *row)
{
	if (self->keys->count == 0)
		return hll_group_table_only(self->table);
	hll_keys_hash(self->keys, (HllRows){1, row});
	find_groups(self, (HllRows){1, row});
	return self->table->targets.by_row[*row];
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
 * Spills the rows whose groups are not in memory, and removes them from each
 * aggregate's rows.
 */
static void
spill_misses(HllAggregation *self, HllRows rows)
{
	HllGroupTable *table = self->table;
	ListCell	  *cell;

	hll_spill_rows(self->spill, table->misses);
	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows =
			aggregate->rows.count == rows.count
				? table->hits
				: rows_with_groups(aggregate->rows, &table->targets,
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
	HllTargets *targets = &self->table->targets;
	ListCell   *cell;

	if (targets->shared == NULL)
	{
		find_groups(self, rows);
		if (self->table->misses.count > 0)
			spill_misses(self, rows);
	}

	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		hll_batch_look_ahead(self->evaluator->batch);
		if (aggregate->rows.count > 0)
			aggregate->methods->advance(aggregate, targets);
	}
}

static void
load_keys(HllAggregation *self, HllRows rows)
{
	HllTargets *targets = &self->table->targets;

	hll_keys_load(self->keys, rows);
	targets->shared = hll_keys_are_uniform(self->keys, rows)
						  ? find_group(self, rows.index)
						  : NULL;
	if (targets->shared == NULL)
		hll_keys_hash(self->keys, rows);
}

static void
load_from_rows(HllAggregate *aggregate, int number pg_attribute_unused(),
			   HllRows rows, void *context pg_attribute_unused())
{
	if (hll_apply_filter(aggregate, rows))
		aggregate->methods->load(aggregate);
}

/*
 * Computes keys and inputs for as many of the rows as fit in a batch, and
 * returns those rows.
 */
static HllRows
load_batch(HllAggregation *self, HllRows rows, HllAggregateLoader load,
		   void *context)
{
	HllBatch *batch = self->evaluator->batch;
	ListCell *cell;

	rows = hll_batch_begin(batch, rows);
	load_keys(self, rows);
	foreach(cell, self->aggregates)
		load(lfirst(cell), foreach_current_index(cell), rows, context);

	rows = hll_batch_end(batch, rows);
	foreach(cell, self->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->rows =
			hll_rows_before(aggregate->rows, rows.index[rows.count - 1] + 1);
	}
	return rows;
}

/*
 * Takes in rows whose keys can be computed from the evaluator's reader, and
 * whose aggregates "load" prepares.
 */
void
hll_aggregation_add_with(HllAggregation *self, HllRows rows,
						 HllAggregateLoader load, void *context)
{
	Assert(!self->is_emitting);
	Assert(CurrentMemoryContext ==
		   self->evaluator->econtext->ecxt_per_tuple_memory);

	while (rows.count > 0)
	{
		HllRows loaded = load_batch(self, rows, load, context);

		add_batch(self, loaded);
		rows = (HllRows){rows.count - loaded.count, rows.index + loaded.count};
	}
}

/*
 * Takes in live rows of the evaluator's reader.
 */
void
hll_aggregation_add(HllAggregation *self, HllRows rows)
{
	hll_aggregation_add_with(self, rows, load_from_rows, NULL);
}

/*
 * Takes in the partition that this pass reads.
 */
void
hll_aggregation_add_spilled(HllAggregation *self)
{
	for (;;)
	{
		bool	is_group;
		HllRows rows;

		CHECK_FOR_INTERRUPTS();
		hll_evaluator_reset(self->evaluator);

		rows = hll_spill_read(self->spill, &is_group);
		if (rows.count == 0)
			return;
		if (is_group)
			hll_restore_evicted(&self->eviction, find_group(self, rows.index));
		else
		{
			hll_keys_hash(self->keys, rows);
			add_batch(self, rows);
		}
	}
}
