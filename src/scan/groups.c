/*
 * groups.c
 *		Finds the group of each row, within a memory limit.
 *
 * The Finalize Aggregate above us groups again, by the keys' real equality.
 * So it is enough to put rows together whose keys have the same bytes, which
 * works for any type.  For the same reason, a full table can simply be emitted
 * and cleared.  With no keys there is one group.
 */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "scan/groups.h"

#define FIRST_LOG2_BUCKETS 9
#define GOLDEN_RATIO UINT64CONST(0x9e3779b97f4a7c15)

/* Any number would do; this one is unlikely to be a key as well. */
#define NULL_TAG UINT64CONST(0x6e756c6c206b6579)

typedef struct Key
{
	HllOperand operand;
	int16	   length;
	bool	   by_value;
} Key;

/* Equal keys have equal tags.  A lone key of one word is its own tag. */
typedef struct Bucket
{
	uint64	  tag;
	HllGroup *group;
} Bucket;

struct HllGroups
{
	HllSource	  *source;
	int			   key_count;
	Key			  *keys;
	NullableDatum *row_keys;	/* of the row at hand */
	size_t		   keys_offset; /* within a group */
	size_t		   group_size;

	size_t memory_limit;
	size_t row_growth; /* the most memory that one row can add */

	/* These live in targets.context. */
	Bucket	 *buckets;
	int		  log2_buckets;
	size_t	  count;
	HllGroup *first;
	HllGroup *last;

	HllTargets targets;
	HllTally  *by_row[HLL_PAGE_ROWS];
};

/*
 * "tally_growth" is the sum of hll_tally_growth over the tallies.
 */
HllGroups *
hll_groups_create(List *keys, int tally_count, size_t tally_growth,
				  HllSource *source)
{
	HllGroups *groups = palloc0(sizeof(HllGroups));
	size_t	   block_size = ALLOCSET_DEFAULT_MAXSIZE;

	groups->source = source;
	groups->key_count = list_length(keys);
	groups->keys = palloc(groups->key_count * sizeof(Key));
	groups->row_keys = palloc(groups->key_count * sizeof(NullableDatum));
	for (int i = 0; i < groups->key_count; i++)
	{
		Key *key = &groups->keys[i];

		hll_operand_init(&key->operand, list_nth(keys, i), source);
		get_typlenbyval(exprType(list_nth(keys, i)), &key->length,
						&key->by_value);
	}
	groups->keys_offset =
		offsetof(HllGroup, tallies) + tally_count * sizeof(HllTally);
	groups->group_size =
		groups->keys_offset + groups->key_count * sizeof(NullableDatum);
	groups->row_growth = 2 * groups->group_size + tally_growth;

	/* Memory comes in blocks, and one must always fit below the limit. */
	while (block_size > get_hash_memory_limit() / 16 &&
		   block_size > ALLOCSET_DEFAULT_INITSIZE)
		block_size /= 2;
	groups->memory_limit = get_hash_memory_limit() - block_size;

	groups->targets.by_row = groups->by_row;
	groups->targets.context =
		AllocSetContextCreate(CurrentMemoryContext, "HllScan groups", 0,
							  ALLOCSET_DEFAULT_INITSIZE, block_size);
	return groups;
}

void
hll_groups_clear(HllGroups *groups)
{
	MemoryContextReset(groups->targets.context);
	groups->targets.shared = NULL;
	groups->buckets = NULL;
	groups->count = 0;
	groups->first = groups->last = NULL;
}

const HllGroup *
hll_groups_first(const HllGroups *groups)
{
	return groups->first;
}

size_t
hll_groups_memory(const HllGroups *groups)
{
	return MemoryContextMemAllocated(groups->targets.context, false);
}

/* At a quarter full, few look-ups need a second probe. */
static size_t
bucket_room(int log2_buckets)
{
	return ((size_t) 1 << log2_buckets) / 4;
}

/*
 * How many rows fit if "reserved" bytes are set aside.
 */
static size_t
rows_within_limit(const HllGroups *groups, size_t reserved)
{
	size_t used = hll_groups_memory(groups) + reserved;

	if (used >= groups->memory_limit)
		return 0;
	return (groups->memory_limit - used) / groups->row_growth;
}

/*
 * How many more rows are sure to fit, even if each is a new group.  An empty
 * table takes one in any case.
 */
int
hll_groups_room(const HllGroups *groups)
{
	int	   log2 = groups->log2_buckets;
	size_t as_it_is;
	size_t if_grown;

	if (groups->key_count == 0)
		return HLL_PAGE_ROWS;
	if (groups->count == 0)
		return 1;

	as_it_is = rows_within_limit(groups, 0);
	as_it_is = Min(as_it_is, bucket_room(log2) - groups->count);
	if_grown = rows_within_limit(groups, sizeof(Bucket) << (log2 + 1));
	if_grown = Min(if_grown, bucket_room(log2 + 1) - groups->count);
	return (int) Min(Max(as_it_is, if_grown), HLL_PAGE_ROWS);
}

static inline size_t
home_bucket(uint64 tag, int log2_buckets)
{
	return (tag * GOLDEN_RATIO) >> (64 - log2_buckets);
}

static void
link_bucket(HllGroups *groups, Bucket bucket)
{
	size_t mask = ((size_t) 1 << groups->log2_buckets) - 1;
	size_t at = home_bucket(bucket.tag, groups->log2_buckets);

	while (groups->buckets[at].group != NULL)
		at = (at + 1) & mask;
	groups->buckets[at] = bucket;
}

static void
grow_buckets(HllGroups *groups)
{
	Bucket *old = groups->buckets;
	size_t	old_count = old == NULL ? 0 : (size_t) 1 << groups->log2_buckets;

	groups->log2_buckets =
		old == NULL ? FIRST_LOG2_BUCKETS : groups->log2_buckets + 1;
	groups->buckets = MemoryContextAllocExtended(
		groups->targets.context, sizeof(Bucket) << groups->log2_buckets,
		MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);

	for (size_t i = 0; i < old_count; i++)
		if (old[i].group != NULL)
			link_bucket(groups, old[i]);
	if (old != NULL)
		pfree(old);
}

/*
 * Makes a group with the keys of the row at hand.
 */
static pg_noinline HllGroup *
add_group(HllGroups *groups, uint64 tag)
{
	MemoryContext caller = MemoryContextSwitchTo(groups->targets.context);
	HllGroup	 *group = palloc0(groups->group_size);

	group->keys = (NullableDatum *) ((char *) group + groups->keys_offset);
	for (int i = 0; i < groups->key_count; i++)
	{
		group->keys[i] = groups->row_keys[i];
		if (!group->keys[i].isnull)
			group->keys[i].value =
				datumCopy(group->keys[i].value, groups->keys[i].by_value,
						  groups->keys[i].length);
	}
	MemoryContextSwitchTo(caller);

	if (groups->last != NULL)
		groups->last->next = group;
	else
		groups->first = group;
	groups->last = group;

	if (++groups->count > bucket_room(groups->log2_buckets))
		grow_buckets(groups);
	link_bucket(groups, (Bucket){tag, group});
	return group;
}

static bool
has_row_keys(const HllGroups *groups, const HllGroup *group)
{
	for (int i = 0; i < groups->key_count; i++)
	{
		const Key	 *key = &groups->keys[i];
		NullableDatum a = group->keys[i];
		NullableDatum b = groups->row_keys[i];

		if (a.isnull != b.isnull)
			return false;
		if (!a.isnull && a.value != b.value &&
			!datum_image_eq(a.value, b.value, key->by_value, key->length))
			return false;
	}
	return true;
}

/*
 * The group for a tag and the row at hand, or NULL.  "tag_is_key" spares the
 * comparison of keys.
 */
static inline HllGroup *
look_up(const HllGroups *groups, uint64 tag, bool tag_is_key)
{
	size_t mask = ((size_t) 1 << groups->log2_buckets) - 1;

	for (size_t at = home_bucket(tag, groups->log2_buckets);;
		 at = (at + 1) & mask)
	{
		Bucket bucket = groups->buckets[at];

		if (bucket.group == NULL ||
			(likely(bucket.tag == tag) &&
			 (tag_is_key || has_row_keys(groups, bucket.group))))
			return bucket.group;
	}
}

/*
 * Reads a row's keys into row_keys, and returns their tag.
 */
static uint64
read_keys(HllGroups *groups, int row)
{
	uint64 tag = 0;

	for (int i = 0; i < groups->key_count; i++)
	{
		const Key	  *key = &groups->keys[i];
		NullableDatum *value = &groups->row_keys[i];

		value->value = hll_operand_value(&key->operand, row, &value->isnull);
		tag = murmur_rotate(tag * GOLDEN_RATIO, 32);
		if (value->isnull)
			tag += NULL_TAG;
		else if (key->by_value)
			tag += value->value;
		else
			tag += datum_image_hash(value->value, false, key->length);
	}
	return tag;
}

static HllGroup *
find_group(HllGroups *groups, int row)
{
	uint64	  tag = read_keys(groups, row);
	HllGroup *group = look_up(groups, tag, false);

	if (group == NULL)
		group = add_group(groups, tag);
	hll_source_reset(groups->source);
	return group;
}

/*
 * The usual case, of one column that is passed by value.
 */
static void
find_by_word(HllGroups *groups, const HllColumn *column, HllRows rows)
{
	for (int i = 0; i < rows.count; i++)
	{
		int		  row = rows.index[i];
		uint64	  word = (Datum) column->vector.values[row];
		HllGroup *group = NULL;

		if (likely(!hll_is_null(&column->vector, row) && word != NULL_TAG))
			group = look_up(groups, word, true);
		if (unlikely(group == NULL))
			group = find_group(groups, row);
		groups->by_row[row] = group->tallies;
	}
}

/*
 * Any keys.  They can be of any size, which hll_groups_room could not foresee,
 * so this stops short when they have used up the room.
 */
static int
find_by_keys(HllGroups *groups, HllRows rows)
{
	for (int i = 0; i < rows.count; i++)
	{
		size_t known = groups->count;

		groups->by_row[rows.index[i]] =
			find_group(groups, rows.index[i])->tallies;
		if (groups->count > known)
		{
			int room = hll_groups_room(groups);

			rows.count = Min(rows.count, room);
			if (i >= rows.count)
				return i + 1;
		}
	}
	return rows.count;
}

/*
 * Finds or makes the group of each row.  There is at least one row, and no
 * more than hll_groups_room allows.  This may shorten the list, but not to
 * nothing.
 */
const HllTargets *
hll_groups_find(HllGroups *groups, HllRows *rows)
{
	if (groups->buckets == NULL)
		grow_buckets(groups);
	for (int i = 0; i < groups->key_count; i++)
		hll_operand_load(&groups->keys[i].operand);

	if (groups->key_count == 0)
	{
		if (groups->targets.shared == NULL)
			groups->targets.shared = add_group(groups, 0)->tallies;
	}
	else if (groups->key_count == 1 && groups->keys[0].by_value &&
			 groups->keys[0].operand.column != NULL)
		find_by_word(groups, groups->keys[0].operand.column, *rows);
	else
		rows->count = find_by_keys(groups, *rows);
	return &groups->targets;
}
