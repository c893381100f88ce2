/*
 * spans.c
 *		The span of time over which a chain of conversions gives one result.
 *
 * Each move adds the same amount to all times between two of its edges: the
 * changes of a clock, or for months the midnights.  So we follow one time
 * through the chain, and note how far it could be moved back and ahead without
 * crossing an edge of any move, or of the grid at the end.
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

/*
 * A time on its way, and the span from time - back to just before time +
 * ahead.
 */
typedef struct Walk
{
	int64 time;
	int64 back;
	int64 ahead;
} Walk;

static void
cut_at(Walk *walk, int64 edge)
{
	if (edge <= walk->time)
		walk->back = Min(walk->back, walk->time - edge);
	else
		walk->ahead = Min(walk->ahead, edge - walk->time);
}

static void
cut_at_grid(Walk *walk, int64 width, int64 origin)
{
	int64 edge = walk->time - hll_floor_mod(walk->time - origin, width);

	cut_at(walk, edge);
	cut_at(walk, edge + width);

	/* Before 15.7 and 16.3, date_bin put such an edge in the bin before it. */
	if (edge < origin)
		cut_at(walk, edge + 1);
}

/* Counting from January of the year 0. */
static Timestamp
start_of_month(int month)
{
	int within_year = (int) hll_floor_mod(month, MONTHS_PER_YEAR);

	return (date2j((month - within_year) / MONTHS_PER_YEAR, within_year + 1,
				   1) -
			POSTGRES_EPOCH_JDATE) *
		   USECS_PER_DAY;
}

static void
cut_at_months(Walk *walk, int months)
{
	int64 midnight = walk->time - hll_floor_mod(walk->time, USECS_PER_DAY);
	int	  year;
	int	  month;
	int	  day;

	j2date((int) (midnight / USECS_PER_DAY) + POSTGRES_EPOCH_JDATE, &year,
		   &month, &day);
	month = year * MONTHS_PER_YEAR + (month - 1) / months * months;
	cut_at(walk, start_of_month(month));
	cut_at(walk, start_of_month(month + months));
}

/*
 * Cuts at "delay" after each change of the clock, and returns the first change
 * that is not yet that long ago.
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
 * DetermineTimeZoneOffset takes the first change after the same time on the
 * day before.  It then compares whole seconds with both readings of that
 * change.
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

static void
take_step(Walk *walk, const HllTimeStep *step, int64 start)
{
	Interval months = {.month = (int32) step->amount};

	switch (step->kind)
	{
		case HLL_MOVE_BY:
			walk->time += step->amount;
			break;
		case HLL_MOVE_MONTHS:
			cut_at_grid(walk, USECS_PER_DAY, 0);
			walk->time = DatumGetTimestamp(DirectFunctionCall2(
				timestamp_pl_interval, TimestampGetDatum(walk->time),
				IntervalPGetDatum(&months)));
			break;
		case HLL_MOVE_TO_LOCAL:
			(void) cut_at_changes(walk, step->zone, 0);
			walk->time += hll_offset_at_instant(step->zone, walk->time);
			break;
		case HLL_MOVE_TO_UTC:
			cut_at_local_changes(walk, step->zone);
			walk->time -= hll_offset_at_local(step->zone, walk->time);
			break;
		case HLL_GRID:
			cut_at_grid(walk, step->amount, step->origin);
			walk->time = start;
			break;
		case HLL_GRID_MONTHS:
			cut_at_months(walk, (int) step->amount);
			walk->time = start;
			break;
	}
}

/*
 * The usual length of a span.  With no steps, each value is a span.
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
	return width;
}

HllSpan
hll_span_around(List *steps, int64 time)
{
	int64	  reach = 2 * hll_narrowest_grid(steps);
	Walk	  walk = {time, reach, reach};
	ListCell *cell;

	if (steps == NIL)
		return (HllSpan){time, 1};

	foreach(cell, steps)
	{
		/*
		 * Far out, a neighbour might be out of range where this time is not.
		 */
		if (walk.time < -HLL_ORDINARY_TIME || walk.time > HLL_ORDINARY_TIME)
			return (HllSpan){time, 1};
		take_step(&walk, lfirst(cell), time);
	}
	return (HllSpan){time - walk.back, walk.back + walk.ahead};
}
