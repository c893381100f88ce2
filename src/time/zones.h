/*
 * zones.h
 *		Where the clocks of a time zone change.
 */
#ifndef HLL_ZONES_H
#define HLL_ZONES_H

#include "datatype/timestamp.h"
#include "pgtime.h"

/*
 * A time is "ordinary" within this many microseconds of the year 2000, which
 * is about 2,280 years.  No sum of ours overflows on an ordinary time, and no
 * conversion of the server's leaves the range of timestamps.
 */
#define HLL_ORDINARY_TIME (INT64CONST(1) << 56)

/* A change of a zone's clock.  Offsets are local time minus UTC. */
typedef struct HllClockChange
{
	/* DT_NOEND if the clock never changes again.  The offsets then agree. */
	TimestampTz at;
	int64		before;
	int64		after;
} HllClockChange;

/* What a zone's name stands for. */
typedef struct HllZone
{
	pg_tz *rules;  /* NULL for an abbreviation with a fixed offset */
	int64  offset; /* that fixed offset */
} HllZone;

extern HllClockChange hll_next_clock_change(const pg_tz *zone,
											TimestampTz	 after);
extern int64 hll_offset_at_instant(const pg_tz *zone, TimestampTz instant);
extern int64 hll_offset_at_local(pg_tz *zone, Timestamp local);
extern bool	 hll_find_zone(const text *name, HllZone *zone);

static inline HllZone
hll_session_zone(void)
{
	return (HllZone){.rules = session_timezone};
}

static inline bool
hll_is_ordinary_time(int64 time)
{
	return time >= -HLL_ORDINARY_TIME && time <= HLL_ORDINARY_TIME;
}

/* The remainder of a division that rounds down, so never negative. */
static inline int64
hll_floor_mod(int64 value, int64 divisor)
{
	int64 remainder;

	Assert(divisor > 0);
	remainder = value % divisor;
	return remainder < 0 ? remainder + divisor : remainder;
}

#endif /* HLL_ZONES_H */
