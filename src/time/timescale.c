/*
 * timescale.c
 *		The steps of TimescaleDB's time_bucket.
 *
 * The function takes a width and a time, and then any of a zone, an origin and
 * an offset, which their types tell apart.  Without a zone, an instant is
 * sorted into buckets in UTC.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "time/steps.h"
#include "time/timescale.h"

#define LIBRARY_PREFIX "$libdir/timescaledb-"

static const char *const bucket_symbols[] = {
	"ts_timestamp_bucket", "ts_timestamp_offset_bucket",
	"ts_timestamptz_bucket", "ts_timestamptz_offset_bucket",
	"ts_timestamptz_timezone_bucket"};

typedef struct Bucket
{
	const Interval *width;
	const Interval *offset; /* or NULL */
	HllZone			zone;
	Timestamp		origin; /* in the zone's local time */
} Bucket;

static char *
text_attribute(HeapTuple function, AttrNumber attribute)
{
	bool  isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, attribute, &isnull);

	return isnull ? "" : TextDatumGetCString(value);
}

/*
 * Anyone can make a function of the same name, but only a superuser can make
 * one that calls into TimescaleDB's library.
 */
bool
hll_is_time_bucket(Oid function)
{
	HeapTuple tuple;
	bool	  found = false;

	if (function < FirstNormalObjectId)
		return false;
	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	if (!HeapTupleIsValid(tuple))
		return false;

	if (((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId &&
		strncmp(text_attribute(tuple, Anum_pg_proc_probin), LIBRARY_PREFIX,
				strlen(LIBRARY_PREFIX)) == 0)
	{
		const char *symbol = text_attribute(tuple, Anum_pg_proc_prosrc);

		for (size_t i = 0; i < lengthof(bucket_symbols); i++)
			found |= strcmp(symbol, bucket_symbols[i]) == 0;
	}
	ReleaseSysCache(tuple);
	return found;
}

/*
 * A null origin or offset stands for none, where the function is not strict.
 * Where it is strict, every result is null, and any steps will do.
 */
static bool
read_arguments(Bucket *bucket, List *arguments, const NullableDatum *values)
{
	*bucket = (Bucket){.origin = HLL_A_MONDAY};
	if (values[0].isnull)
		return false;
	bucket->width = DatumGetIntervalP(values[0].value);

	/* The zone comes before the origin. */
	for (int i = 1; i < list_length(arguments); i++)
	{
		Oid	  type = getBaseType(exprType(list_nth(arguments, i)));
		Datum value = values[i].value;

		if (values[i].isnull)
			continue;
		if (type == INTERVALOID)
			bucket->offset = DatumGetIntervalP(value);
		else if (type == TEXTOID)
		{
			if (!hll_find_zone(DatumGetTextPP(value), &bucket->zone))
				return false;
		}
		else
		{
			bucket->origin = DatumGetTimestamp(value);
			if (!hll_is_ordinary_time(bucket->origin))
				return false;
			bucket->origin +=
				bucket->zone.rules != NULL
					? hll_offset_at_instant(bucket->zone.rules, bucket->origin)
					: bucket->zone.offset;
		}
	}
	return hll_is_ordinary_time(bucket->origin);
}

/* NULL if the width is invalid, or too long. */
static HllTimeStep *
add_buckets(List **steps, const Bucket *bucket)
{
	const Interval *width = bucket->width;
	int64			microseconds;

	if (hll_stride_width(width, &microseconds))
		return hll_add_grid(steps, HLL_GRID, microseconds, bucket->origin);
	if (width->month > 0 && width->month <= HLL_MAX_MONTHS &&
		width->day == 0 && width->time == 0)
		return hll_add_grid(steps, HLL_GRID_MONTHS, width->month,
							bucket->origin);
	return NULL;
}

/*
 * Ends a chain with a call of time_bucket, given its arguments but the time.
 * "steps" holds the moves of this chain alone.
 */
bool
hll_add_time_bucket(List **steps, bool of_instant, List *arguments,
					const NullableDatum *values)
{
	List		*moves = list_copy(*steps);
	Bucket		 bucket;
	HllTimeStep *grid;

	if (!read_arguments(&bucket, arguments, values) ||
		(bucket.offset != NULL &&
		 !hll_add_interval(steps, bucket.offset, -1, of_instant)))
		return false;
	hll_add_conversion(steps, bucket.zone, true);
	grid = add_buckets(steps, &bucket);
	if (grid == NULL)
		return false;

	/*
	 * Where a clock goes back, a bucket's local start can be read as an
	 * instant later than the time.  The function then steps back from there.
	 */
	grid->zone = bucket.zone.rules;

	/*
	 * Older releases, such as 2.15, subtract the offset from the local time
	 * rather than from the instant.  A second chain adds their edges.
	 */
	if (bucket.offset != NULL && list_length(arguments) > 2)
	{
		*steps = list_concat(*steps, moves);
		hll_add_conversion(steps, bucket.zone, true);
		(void) hll_add_interval(steps, bucket.offset, -1, false);
		(void) add_buckets(steps, &bucket);
	}
	return true;
}
