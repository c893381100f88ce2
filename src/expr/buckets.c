/*
 * buckets.c
 *		Computes an expression once for each span of time, not for each row.
 *
 * Rows may come in any order, so results are remembered in a table.  Time is
 * cut into slots no longer than a bucket, and so a slot usually meets two
 * spans at most.  A slot remembers the span at its start and one other.
 *
 * The expression is only ever evaluated on a row, so its errors are the
 * query's.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/datum.h"

#include "expr/buckets.h"
#include "expr/early.h"

#define FIRST_SLOTS 64
#define MAX_REMEMBERED_SIZE 256

/* A table that keeps missing is left alone for this many times the rows it
 * saw. */
#define IDLE_FACTOR 16

typedef struct Entry
{
	HllSpan		  span;
	NullableDatum result;
} Entry;

typedef struct Slot
{
	Entry entries[2];
} Slot;

struct HllBuckets
{
	HllCalendar		 *calendar;
	const HllProgram *program;
	HllColumn		 *column;
	HllProgram		 *arguments;
	int				  length;
	bool			  by_value;

	/* For this epoch of the evaluator, in steps_context */
	uint64		  epoch;
	MemoryContext steps_context;
	bool		  has_steps;
	List		 *steps;
	int			  log2_slot_length;

	/* The slots, and the results that they point to, are in slots_context. */
	MemoryContext slots_context;
	Slot		 *slots;
	size_t		  slot_count;
	size_t		  misses;
	size_t		  lookups; /* since the table was cleared, as are the misses */
	size_t idle_rows; /* that go to the evaluator before the next lookup */
	Entry  latest;
};

HllBuckets *
hll_buckets_create(HllCalendar *calendar, const HllProgram *program,
				   int length, bool by_value)
{
	HllBuckets *buckets = palloc0(sizeof(HllBuckets));

	Assert(list_length(program->columns) == 1);
	buckets->calendar = calendar;
	buckets->program = program;
	buckets->column = linitial(program->columns);
	buckets->length = length;
	buckets->by_value = by_value;
	buckets->arguments =
		hll_programs_create(calendar->arguments, program->evaluator);
	buckets->steps_context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan calendar", ALLOCSET_SMALL_SIZES);
	buckets->slots_context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan buckets", ALLOCSET_SMALL_SIZES);
	return buckets;
}

static void
forget(HllBuckets *buckets, size_t slot_count)
{
	MemoryContextReset(buckets->slots_context);
	buckets->slots = MemoryContextAllocZero(buckets->slots_context,
											slot_count * sizeof(Slot));
	buckets->slot_count = slot_count;
	buckets->misses = buckets->lookups = buckets->idle_rows = 0;
	buckets->latest = (Entry){0};
}

/*
 * Makes the steps for this epoch.  False if there are no buckets after all.
 */
static bool
prepare(HllBuckets *buckets)
{
	int			  count = list_length(buckets->calendar->arguments);
	MemoryContext caller;

	if (likely(buckets->epoch == buckets->program->evaluator->epoch))
		return buckets->has_steps;

	MemoryContextReset(buckets->steps_context);
	caller = MemoryContextSwitchTo(buckets->steps_context);
	buckets->has_steps =
		hll_none_can_fail(buckets->calendar->guarded_arguments,
						  buckets->program->evaluator) &&
		hll_calendar_steps(buckets->calendar,
						   hll_programs_run_once(buckets->arguments, count),
						   &buckets->steps);
	MemoryContextSwitchTo(caller);

	if (buckets->has_steps)
	{
		int64 width = hll_narrowest_grid(buckets->steps);

		/*
		 * Thresholds have no grid, but are seldom within a day of each other.
		 */
		buckets->log2_slot_length = pg_leftmost_one_pos64(
			width == PG_INT64_MAX ? USECS_PER_DAY : width);
		forget(buckets, FIRST_SLOTS);
	}
	buckets->epoch = buckets->program->evaluator->epoch;
	return buckets->has_steps;
}

/*
 * Empties the table if it should be larger, or holds too much.  This is safe
 * only between batches, when no vector points to a result.
 */
static void
fit_table(HllBuckets *buckets)
{
	size_t limit = Min((size_t) work_mem * 1024 / 4, MaxAllocSize);
	size_t size = buckets->slot_count * sizeof(Slot);

	if (buckets->misses > 2 * buckets->slot_count && 4 * size <= limit)
		forget(buckets, 4 * buckets->slot_count);
	else if (buckets->misses > 2 * buckets->slot_count &&
			 buckets->misses > buckets->lookups - buckets->lookups / 8)
	{
		/* Finding a span for nearly every row costs more than it saves. */
		buckets->idle_rows = IDLE_FACTOR * buckets->lookups;
		buckets->misses = buckets->lookups = 0;
	}
	else if (buckets->slots_context->mem_allocated > size + limit)
		forget(buckets, buckets->slot_count);
}

static inline Slot *
slot_for(const HllBuckets *buckets, int64 time)
{
	return &buckets->slots[((uint64) time >> buckets->log2_slot_length) &
						   (buckets->slot_count - 1)];
}

/*
 * Finds the result for a row and remembers it.  NULL if it is too large.
 */
static pg_noinline const Entry *
remember(HllBuckets *buckets, int row, int64 time)
{
	Entry *latest = &buckets->latest;
	uint64 in_slot =
		(uint64) time & ((UINT64CONST(1) << buckets->log2_slot_length) - 1);
	bool at_start;

	if (!hll_span_contains(latest->span, time))
	{
		NullableDatum result;

		hll_evaluator_reset(buckets->program->evaluator);
		result.value = hll_program_run(buckets->program, row, &result.isnull);
		if (!result.isnull && !buckets->by_value)
		{
			if (datumGetSize(result.value, false, buckets->length) >
				MAX_REMEMBERED_SIZE)
				return NULL;
			result.value = hll_copy_for_vector(result.value, buckets->length,
											   buckets->slots_context);
		}
		latest->result = result;
		(void) hll_find_span(buckets->steps, time, &latest->span);
		buckets->misses++;
	}

	at_start = (uint64) time - (uint64) latest->span.first >= in_slot;
	slot_for(buckets, time)->entries[!at_start] = *latest;
	return latest;
}

/*
 * In a table that is in order of time, the rows are seldom in two spans.
 */
static bool
compute_as_one(const Entry *entry, const HllVector *times, HllRows rows,
			   HllVector *result)
{
	HllSpan span = entry->span;
	int64	value = hll_widen(entry->result.value);

	if (times->has_nulls || entry->result.isnull)
		return false;
	for (int i = 0; i < rows.count; i++)
	{
		if (!hll_span_contains(span, times->values[rows.index[i]]))
			return false;
		result->values[rows.index[i]] = value;
	}
	result->has_nulls = false;
	return true;
}

/*
 * Computes the rows whose spans have a result, and returns the rows that are
 * left for the evaluator.
 */
HllRows
hll_buckets_compute(HllBuckets *buckets, HllRows rows, HllVector *result,
					uint16 *left)
{
	const HllVector *times = &buckets->column->vector;
	int				 count = 0;
	bool			 has_nulls = false;

	if (!prepare(buckets))
		return rows;
	fit_table(buckets);
	if (buckets->idle_rows > 0)
	{
		buckets->idle_rows -= Min(buckets->idle_rows, (size_t) rows.count);
		return rows;
	}

	buckets->lookups += rows.count;
	if (compute_as_one(&buckets->latest, times, rows, result))
		return (HllRows){0, left};

	for (int i = 0; i < rows.count; i++)
	{
		int			 row = rows.index[i];
		int64		 time = times->values[row];
		const Entry *entry = slot_for(buckets, time)->entries;

		entry += hll_span_contains(entry[1].span, time);
		if (unlikely(hll_is_null(times, row)))
			entry = NULL;
		else if (unlikely(!hll_span_contains(entry->span, time)))
			entry = remember(buckets, row, time);

		if (unlikely(entry == NULL))
		{
			left[count++] = (uint16) row;
			continue;
		}
		result->values[row] = hll_widen(entry->result.value);
		result->nulls[row] = entry->result.isnull;
		has_nulls |= entry->result.isnull;
	}
	result->has_nulls = has_nulls;
	return (HllRows){count, left};
}
