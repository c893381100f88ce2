/*
 * calls.c
 *		The functions of time that we know, and their steps.
 *
 * A call gets steps only for arguments that the server accepts.  So a call
 * that has steps cannot fail on an ordinary time.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "server/expressions.h"
#include "server/server_version.h"
#include "time/calls.h"
#include "time/steps.h"
#include "time/timescale.h"

typedef struct TimeFunction
{
	Oid			of_local;	/* the function for timestamp */
	Oid			of_instant; /* the function for timestamptz */
	HllTimeRole role;
	int			position;
} TimeFunction;

static const TimeFunction time_functions[] = {
	{F_TIMESTAMPTZ_TIMESTAMP, F_TIMESTAMP_TIMESTAMPTZ, HLL_ROLE_CAST, 0},
	{F_TIMEZONE_TEXT_TIMESTAMP, F_TIMEZONE_TEXT_TIMESTAMPTZ, HLL_ROLE_ZONE, 1},
	{F_TIMEZONE_INTERVAL_TIMESTAMP, F_TIMEZONE_INTERVAL_TIMESTAMPTZ,
	 HLL_ROLE_ZONE_OFFSET, 1},
	{F_TIMESTAMP_PL_INTERVAL, F_TIMESTAMPTZ_PL_INTERVAL, HLL_ROLE_PLUS, 0},
	{F_TIMESTAMP_MI_INTERVAL, F_TIMESTAMPTZ_MI_INTERVAL, HLL_ROLE_MINUS, 0},
	{F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ, HLL_ROLE_DATE, 0},
	{F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ,
	 HLL_ROLE_TRUNC, 1},
	{InvalidOid, F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT, HLL_ROLE_TRUNC, 1},
	{F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ, HLL_ROLE_FIELD, 1},
	{F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ, HLL_ROLE_FIELD,
	 1},
	{F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP,
	 F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ, HLL_ROLE_BIN, 1},
	{F_TO_CHAR_TIMESTAMP_TEXT, F_TO_CHAR_TIMESTAMPTZ_TEXT, HLL_ROLE_FORMAT,
	 0}};

/*
 * Takes a call of a function or an operator apart.  False for anything else.
 */
bool
hll_split_call(Expr *expr, Oid *function, List **args)
{
	if (IsA(expr, FuncExpr))
	{
		*function = ((FuncExpr *) expr)->funcid;
		*args = ((FuncExpr *) expr)->args;
		return true;
	}
	if (IsA(expr, OpExpr))
	{
		set_opfuncid((OpExpr *) expr);
		*function = ((OpExpr *) expr)->opfuncid;
		*args = ((OpExpr *) expr)->args;
		return true;
	}
	return false;
}

/*
 * The kind of word that a unit's name is, such as UNITS, and its DTK_ value.
 */
static int
decode_unit(const text *name, bool of_field, int *unit)
{
	char *lower = downcase_truncate_identifier(
		VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name), false);
	int kind = DecodeUnits(0, lower, unit);

	/* Only a field can be a day of the week or the like. */
	return kind == UNKNOWN_FIELD && of_field ? DecodeSpecial(0, lower, unit)
											 : kind;
}

static bool
names_epoch(const Expr *name)
{
	int unit;

	return IsA(name, Const) && !((const Const *) name)->constisnull &&
		   decode_unit(DatumGetTextPP(((const Const *) name)->constvalue),
					   true, &unit) == RESERV &&
		   unit == DTK_EPOCH;
}

static HllTimeCall *
make_call(HllTimeRole role, bool of_instant, List *args, int position)
{
	HllTimeCall *call = palloc(sizeof(HllTimeCall));

	if (role == HLL_ROLE_FIELD && names_epoch(linitial(args)))
		role = HLL_ROLE_EPOCH;
	*call = (HllTimeCall){role, of_instant, position,
						  hll_without_relabeling(list_nth(args, position)),
						  list_delete_nth_cell(list_copy(args), position)};
	return call;
}

/*
 * NULL unless the expression calls a function of time that we know.
 */
HllTimeCall *
hll_as_time_call(Expr *expr)
{
	List *args;
	Oid	  function;

	if (!hll_split_call(expr, &function, &args))
		return NULL;

	for (size_t i = 0; i < lengthof(time_functions); i++)
	{
		const TimeFunction *known = &time_functions[i];

		if (function == known->of_local || function == known->of_instant)
			return make_call(known->role, function == known->of_instant, args,
							 known->position);
	}
	if (list_length(args) >= 2 && hll_is_time_bucket(function))
		return make_call(HLL_ROLE_TIME_BUCKET,
						 get_func_rettype(function) == TIMESTAMPTZOID, args,
						 1);
	return NULL;
}

static bool
add_width(List **steps, int64 width)
{
	(void) hll_add_grid(steps, HLL_GRID, width, HLL_A_MONDAY);
	return true;
}

static bool
add_months(List **steps, int months)
{
	(void) hll_add_grid(steps, HLL_GRID_MONTHS, months, 0);
	return true;
}

static bool
add_unit(List **steps, const text *name, bool of_field)
{
	int unit;

	if (decode_unit(name, of_field, &unit) != UNITS)
		return false;

	switch (unit)
	{
		case DTK_SECOND:
			/* The field of seconds includes their fraction. */
			return !of_field && add_width(steps, USECS_PER_SEC);
		case DTK_MINUTE:
			return add_width(steps, USECS_PER_MINUTE);
		case DTK_HOUR:
			return add_width(steps, USECS_PER_HOUR);
		case DTK_DAY:
		case DTK_DOW:
		case DTK_ISODOW:
		case DTK_DOY:
			return add_width(steps, USECS_PER_DAY);
		case DTK_WEEK:
		case DTK_ISOYEAR:
			return add_width(steps, 7 * USECS_PER_DAY);
		case DTK_MONTH:
			return add_months(steps, 1);
		case DTK_QUARTER:
			return add_months(steps, 3);
		case DTK_YEAR:
		case DTK_DECADE:
		case DTK_CENTURY:
		case DTK_MILLENNIUM:
			return add_months(steps, MONTHS_PER_YEAR);
		default:
			return false;
	}
}

/*
 * Rather than parse a pattern of to_char, we look for the letters of its
 * finer fields.  A false alarm only makes the grid finer than it need be.
 */
static bool
add_format(List **steps, const text *pattern)
{
	char *letters = text_to_cstring(pattern);

	for (char *c = letters; *c != '\0'; c++)
		*c = (char) pg_ascii_toupper((unsigned char) *c);

	if (strchr(letters, 'S') || strstr(letters, "FF"))
		return false;
	if (strstr(letters, "MI"))
		return add_width(steps, USECS_PER_MINUTE);
	if (strstr(letters, "HH") || strstr(letters, "AM") ||
		strstr(letters, "PM") || strstr(letters, ".M."))
		return add_width(steps, USECS_PER_HOUR);
	return add_width(steps, USECS_PER_DAY);
}

static bool
add_bin(List **steps, const Interval *stride, Timestamp origin)
{
	int64 width;

	if (!hll_stride_width(stride, &width) || !hll_is_ordinary_time(origin))
		return false;

	/*
	 * Before 15.7 and 16.3, date_bin put a time on an edge before the origin
	 * into the bin that ends there.
	 */
	hll_add_grid(steps, HLL_GRID, width, origin)->unsure_before = origin;
	return true;
}

static bool
add_named_zone(List **steps, Datum name, bool to_local)
{
	HllZone zone;

	if (!hll_find_zone(DatumGetTextPP(name), &zone))
		return false;
	hll_add_conversion(steps, zone, to_local);
	return true;
}

/*
 * The server keeps such an offset as whole seconds in an int, where a larger
 * one wraps around.
 */
static bool
add_zone_offset(List **steps, const Interval *offset, bool to_local)
{
	int64 seconds = offset->time / USECS_PER_SEC;

	if (offset->month != 0 || offset->day != 0 || seconds > PG_INT32_MAX ||
		seconds < -PG_INT32_MAX)
		return false;
	hll_add_conversion(steps, (HllZone){.offset = seconds * USECS_PER_SEC},
					   to_local);
	return true;
}

/*
 * Most buckets of an instant follow the session's clock.  date_trunc's last
 * argument can name another zone.
 */
static bool
add_clock(List **steps, const HllTimeCall *call, const NullableDatum *others)
{
	if (list_length(call->others) == 2)
		return add_named_zone(steps, others[1].value, true);
	if (call->of_instant)
		hll_add_conversion(steps, hll_session_zone(), true);
	return true;
}

/*
 * Adds a call to the steps of its chain, given the values of call->others.
 * False if those values make no steps that we know.
 */
bool
hll_add_call(List **steps, const HllTimeCall *call,
			 const NullableDatum *others)
{
	for (int i = 0; i < list_length(call->others); i++)
		if (others[i].isnull && call->role != HLL_ROLE_TIME_BUCKET)
			return false;

	switch (call->role)
	{
		case HLL_ROLE_CAST:
			hll_add_conversion(steps, hll_session_zone(), call->of_instant);
			return true;
		case HLL_ROLE_ZONE:
			return add_named_zone(steps, others[0].value, call->of_instant);
		case HLL_ROLE_ZONE_OFFSET:
			return add_zone_offset(steps, DatumGetIntervalP(others[0].value),
								   call->of_instant);
		case HLL_ROLE_PLUS:
		case HLL_ROLE_MINUS:
			return hll_add_interval(steps, DatumGetIntervalP(others[0].value),
									call->role == HLL_ROLE_PLUS ? 1 : -1,
									call->of_instant);
		case HLL_ROLE_EPOCH:
			/* The steps are those of what is done with the number. */
			return true;
		case HLL_ROLE_DATE:
			return add_clock(steps, call, others) &&
				   add_width(steps, USECS_PER_DAY);
		case HLL_ROLE_TRUNC:
		case HLL_ROLE_FIELD:
			return add_clock(steps, call, others) &&
				   add_unit(steps, DatumGetTextPP(others[0].value),
							call->role == HLL_ROLE_FIELD);
		case HLL_ROLE_BIN:
			return add_bin(steps, DatumGetIntervalP(others[0].value),
						   DatumGetTimestamp(others[1].value));
		case HLL_ROLE_TIME_BUCKET:
			return hll_add_time_bucket(steps, call->of_instant, call->others,
									   others);
		case HLL_ROLE_FORMAT:
			return add_clock(steps, call, others) &&
				   add_format(steps, DatumGetTextPP(others[0].value));
	}
	pg_unreachable();
}
