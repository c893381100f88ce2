/*
 * buckets.c
 *		Computes an expression once for each span of time, not for each row.
 *
 * Rows may come in any order, so results are remembered in a table.  Time is
 * cut into cells no longer than a bucket, and so a cell usually meets two
 * spans at most.  It remembers the one at its start and one other.
 *
 * The expression is only ever evaluated on a row, so its errors are the
 * query's.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/datum.h"

#include "expr/buckets.h"

#define FIRST_CELLS 64
#define MAX_REMEMBERED_SIZE 256

typedef struct Entry
{
	HllSpan		  span;
	NullableDatum result;
} Entry;

typedef struct Cell
{
	Entry entries[2];
} Cell;

struct HllBuckets
{
	HllCalendar		 *calendar;
	const HllProgram *program;
	HllColumn		 *column;
	HllProgram		 *arguments;
	int				  length;
	bool			  by_value;

	/* For this run of the source, in steps_context */
	uint64		  run;
	MemoryContext steps_context;
	bool		  has_steps;
	List		 *steps;
	int			  log2_cell_length;

	/* These and the results that they point to, in cells_context */
	MemoryContext cells_context;
	Cell		 *cells;
	size_t		  cell_count;
	size_t		  misses;
	Entry		  latest;
};

HllBuckets *
hll_buckets_create(HllCalendar *calendar, const HllProgram *program,
				   int length, bool by_value)
{
	HllBuckets *buckets = palloc0(sizeof(HllBuckets));
	int			count = list_length(calendar->arguments);

	buckets->calendar = calendar;
	buckets->program = program;
	buckets->column = linitial(program->columns);
	buckets->length = length;
	buckets->by_value = by_value;
	buckets->arguments = palloc(count * sizeof(HllProgram));
	for (int i = 0; i < count; i++)
		hll_program_init(&buckets->arguments[i],
						 list_nth(calendar->arguments, i), program->source);
	buckets->steps_context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan calendar", ALLOCSET_SMALL_SIZES);
	buckets->cells_context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan buckets", ALLOCSET_SMALL_SIZES);
	return buckets;
}

static void
forget(HllBuckets *buckets, size_t cell_count)
{
	MemoryContextReset(buckets->cells_context);
	buckets->cells = MemoryContextAllocZero(buckets->cells_context,
											cell_count * sizeof(Cell));
	buckets->cell_count = cell_count;
	buckets->misses = 0;
	buckets->latest = (Entry){0};
}

/*
 * Makes the steps for this run.  False if there are no buckets after all.
 */
static bool
prepare(HllBuckets *buckets)
{
	int			   count = list_length(buckets->calendar->arguments);
	NullableDatum *arguments;
	MemoryContext  caller;

	if (likely(buckets->run == buckets->program->source->run))
		return buckets->has_steps;

	MemoryContextReset(buckets->steps_context);
	caller = MemoryContextSwitchTo(buckets->steps_context);
	arguments = palloc(count * sizeof(NullableDatum));
	for (int i = 0; i < count; i++)
		arguments[i].value =
			hll_program_run(&buckets->arguments[i], 0, &arguments[i].isnull);
	buckets->has_steps =
		hll_calendar_steps(buckets->calendar, arguments, &buckets->steps);
	MemoryContextSwitchTo(caller);

	if (buckets->has_steps)
	{
		buckets->log2_cell_length =
			pg_leftmost_one_pos64(hll_narrowest_grid(buckets->steps));
		forget(buckets, FIRST_CELLS);
	}
	buckets->run = buckets->program->source->run;
	return buckets->has_steps;
}

/*
 * Between batches, when no vector points to a result, the table may start
 * anew.
 */
static void
fit_table(HllBuckets *buckets)
{
	size_t limit = Min((size_t) work_mem * 1024 / 4, MaxAllocSize);
	size_t size = buckets->cell_count * sizeof(Cell);

	if (buckets->misses > 2 * buckets->cell_count && 4 * size <= limit)
		forget(buckets, 4 * buckets->cell_count);
	else if (buckets->cells_context->mem_allocated > size + limit)
		forget(buckets, buckets->cell_count);
}

static inline Cell *
cell_for(const HllBuckets *buckets, int64 time)
{
	return &buckets->cells[((uint64) time >> buckets->log2_cell_length) &
						   (buckets->cell_count - 1)];
}

/*
 * Finds the result for a row and remembers it.  NULL if it is too large.
 */
static pg_noinline const Entry *
remember(HllBuckets *buckets, int row, int64 time)
{
	Entry *latest = &buckets->latest;
	uint64 in_cell =
		(uint64) time & ((UINT64CONST(1) << buckets->log2_cell_length) - 1);
	bool at_start;

	if (!hll_span_contains(latest->span, time))
	{
		NullableDatum result;

		hll_source_reset(buckets->program->source);
		result.value = hll_program_run(buckets->program, row, &result.isnull);
		if (!result.isnull && !buckets->by_value)
		{
			if (datumGetSize(result.value, false, buckets->length) >
				MAX_REMEMBERED_SIZE)
				return NULL;
			result.value = hll_copy_for_vector(result.value, buckets->length,
											   buckets->cells_context);
		}
		*latest = (Entry){hll_span_around(buckets->steps, time), result};
		buckets->misses++;
	}

	at_start = (uint64) time - (uint64) latest->span.first >= in_cell;
	cell_for(buckets, time)->entries[!at_start] = *latest;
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
 * Computes what it can, and returns the rows that are left for the evaluator.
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
	if (compute_as_one(&buckets->latest, times, rows, result))
		return (HllRows){0, left};

	for (int i = 0; i < rows.count; i++)
	{
		int			 row = rows.index[i];
		int64		 time = times->values[row];
		const Entry *entry = cell_for(buckets, time)->entries;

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

/*
 * Is it certain that the expression has one result between two times?
 */
bool
hll_buckets_are_one(HllBuckets *buckets, int64 least, int64 greatest)
{
	return prepare(buckets) &&
		   hll_span_contains(hll_span_around(buckets->steps, least), greatest);
}
