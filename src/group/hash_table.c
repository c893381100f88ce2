/*
 * hash_table.c
 *		The groups that are in memory during one pass.
 *
 * Groups are found by the hash of their keys, with linear probing.  New
 * groups are admitted until three quarters of the memory is used, which leaves
 * the rest for their buffers and sketches to grow in.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "group/hash_table.h"

#define FIRST_BUCKETS 128

/* A table up to this size stays in the CPU's cache, and is kept emptier. */
#define CACHED_BUCKETS 4096

/* Up to so many groups, prefetching them costs more than it saves. */
#define CACHED_GROUPS 8192

/*
 * Makes an empty table, and gives each aggregate's state its place in a group.
 */
HllGroupTable *
hll_group_table_create(HllKeys *keys, List *aggregates, HllBudget *budget)
{
	HllGroupTable *table = palloc0(sizeof(HllGroupTable));
	ListCell	  *cell;

	table->keys = keys;
	table->aggregates = aggregates;
	table->budget = budget;
	table->group_size = MAXALIGN(sizeof(HllGroup)) +
						MAXALIGN(keys->count * sizeof(HllStoredKey));
	foreach(cell, aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->offset = table->group_size;
		table->group_size += MAXALIGN(aggregate->state_size);
	}
	return table;
}

/*
 * Forgets all groups, whose memory the budget has freed.
 */
void
hll_group_table_clear(HllGroupTable *table)
{
	Assert(table->budget->first_group == NULL);

	table->closed = false;
	table->buckets = NULL;
	table->bucket_count = table->count = table->unused_size = 0;
	table->first = table->last = table->targets.shared = NULL;
}

static inline HllBucket *
next_bucket(const HllGroupTable *table, const HllBucket *bucket)
{
	return table->buckets +
		   ((bucket - table->buckets + 1) & (table->bucket_count - 1));
}

/*
 * The first bucket from "bucket" on that has this hash, or is free.
 */
static inline HllBucket *
probe_from(const HllGroupTable *table, HllBucket *bucket, uint64 hash)
{
	while (unlikely(bucket->hash != hash) && bucket->group != NULL)
		bucket = next_bucket(table, bucket);
	return bucket;
}

static inline HllBucket *
home_bucket(const HllGroupTable *table, uint64 hash)
{
	return &table->buckets[hash & (table->bucket_count - 1)];
}

static void
link_bucket(HllGroupTable *table, HllBucket entry)
{
	HllBucket *bucket = home_bucket(table, entry.hash);

	while (bucket->group != NULL)
		bucket = next_bucket(table, bucket);
	*bucket = entry;
}

static void
grow_buckets(HllGroupTable *table)
{
	HllBucket *old = table->buckets;
	size_t	   old_count = table->bucket_count;

	table->bucket_count = Max(2 * old_count, FIRST_BUCKETS);
	table->buckets = hll_budget_allocate(table->budget, table->bucket_count *
															sizeof(HllBucket));

	for (size_t i = 0; i < old_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[i].group != NULL)
			link_bucket(table, old[i]);
	}
	if (old != NULL)
		pfree(old);
}

static bool
needs_more_buckets(const HllGroupTable *table)
{
	return table->count >= table->bucket_count /
							   (table->bucket_count <= CACHED_BUCKETS ? 4 : 2);
}

/*
 * Groups are never freed singly, and so need no header each.
 */
static void *
cut_memory(HllGroupTable *table, size_t size)
{
	void *memory;

	size = MAXALIGN(size);
	if (size > table->unused_size)
	{
		table->unused_size = Max(size, HLL_BUDGET_BLOCK / 2);
		table->unused = hll_budget_allocate(table->budget, table->unused_size);
	}
	memory = table->unused;
	table->unused += size;
	table->unused_size -= size;
	return memory;
}

/* The size of what a key's value points to. */
static size_t
key_size(const HllKey *key, int row)
{
	if (key->column.by_value || hll_is_null(key->column.vector, row))
		return 0;
	return datumGetSize((Datum) key->column.vector->values[row], false,
						key->column.length);
}

static size_t
size_with_keys(const HllGroupTable *table, int row)
{
	size_t size = table->group_size;

	for (int i = 0; i < table->keys->count; i++)
		size += MAXALIGN(key_size(&table->keys->keys[i], row));
	return size;
}

/*
 * Makes a group of "size" bytes with a row's keys, whose states are zeros.
 */
static HllGroup *
add_group(HllGroupTable *table, int row, size_t size)
{
	HllGroup *group = cut_memory(table, size);
	char	 *extra = hll_in_group(group, table->group_size);

	for (int i = 0; i < table->keys->count; i++)
	{
		const HllKey *key = &table->keys->keys[i];
		HllStoredKey *stored = &hll_stored_keys(group)[i];
		size_t		  length = key_size(key, row);

		stored->word = key->words[row];
		stored->datum.isnull = hll_is_null(key->column.vector, row);
		if (!stored->datum.isnull)
			stored->datum.value = (Datum) key->column.vector->values[row];
		if (length > 0)
			stored->datum.value = PointerGetDatum(
				memcpy(extra, DatumGetPointer(stored->datum.value), length));
		extra += MAXALIGN(length);
	}

	if (table->last != NULL)
		table->last->next = group;
	else
		table->first = group;
	table->last = group;
	hll_budget_add_group(table->budget, group);

	if (needs_more_buckets(table))
		grow_buckets(table);
	link_bucket(table, (HllBucket){table->keys->hashes[row], group});
	table->count++;
	return group;
}

/*
 * Makes a new group for a row, or returns NULL if there is no room.
 */
static HllGroup *
admit(HllGroupTable *table, int row)
{
	size_t	  size = size_with_keys(table, row);
	size_t	  needed = size + table->budget->limit / 4;
	HllGroup *group;
	ListCell *cell;

	Assert(!table->closed);
	if (needs_more_buckets(table))
		needed += 2 * table->bucket_count * sizeof(HllBucket);
	if (table->count > 0 && !hll_budget_has_room(table->budget, needed))
	{
		table->closed = true;
		return NULL;
	}

	group = add_group(table, row, size);
	foreach(cell, table->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		if (aggregate->methods->start != NULL)
			aggregate->methods->start(aggregate,
									  hll_state_of(aggregate, group));
	}
	return group;
}

/*
 * Makes a group that an earlier pass has evicted, though there is no room.
 * All such groups together fitted in memory, and a pass gets only its share.
 */
HllGroup *
hll_group_table_readmit(HllGroupTable *table, int row)
{
	return add_group(table, row, size_with_keys(table, row));
}

static pg_noinline HllGroup *
find_or_admit(HllGroupTable *table, const uint16 *row)
{
	uint64	   hash = table->keys->hashes[*row];
	HllGroup **found = &table->targets.by_row[*row];

	for (HllBucket *bucket = probe_from(table, home_bucket(table, hash), hash);
		 bucket->group != NULL;
		 bucket = probe_from(table, next_bucket(table, bucket), hash))
	{
		CHECK_FOR_INTERRUPTS();
		*found = bucket->group;
		if (hll_keys_verify(table->keys, (HllRows){1, row},
							table->targets.by_row))
			return *found;
	}
	return table->closed ? NULL : admit(table, *row);
}

/*
 * Targets the first group with each row's hash, which is almost surely the
 * right one.  All rows look at one bucket before any looks at its next, as a
 * branch for each would not predict.  Returns true if every row found a group.
 */
static bool
guess_groups(HllGroupTable *table, HllRows rows)
{
	const uint64	*hashes = table->keys->hashes;
	const HllBucket *buckets = table->buckets;
	size_t			 mask = table->bucket_count - 1;
	uint16 *open = table->miss_index; /* free until the rows are divided */
	size_t	missing = 0;

	for (size_t step = 0; rows.count > 0; step++)
	{
		int count = 0;

		for (int i = 0; i < rows.count; i++)
		{
			uint16	  row = rows.index[i];
			HllBucket bucket = buckets[(hashes[row] + step) & mask];

			table->targets.by_row[row] = bucket.group;
			open[count] = row;
			count += (bucket.hash != hashes[row]) & (bucket.group != NULL);
			missing += bucket.group == NULL;
		}
		rows = (HllRows){count, open};
	}
	return missing == 0;
}

static void
prefetch_buckets(const HllGroupTable *table, HllRows rows)
{
	for (int i = 0; i < rows.count; i++)
		__builtin_prefetch(
			home_bucket(table, table->keys->hashes[rows.index[i]]));
}

static void
prefetch_groups(const HllGroupTable *table, HllRows rows)
{
	size_t last_byte =
		table->group_size + HLL_CACHE_LINE / 2; /* with a short key */

	for (int i = 0; i < rows.count; i++)
	{
		const HllGroup *group = table->targets.by_row[rows.index[i]];

		__builtin_prefetch(group);
		__builtin_prefetch(hll_in_group(group, HLL_CACHE_LINE));
		__builtin_prefetch(hll_in_group(group, last_byte));
	}
}

/*
 * Divides the rows into hits and misses.
 */
static void
divide_rows(HllGroupTable *table, HllRows rows)
{
	int count = 0;

	for (int i = 0; i < rows.count; i++)
	{
		uint16 row = rows.index[i];

		table->hit_index[count] = table->miss_index[i - count] = row;
		count += table->targets.by_row[row] != NULL;
	}
	table->hits = (HllRows){count, table->hit_index};
	table->misses = (HllRows){rows.count - count, table->miss_index};
}

/*
 * Sets the target of each row, whose keys have been hashed, or NULL if its
 * group is not in memory.  Lists the hits and the misses.  Returns false if
 * hll_group_table_admit may yet find or make groups for some rows.
 */
bool
hll_group_table_find(HllGroupTable *table, HllRows rows)
{
	HllTargets *targets = &table->targets;

	hll_budget_update_reserve(table->budget, table->count);
	if (table->bucket_count == 0)
		grow_buckets(table);

	if (table->bucket_count > CACHED_BUCKETS)
		prefetch_buckets(table, rows);
	if (guess_groups(table, rows))
	{
		table->hits = rows;
		table->misses.count = 0;
	}
	else
		divide_rows(table, rows);
	if (table->count > CACHED_GROUPS)
		prefetch_groups(table, table->hits);
	return hll_keys_verify(table->keys, table->hits, targets->by_row) &&
		   (table->misses.count == 0 || table->closed);
}

/*
 * Searches on for the rows that have no target, and makes what groups it can.
 */
void
hll_group_table_admit(HllGroupTable *table, HllRows rows)
{
	HllGroup **by_row = table->targets.by_row;

	for (int i = 0; i < rows.count; i++)
		if (by_row[rows.index[i]] == NULL)
			by_row[rows.index[i]] = find_or_admit(table, &rows.index[i]);
	divide_rows(table, rows);
}

/*
 * The one group of a query that has no keys.
 */
HllGroup *
hll_group_table_only(HllGroupTable *table)
{
	Assert(table->keys->count == 0);
	return table->count > 0 ? table->first : admit(table, 0);
}
