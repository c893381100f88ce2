/*
 * steps.c
 *		What functions of time do, as steps whose edges can be found.
 */
#include "postgres.h"

#include "time/steps.h"

void
hll_add_step(List **steps, HllTimeStep step)
{
	*steps =
		lappend(*steps, memcpy(palloc(sizeof(step)), &step, sizeof(step)));
}

/*
 * Adds a grid in which each edge starts a bucket, and returns it.
 */
HllTimeStep *
hll_add_grid(List **steps, HllTimeStepKind kind, int64 width, int64 origin)
{
	Assert(kind == HLL_GRID || kind == HLL_GRID_MONTHS);
	Assert(width > 0 && hll_is_ordinary_time(origin));
	hll_add_step(steps, (HllTimeStep){kind, .amount = width, .origin = origin,
									  .unsure_before = DT_NOBEGIN});
	return llast(*steps);
}

/*
 * Adds the move from an instant to a zone's local time, or back.
 */
void
hll_add_conversion(List **steps, HllZone zone, bool to_local)
{
	if (zone.rules == NULL)
		hll_add_step(steps, (HllTimeStep){HLL_MOVE_BY,
										  .amount = to_local ? zone.offset
															 : -zone.offset});
	else
		hll_add_step(steps, (HllTimeStep){to_local ? HLL_MOVE_TO_LOCAL
												   : HLL_MOVE_TO_UTC,
										  .zone = zone.rules});
}

bool
hll_is_modest_interval(const Interval *interval)
{
	return interval->month >= -HLL_MAX_MONTHS &&
		   interval->month <= HLL_MAX_MONTHS &&
		   interval->day >= -HLL_MAX_DAYS && interval->day <= HLL_MAX_DAYS &&
		   interval->time >= -HLL_MAX_AMOUNT &&
		   interval->time <= HLL_MAX_AMOUNT;
}

/*
 * Adds the moves that add an interval, or with a sign of -1 subtract it.  To
 * an instant, the server adds the months and then the days on the session's
 * clock.  False if the interval is too long.
 */
bool
hll_add_interval(List **steps, const Interval *interval, int sign,
				 bool of_instant)
{
	HllTimeStep on_the_clock[] = {{HLL_MOVE_MONTHS, .amount = interval->month},
								  {HLL_MOVE_BY, .amount = interval->day}};

	Assert(sign == 1 || sign == -1);
	if (!hll_is_modest_interval(interval))
		return false;

	on_the_clock[0].amount *= sign;
	on_the_clock[1].amount *= sign * USECS_PER_DAY;
	for (size_t i = 0; i < lengthof(on_the_clock); i++)
	{
		if (on_the_clock[i].amount == 0)
			continue;
		if (of_instant)
			hll_add_conversion(steps, hll_session_zone(), true);
		hll_add_step(steps, on_the_clock[i]);
		if (of_instant)
			hll_add_conversion(steps, hll_session_zone(), false);
	}
	hll_add_step(steps,
				 (HllTimeStep){HLL_MOVE_BY, .amount = sign * interval->time});
	return true;
}

/*
 * The microseconds in a bucket of fixed width.  False if the interval has
 * months, is not positive, or is too long.
 */
bool
hll_stride_width(const Interval *stride, int64 *width)
{
	if (stride->month != 0 || !hll_is_modest_interval(stride))
		return false;
	*width = stride->day * USECS_PER_DAY + stride->time;
	return *width > 0;
}
