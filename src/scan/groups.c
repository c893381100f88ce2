/*
 * groups.c
 *		The groups that are in memory during one pass.
 *
 * They are found through a hash table with linear probing, by their tags.  New
 * groups are admitted until three quarters of the memory is used, which leaves
 * the rest for their piles and sketches to grow in.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "scan/groups.h"

#define FIRST_BUCKETS 128

/* A table up to this size stays in the CPU's cache, and is kept emptier. */
#define CACHED_BUCKETS 4096

/* Up to so many groups, asking for them early costs more than it saves. */
#define CACHED_GROUPS 8192

/* The server keeps chunks of up to an eighth of its largest block. */
#define BLOCK_SIZE (8 * HLL_LARGEST_KEPT_CHUNK)

static void *
allocate_budgeted(void *arena, size_t size)
{
	HllBudget *budget = arena;
	void	  *memory;

	if (!budget->unlimited &&
		budget->context->mem_allocated + size > budget->limit)
		return NULL;
	memory = MemoryContextAllocExtended(budget->context, size,
										MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);
	budget->peak = Max(budget->peak, budget->context->mem_allocated);
	return memory;
}

const HllAllocator hll_budgeted = {allocate_budgeted, pfree};

/*
 * Also gives each aggregate its place in a group.
 */
HllGroups *
hll_groups_create(HllKeys *keys, List *aggregates)
{
	HllGroups *groups = palloc0(sizeof(HllGroups));
	ListCell  *cell;

	groups->keys = keys;
	groups->aggregates = aggregates;
	groups->states_offset = MAXALIGN(sizeof(HllGroup)) +
							MAXALIGN(keys->count * sizeof(HllStoredKey));
	groups->group_size = groups->states_offset;
	foreach(cell, aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		aggregate->offset = groups->group_size;
		groups->group_size += MAXALIGN(aggregate->state_size);
		groups->foreign_space += aggregate->foreign_space;
	}
	groups->targets.budget.context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan groups", HLL_EVEN_BLOCKS(BLOCK_SIZE));
	return groups;
}

/*
 * Forgets all groups, and readies a pass within "limit" bytes.
 */
void
hll_groups_clear(HllGroups *groups, ExprContext *foreign_states, size_t limit)
{
	HllTargets *targets = &groups->targets;

	MemoryContextReset(targets->budget.context);
	targets->budget.peak = 0;
	targets->budget.unlimited = groups->keys->count == 0;
	targets->shared = targets->first = NULL;
	targets->foreign_states = foreign_states;

	groups->limit = limit;
	groups->closed = groups->has_evicted = false;
	groups->buckets = NULL;
	groups->bucket_count = groups->count = groups->unused_size = 0;
	groups->last = NULL;
}

static size_t
foreign_memory(const HllGroups *groups)
{
	if (groups->foreign_space == 0)
		return 0;
	return MemoryContextMemAllocated(
		groups->targets.foreign_states->ecxt_per_tuple_memory, true);
}

size_t
hll_groups_peak_memory(const HllGroups *groups)
{
	const HllBudget *budget = &groups->targets.budget;

	return Max(budget->peak,
			   budget->context->mem_allocated + foreign_memory(groups));
}

static inline HllBucket *
next_bucket(const HllGroups *groups, const HllBucket *bucket)
{
	return groups->buckets +
		   ((bucket - groups->buckets + 1) & (groups->bucket_count - 1));
}

/*
 * The first bucket from "bucket" on that has this tag, or is free.
 */
static inline HllBucket *
probe_from(const HllGroups *groups, HllBucket *bucket, uint64 tag)
{
	while (unlikely(bucket->tag != tag) && bucket->group != NULL)
		bucket = next_bucket(groups, bucket);
	return bucket;
}

static inline HllBucket *
home_bucket(const HllGroups *groups, uint64 tag)
{
	return &groups->buckets[tag & (groups->bucket_count - 1)];
}

static void
link_bucket(HllGroups *groups, HllBucket entry)
{
	HllBucket *bucket = home_bucket(groups, entry.tag);

	while (bucket->group != NULL)
		bucket = next_bucket(groups, bucket);
	*bucket = entry;
}

static void
grow_buckets(HllGroups *groups)
{
	HllBudget *budget = &groups->targets.budget;
	HllBucket *old = groups->buckets;
	size_t	   old_count = groups->bucket_count;

	groups->bucket_count = Max(2 * old_count, FIRST_BUCKETS);
	groups->buckets = MemoryContextAllocExtended(
		budget->context, groups->bucket_count * sizeof(HllBucket),
		MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);
	budget->peak = Max(budget->peak, budget->context->mem_allocated);

	for (size_t i = 0; i < old_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[i].group != NULL)
			link_bucket(groups, old[i]);
	}
	if (old != NULL)
		pfree(old);
}

static bool
needs_more_buckets(const HllGroups *groups)
{
	return groups->count >=
		   groups->bucket_count /
			   (groups->bucket_count <= CACHED_BUCKETS ? 4 : 2);
}

/*
 * Groups are never freed singly, and so need no header each.
 */
static void *
cut_memory(HllGroups *groups, size_t size)
{
	void *memory;

	size = MAXALIGN(size);
	if (size > groups->unused_size)
	{
		groups->unused_size = Max(size, BLOCK_SIZE / 2);
		groups->unused = MemoryContextAllocExtended(
			groups->targets.budget.context, groups->unused_size,
			MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);
	}
	memory = groups->unused;
	groups->unused += size;
	groups->unused_size -= size;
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
size_with_keys(const HllGroups *groups, int row)
{
	size_t size = groups->group_size;

	for (int i = 0; i < groups->keys->count; i++)
		size += MAXALIGN(key_size(&groups->keys->keys[i], row));
	return size;
}

/*
 * Makes a group of "size" bytes with a row's keys, whose states are zeros.
 */
static HllGroup *
add_group(HllGroups *groups, int row, size_t size)
{
	HllGroup *group = cut_memory(groups, size);
	char	 *extra = hll_in_group(group, groups->group_size);

	for (int i = 0; i < groups->keys->count; i++)
	{
		const HllKey *key = &groups->keys->keys[i];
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

	if (groups->last != NULL)
		groups->last->next = group;
	else
		groups->targets.first = group;
	groups->last = group;

	if (needs_more_buckets(groups))
		grow_buckets(groups);
	link_bucket(groups, (HllBucket){groups->keys->tags[row], group});
	groups->count++;
	return group;
}

/*
 * Makes a new group for a row, or returns NULL if there is no room.
 */
static HllGroup *
admit(HllGroups *groups, int row)
{
	HllBudget *budget = &groups->targets.budget;
	size_t	   size = size_with_keys(groups, row);
	size_t needed = budget->context->mem_allocated + size + groups->limit / 4;
	HllGroup *group;
	ListCell *cell;

	if (needs_more_buckets(groups))
		needed += 2 * groups->bucket_count * sizeof(HllBucket);
	if (groups->count > 0 && needed > budget->limit)
	{
		groups->closed = true;
		return NULL;
	}

	budget->limit -= Min(budget->limit, groups->foreign_space);
	group = add_group(groups, row, size);
	foreach(cell, groups->aggregates)
	{
		HllAggregate *aggregate = lfirst(cell);

		if (aggregate->methods->start != NULL)
			aggregate->methods->start(aggregate,
									  hll_in_group(group, aggregate->offset),
									  &groups->targets);
	}
	return group;
}

/*
 * Makes a group that an earlier pass has evicted, though there is no room.
 * All such groups together fitted in memory, and a pass gets only its share.
 */
HllGroup *
hll_groups_readmit(HllGroups *groups, int row)
{
	return add_group(groups, row, size_with_keys(groups, row));
}

static pg_noinline HllGroup *
find_or_admit(HllGroups *groups, const uint16 *row)
{
	uint64	   tag = groups->keys->tags[*row];
	HllGroup **found = &groups->targets.by_row[*row];

	for (HllBucket *bucket = probe_from(groups, home_bucket(groups, tag), tag);
		 bucket->group != NULL;
		 bucket = probe_from(groups, next_bucket(groups, bucket), tag))
	{
		CHECK_FOR_INTERRUPTS();
		*found = bucket->group;
		if (hll_keys_verify(groups->keys, (HllRows){1, row},
							groups->targets.by_row))
			return *found;
	}
	return groups->closed ? NULL : admit(groups, *row);
}

/*
 * Takes the first group with each row's tag, which is all but surely the right
 * one.  All rows look at one bucket before any looks at its next, as a branch
 * for each would not predict.  True if all have found one.
 */
static bool
guess_groups(HllGroups *groups, HllRows rows)
{
	const uint64	*tags = groups->keys->tags;
	const HllBucket *buckets = groups->buckets;
	size_t			 mask = groups->bucket_count - 1;
	uint16			*open = groups->homeless_index; /* not yet in use */
	size_t			 missing = 0;

	for (size_t step = 0; rows.count > 0; step++)
	{
		int count = 0;

		for (int i = 0; i < rows.count; i++)
		{
			uint16	  row = rows.index[i];
			HllBucket bucket = buckets[(tags[row] + step) & mask];

			groups->targets.by_row[row] = bucket.group;
			open[count] = row;
			count += (bucket.tag != tags[row]) & (bucket.group != NULL);
			missing += bucket.group == NULL;
		}
		rows = (HllRows){count, open};
	}
	return missing == 0;
}

static void
prefetch_buckets(const HllGroups *groups, HllRows rows)
{
	for (int i = 0; i < rows.count; i++)
		__builtin_prefetch(
			home_bucket(groups, groups->keys->tags[rows.index[i]]));
}

static void
prefetch_groups(const HllGroups *groups, HllRows rows)
{
	size_t last_byte =
		groups->group_size + HLL_CACHE_LINE / 2; /* with a short key */

	for (int i = 0; i < rows.count; i++)
	{
		const HllGroup *group = groups->targets.by_row[rows.index[i]];

		__builtin_prefetch(group);
		__builtin_prefetch(hll_in_group(group, HLL_CACHE_LINE));
		__builtin_prefetch(hll_in_group(group, last_byte));
	}
}

/*
 * Parts the rows by whether they have a target.
 */
static void
sort_out(HllGroups *groups, HllRows rows)
{
	int count = 0;

	for (int i = 0; i < rows.count; i++)
	{
		uint16 row = rows.index[i];

		groups->housed_index[count] = groups->homeless_index[i - count] = row;
		count += groups->targets.by_row[row] != NULL;
	}
	groups->housed = (HllRows){count, groups->housed_index};
	groups->homeless = (HllRows){rows.count - count, groups->homeless_index};
}

/*
 * Sets the target of each row, whose keys have been hashed, or NULL if its
 * group is not in memory.  Then lists both kinds of row.  False if that is not
 * final until hll_groups_admit.
 */
bool
hll_groups_find(HllGroups *groups, HllRows rows)
{
	HllTargets *targets = &groups->targets;
	size_t		foreign =
		Max(foreign_memory(groups), groups->count * groups->foreign_space);

	targets->budget.limit = groups->limit - Min(foreign, groups->limit);
	if (groups->bucket_count == 0)
		grow_buckets(groups);

	if (groups->bucket_count > CACHED_BUCKETS)
		prefetch_buckets(groups, rows);
	if (guess_groups(groups, rows))
	{
		groups->housed = rows;
		groups->homeless.count = 0;
	}
	else
		sort_out(groups, rows);
	if (groups->count > CACHED_GROUPS)
		prefetch_groups(groups, groups->housed);
	return hll_keys_verify(groups->keys, groups->housed, targets->by_row) &&
		   (groups->homeless.count == 0 || groups->closed);
}

/*
 * Searches on for the rows that have no target, and makes what groups it can.
 */
void
hll_groups_admit(HllGroups *groups, HllRows rows)
{
	HllGroup **by_row = groups->targets.by_row;

	for (int i = 0; i < rows.count; i++)
		if (by_row[rows.index[i]] == NULL)
			by_row[rows.index[i]] = find_or_admit(groups, &rows.index[i]);
	sort_out(groups, rows);
}

/*
 * The one group of a query that has no keys.
 */
HllGroup *
hll_groups_only(HllGroups *groups)
{
	return groups->count > 0 ? groups->targets.first : admit(groups, 0);
}

/*
 * Will new groups soon be refused?  This warns at two thirds of the memory.
 */
bool
hll_groups_are_crowded(const HllGroups *groups)
{
	const HllBudget *budget = &groups->targets.budget;

	return budget->context->mem_allocated + groups->limit / 3 > budget->limit;
}

/*
 * This can come about while they are emitted, when the budget refuses nothing.
 */
bool
hll_groups_are_overfull(const HllGroups *groups)
{
	const HllBudget *budget = &groups->targets.budget;

	return budget->context->mem_allocated > budget->limit;
}
