/*
 * spans.c
 *		The span of time over which chains of steps give one result.
 *
 * A move adds the same amount to all times between two of its edges, which are
 * the changes of a clock or, for months, the midnights.  So we follow one time
 * through a chain, and note how far it could be moved back and ahead without
 * crossing an edge of any move, or of the grid or threshold at the end.
 *
 * The results themselves come from the server.  A span may be shorter than a
 * bucket, which costs only another evaluation.  Where a clock goes back across
 * midnight, a day is in fact two spans.
 */
#include "postgres.h"

#include "utils/datetime.h"
#include "utils/fmgrprotos.h"

#include "time/spans.h"

#define SHORTEST_MONTH (28 * USECS_PER_DAY)

/* A span reaches no further from a time, so few changes of a clock matter. */
#define LONGEST_REACH (400 * USECS_PER_DAY)

/*
 * A time on its way through a chain.  Its span so far runs from time - back to
 * just before time + ahead.
 */
typedef struct Walk
{
	int64 time;
	int64 back;
	int64 ahead;
	int64 offset; /* what the last HLL_MOVE_TO_LOCAL added */
} Walk;

/* An edge is the first time of a span. */
static void
cut_at(Walk *walk, int64 edge)
{
	if (edge <= walk->time)
		walk->back = Min(walk->back, walk->time - edge);
	else
		walk->ahead = Min(walk->ahead, edge - walk->time);
}

/* Returns the start of the bucket. */
static int64
cut_at_grid(Walk *walk, int64 width, int64 origin)
{
	int64 start = walk->time - hll_floor_mod(walk->time - origin, width);

	cut_at(walk, start);
	cut_at(walk, start + width);
	return start;
}

/* Months are numbered from January of the year 0. */
static int
month_of(Timestamp time)
{
	int64 midnight = time - hll_floor_mod(time, USECS_PER_DAY);
	int	  year;
	int	  month;
	int	  day;

	j2date((int) (midnight / USECS_PER_DAY) + POSTGRES_EPOCH_JDATE, &year,
		   &month, &day);
	return year * MONTHS_PER_YEAR + month - 1;
}

static Timestamp
start_of_month(int month)
{
	int within_year = (int) hll_floor_mod(month, MONTHS_PER_YEAR);

	return (date2j((month - within_year) / MONTHS_PER_YEAR, within_year + 1,
				   1) -
			POSTGRES_EPOCH_JDATE) *
		   USECS_PER_DAY;
}

/* Returns the start of the bucket. */
static int64
cut_at_months(Walk *walk, int months, Timestamp origin)
{
	int month = month_of(walk->time);

	month -= (int) hll_floor_mod(month - month_of(origin), months);
	cut_at(walk, start_of_month(month));
	cut_at(walk, start_of_month(month + months));
	return start_of_month(month);
}

/*
 * Cuts the span at "delay" after each change of the clock.  Returns the first
 * change whose cut is later than the walk's time.
 */
static HllClockChange
cut_at_changes(Walk *walk, const pg_tz *zone, int64 delay)
{
	HllClockChange change = {.at = walk->time - walk->back - delay};

	do
	{
		change = hll_next_clock_change(zone, change.at);
		if (change.at == DT_NOEND)
			break;
		cut_at(walk, change.at + delay);
	} while (change.at + delay <= walk->time);
	return change;
}

/*
 * Cuts the span wherever DetermineTimeZoneOffset can change its answer.  That
 * function finds the first change of the clock since the same time on the day
 * before.  It then compares the local time, in whole seconds, with what the
 * clock shows just before and just after that change.
 */
static void
cut_at_local_changes(Walk *walk, const pg_tz *zone)
{
	HllClockChange change = cut_at_changes(walk, zone, USECS_PER_DAY);

	if (change.at == DT_NOEND)
		return;
	cut_at(walk, change.at + change.before);
	cut_at(walk, change.at + change.before + USECS_PER_SEC);
	cut_at(walk, change.at + change.after);
}

/*
 * Cuts the span at the edges of the bucket.  False if the time is in a part of
 * the bucket where we cannot tell which times share a result.
 */
static bool
cut_at_bucket(Walk *walk, const HllTimeStep *grid)
{
	int64 start = grid->kind == HLL_GRID
					  ? cut_at_grid(walk, grid->amount, grid->origin)
					  : cut_at_months(walk, (int) grid->amount, grid->origin);

	if (start < grid->unsure_before)
		cut_at(walk, start + 1);

	if (grid->zone != NULL)
	{
		start += walk->offset - hll_offset_at_local(grid->zone, start);
		cut_at(walk, start);
	}
	return start <= walk->time;
}

/* False if the step does not tell which times share a result with this one. */
static bool
take_step(Walk *walk, const HllTimeStep *step)
{
	Interval months = {.month = (int32) step->amount};

	switch (step->kind)
	{
		case HLL_MOVE_BY:
			walk->time += step->amount;
			break;
		case HLL_MOVE_MONTHS:
			(void) cut_at_grid(walk, USECS_PER_DAY, 0);
			walk->time = DatumGetTimestamp(DirectFunctionCall2(
				timestamp_pl_interval, TimestampGetDatum(walk->time),
				IntervalPGetDatum(&months)));
			break;
		case HLL_MOVE_TO_LOCAL:
			(void) cut_at_changes(walk, step->zone, 0);
			walk->offset = hll_offset_at_instant(step->zone, walk->time);
			walk->time += walk->offset;
			break;
		case HLL_MOVE_TO_UTC:
			cut_at_local_changes(walk, step->zone);
			walk->time -= hll_offset_at_local(step->zone, walk->time);
			break;
		case HLL_ONLY_WITHIN:
			cut_at(walk, step->origin);
			cut_at(walk, step->origin + step->amount);
			return walk->time >= step->origin &&
				   walk->time < step->origin + step->amount;
		case HLL_GRID:
		case HLL_GRID_MONTHS:
			return cut_at_bucket(walk, step);
		case HLL_THRESHOLD:
			cut_at(walk, step->origin);
			cut_at(walk, step->origin + step->amount);
			break;
	}
	return true;
}

/*
 * The width of the narrowest bucket, or PG_INT64_MAX if the chains have only
 * thresholds.  No steps at all stand for a date, where each value is a span.
 */
int64
hll_narrowest_grid(List *steps)
{
	int64	  width = steps == NIL ? 1 : PG_INT64_MAX;
	ListCell *cell;

	foreach(cell, steps)
	{
		const HllTimeStep *step = lfirst(cell);

		if (step->kind == HLL_GRID)
			width = Min(width, step->amount);
		else if (step->kind == HLL_GRID_MONTHS)
			width = Min(width, step->amount * SHORTEST_MONTH);
	}
	Assert(width > 0);
	return width;
}

/*
 * Finds the span around a time, for one chain or for several in a row.  On no
 * time in that span does a function that the steps stand for raise an error.
 *
 * False if the steps tell nothing about this time, as for one that is not
 * ordinary.  The span then holds the time alone.
 */
bool
hll_find_span(List *steps, int64 time, HllSpan *span)
{
	int64	  reach = 2 * Min(hll_narrowest_grid(steps), LONGEST_REACH / 2);
	Walk	  walk = {time, reach, reach, 0};
	ListCell *cell;

	*span = (HllSpan){time, 1};
	if (steps == NIL)
		return false;

	foreach(cell, steps)
	{
		const HllTimeStep *step = lfirst(cell);

		if (!hll_is_ordinary_time(walk.time) || !take_step(&walk, step))
			return false;
		if (step->kind >= HLL_GRID)
			walk.time = time;
	}
	Assert(((const HllTimeStep *) llast(steps))->kind >= HLL_GRID);
	Assert(walk.back >= 0 && walk.ahead > 0);
	*span = (HllSpan){time - walk.back, walk.back + walk.ahead};
	return true;
}
