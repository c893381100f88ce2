/*
 * zones.h
 *		Where the clocks of a time zone change.
 */
#ifndef HLL_ZONES_H
#define HLL_ZONES_H

#include "datatype/timestamp.h"
#include "pgtime.h"

/* Within this many microseconds of the year 2000, no sum here overflows. */
#define HLL_ORDINARY_TIME (INT64CONST(1) << 56)

/* A change of a zone's clock.  Offsets are local time less UTC. */
typedef struct HllClockChange
{
	TimestampTz
		  at; /* DT_NOEND if there is none; then both offsets are the last */
	int64 before;
	int64 after;
} HllClockChange;

extern HllClockChange hll_next_clock_change(const pg_tz *zone,
											TimestampTz	 after);
extern int64 hll_offset_at_instant(const pg_tz *zone, TimestampTz instant);
extern int64 hll_offset_at_local(pg_tz *zone, Timestamp local);
extern bool	 hll_find_zone(const text *name, pg_tz **zone, int64 *offset);

/* The remainder that has the sign of the divisor. */
static inline int64
hll_floor_mod(int64 value, int64 divisor)
{
	int64 remainder = value % divisor;

	return remainder < 0 ? remainder + divisor : remainder;
}

#endif /* HLL_ZONES_H */
