/*
 * zones.c
 *		Where the clocks of a time zone change.
 *
 * Nothing is assumed of a zone: one in POSIX's notation can jump by days, and
 * jump back a second later.
 */
#include "postgres.h"

#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "server/server_version.h"
#include "time/zones.h"

#define UNIX_SECONDS_IN_2000 \
	((pg_time_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)

static pg_time_t
unix_seconds(TimestampTz instant)
{
	return (instant - hll_floor_mod(instant, USECS_PER_SEC)) / USECS_PER_SEC +
		   UNIX_SECONDS_IN_2000;
}

static HllClockChange
change_after(const pg_tz *zone, pg_time_t seconds)
{
	pg_time_t boundary;
	long	  offsets[2];
	int		  is_summer[2];
	int		  found =
		pg_next_dst_boundary(&seconds, &offsets[0], &is_summer[0], &boundary,
							 &offsets[1], &is_summer[1], zone);

	if (found < 0)
		elog(ERROR, "could not read the rules of a time zone");
	if (found == 0 ||
		boundary - UNIX_SECONDS_IN_2000 > DT_NOEND / USECS_PER_SEC)
		return (HllClockChange){DT_NOEND, offsets[0] * USECS_PER_SEC,
								offsets[0] * USECS_PER_SEC};
	return (HllClockChange){(boundary - UNIX_SECONDS_IN_2000) * USECS_PER_SEC,
							offsets[0] * USECS_PER_SEC,
							offsets[1] * USECS_PER_SEC};
}

/*
 * The first change of a zone's clock that is later than an instant.
 */
HllClockChange
hll_next_clock_change(const pg_tz *zone, TimestampTz after)
{
	HllClockChange change = change_after(zone, unix_seconds(after));

	/*
	 * Asked at the very second of the last change in its table, the server
	 * finds no later one, even if the rules repeat.  A second later it does.
	 */
	if (change.at == DT_NOEND)
		change = change_after(zone, unix_seconds(after) + 1);
	Assert(change.at > after || change.at == DT_NOEND);
	return change;
}

/*
 * The offset that the server adds to an instant, to give the local time.
 */
int64
hll_offset_at_instant(const pg_tz *zone, TimestampTz instant)
{
	pg_time_t	  seconds = unix_seconds(instant);
	struct pg_tm *local = pg_localtime(&seconds, zone);

	if (local == NULL)
		elog(ERROR, "could not read the rules of a time zone");
	return local->tm_gmtoff * USECS_PER_SEC;
}

/*
 * The offset that the server subtracts from a local time, to give the instant.
 */
int64
hll_offset_at_local(pg_tz *zone, Timestamp local)
{
	struct pg_tm fields;
	fsec_t		 fraction;

	if (timestamp2tm(local, NULL, &fields, &fraction, NULL, NULL) != 0)
		elog(ERROR, "timestamp out of range");
	return -DetermineTimeZoneOffset(&fields, zone) * USECS_PER_SEC;
}

/*
 * Reads a zone's name as AT TIME ZONE does.  False if the name is unknown, or
 * is an abbreviation whose offset has changed over the years.
 */
bool
hll_find_zone(const text *name, HllZone *zone)
{
	char   given[TZ_STRLEN_MAX + 1];
	int	   kind;
	int	   seconds;
	pg_tz *unused;

	text_to_cstring_buffer(name, given, sizeof(given));
	if (!hll_decode_zone_abbreviation(
			downcase_truncate_identifier(given, (int) strlen(given), false),
			&kind, &seconds, &unused))
		return false;

	if (kind == TZ || kind == DTZ)
	{
		*zone = (HllZone){.offset = seconds * USECS_PER_SEC};
		return true;
	}
	*zone = (HllZone){.rules = kind == UNKNOWN_FIELD ? pg_tzset(given) : NULL};

	/* pg_tz_acceptable refuses a zone that counts leap seconds. */
	return zone->rules != NULL && pg_tz_acceptable(zone->rules);
}
