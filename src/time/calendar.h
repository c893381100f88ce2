/*
 * calendar.h
 *		Recognizes expressions that sort times into buckets.
 */
#ifndef HLL_CALENDAR_H
#define HLL_CALENDAR_H

#include "nodes/primnodes.h"

#include "time/spans.h"

/* An expression that sees its one column only through buckets. */
typedef struct HllCalendar
{
	Var	 *column;
	List *calls;	 /* each chain from the column outward */
	List *arguments; /* the units, zones and so on, which read no column */
} HllCalendar;

extern HllCalendar *hll_match_calendar(Expr *expr);
extern bool			hll_calendar_steps(const HllCalendar   *calendar,
									   const NullableDatum *arguments, List **steps);

#endif /* HLL_CALENDAR_H */
