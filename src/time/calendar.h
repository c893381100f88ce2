/*
 * calendar.h
 *		Recognizes expressions that are constant over spans of time.
 */
#ifndef HLL_CALENDAR_H
#define HLL_CALENDAR_H

#include "time/chains.h"

/* An expression that reads one column, and sees it only through chains. */
typedef struct HllCalendar
{
	Var	 *column;
	List *chains; /* NIL if the column is a date, which is a bucket itself */
	List *arguments;		 /* those of all the chains, in order */
	List *guarded_arguments; /* those of them that no row may ever reach */
} HllCalendar;

extern HllCalendar *hll_match_calendar(Expr *expr);
extern bool			hll_calendar_steps(const HllCalendar   *calendar,
									   const NullableDatum *arguments, List **steps);

#endif /* HLL_CALENDAR_H */
