/*
 * calendar.c
 *		Recognizes expressions that sort times into buckets.
 *
 * In to_char(date_trunc('day', ts AT TIME ZONE 'Asia/Tokyo'), 'Dy'), the
 * column passes through a move and then a bucket.  Whatever stands around the
 * bucket can give only one result for each, and so need not be understood.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/fmgroids.h"

#include "server/expressions.h"
#include "server/server_version.h"
#include "time/calendar.h"

/* Moves and strides beyond a century or so are left to the evaluator. */
#define MAX_MONTHS 1200
#define MAX_DAYS 36525
#define MAX_AMOUNT (MAX_DAYS * USECS_PER_DAY)

/* 2000-01-03 */
#define A_MONDAY (2 * USECS_PER_DAY)

typedef enum Role
{
	ROLE_CAST, /* between timestamp and timestamptz */
	ROLE_ZONE,
	ROLE_ZONE_OFFSET,
	ROLE_PLUS,
	ROLE_MINUS,

	/* The rest are buckets. */
	ROLE_DATE,
	ROLE_TRUNC,
	ROLE_FIELD,
	ROLE_BIN,
	ROLE_FORMAT
} Role;

typedef struct TimeFunction
{
	Oid	 of_local;	 /* the function for timestamp... */
	Oid	 of_instant; /* ...and for timestamptz */
	Role role;
	int	 time_argument;
} TimeFunction;

static const TimeFunction time_functions[] = {
	{F_TIMESTAMPTZ_TIMESTAMP, F_TIMESTAMP_TIMESTAMPTZ, ROLE_CAST, 0},
	{F_TIMEZONE_TEXT_TIMESTAMP, F_TIMEZONE_TEXT_TIMESTAMPTZ, ROLE_ZONE, 1},
	{F_TIMEZONE_INTERVAL_TIMESTAMP, F_TIMEZONE_INTERVAL_TIMESTAMPTZ,
	 ROLE_ZONE_OFFSET, 1},
	{F_TIMESTAMP_PL_INTERVAL, F_TIMESTAMPTZ_PL_INTERVAL, ROLE_PLUS, 0},
	{F_TIMESTAMP_MI_INTERVAL, F_TIMESTAMPTZ_MI_INTERVAL, ROLE_MINUS, 0},
	{F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ, ROLE_DATE, 0},
	{F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ, ROLE_TRUNC,
	 1},
	{InvalidOid, F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT, ROLE_TRUNC, 1},
	{F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ, ROLE_FIELD, 1},
	{F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ, ROLE_FIELD, 1},
	{F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP,
	 F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ, ROLE_BIN, 1},
	{F_TO_CHAR_TIMESTAMP_TEXT, F_TO_CHAR_TIMESTAMPTZ_TEXT, ROLE_FORMAT, 0}};

typedef struct Call
{
	Role  role;
	bool  of_instant;
	Expr *time;
	List *others; /* the other arguments */
} Call;

typedef struct Search
{
	HllCalendar calendar;
	bool		guarded; /* below CASE or the like, which may skip a call */
} Search;

static Call *
as_time_call(Expr *expr)
{
	List *args;
	Oid	  function;

	if (IsA(expr, FuncExpr))
	{
		function = ((FuncExpr *) expr)->funcid;
		args = ((FuncExpr *) expr)->args;
	}
	else if (IsA(expr, OpExpr))
	{
		set_opfuncid((OpExpr *) expr);
		function = ((OpExpr *) expr)->opfuncid;
		args = ((OpExpr *) expr)->args;
	}
	else
		return NULL;

	for (size_t i = 0; i < lengthof(time_functions); i++)
	{
		const TimeFunction *known = &time_functions[i];
		Call			   *call;

		if (function != known->of_local && function != known->of_instant)
			continue;
		call = palloc(sizeof(Call));
		*call = (Call){
			known->role, function == known->of_instant,
			hll_without_relabeling(list_nth(args, known->time_argument)),
			list_delete_nth_cell(list_copy(args), known->time_argument)};
		return call;
	}
	return NULL;
}

/*
 * Can we compute these arguments once, and meet no error that the query would
 * not?
 */
static bool
are_fixed(List *arguments, bool guarded)
{
	ListCell *cell;

	foreach(cell, arguments)
		if (guarded && !hll_is_plain_value(lfirst(cell)))
			return false;
	return !contain_var_clause((Node *) arguments);
}

static bool
add_column(HllCalendar *calendar, Var *column)
{
	if (calendar->column != NULL &&
		calendar->column->varattno != column->varattno)
		return false;
	calendar->column = column;
	return true;
}

/*
 * Adds the expression if it is a bucket, of moves, of the column.
 */
static bool
add_chain(Search *search, Expr *expr)
{
	List	 *chain = NIL;
	ListCell *cell;

	while (!IsA(expr, Var))
	{
		Call *call = as_time_call(expr);

		if (call == NULL || (call->role >= ROLE_DATE) != (chain == NIL) ||
			!are_fixed(call->others, search->guarded))
			return false;
		chain = lcons(call, chain);
		expr = call->time;
	}
	if (!add_column(&search->calendar, (Var *) expr))
		return false;

	search->calendar.calls = list_concat(search->calendar.calls, chain);
	foreach(cell, chain)
		search->calendar.arguments = list_concat(
			search->calendar.arguments, ((Call *) lfirst(cell))->others);
	return true;
}

static bool
sees_column_directly(Node *node, void *context)
{
	Search *search = context;
	bool	guarded = search->guarded;
	bool	found;

	if (node == NULL)
		return false;

	/* A date is a bucket already. */
	if (IsA(node, Var))
		return ((Var *) node)->vartype != DATEOID ||
			   !add_column(&search->calendar, (Var *) node);
	if (FLOAT8PASSBYVAL && add_chain(search, (Expr *) node))
		return false;

	search->guarded |= !IsA(node, FuncExpr) && !IsA(node, OpExpr) &&
					   !IsA(node, RelabelType) && !IsA(node, CoerceViaIO);
	found = expression_tree_walker(node, sees_column_directly, search);
	search->guarded = guarded;
	return found;
}

/*
 * NULL unless the expression, which is not volatile, is of this kind.
 */
HllCalendar *
hll_match_calendar(Expr *expr)
{
	Search		 search = {0};
	HllCalendar *calendar;

	if (sees_column_directly((Node *) expr, &search) ||
		search.calendar.column == NULL)
		return NULL;
	calendar = palloc(sizeof(HllCalendar));
	*calendar = search.calendar;
	return calendar;
}

static bool
add_step(List **steps, HllTimeStep step)
{
	*steps =
		lappend(*steps, memcpy(palloc(sizeof(step)), &step, sizeof(step)));
	return true;
}

static bool
add_conversion(List **steps, bool to_local, pg_tz *zone, int64 offset)
{
	if (zone == NULL)
		return add_step(
			steps,
			(HllTimeStep){HLL_MOVE_BY, .amount = to_local ? offset : -offset});
	return add_step(
		steps, (HllTimeStep){to_local ? HLL_MOVE_TO_LOCAL : HLL_MOVE_TO_UTC,
							 .zone = zone});
}

/* A null name stands for the session's zone. */
static bool
add_zone(List **steps, bool to_local, const NullableDatum *name)
{
	pg_tz *zone = session_timezone;
	int64  offset = 0;

	return (name == NULL ||
			hll_find_zone(DatumGetTextPP(name->value), &zone, &offset)) &&
		   add_conversion(steps, to_local, zone, offset);
}

static bool
is_modest(const Interval *interval)
{
	return interval->month >= -MAX_MONTHS && interval->month <= MAX_MONTHS &&
		   interval->day >= -MAX_DAYS && interval->day <= MAX_DAYS &&
		   interval->time >= -MAX_AMOUNT && interval->time <= MAX_AMOUNT;
}

/*
 * To an instant, the server adds months and then days on the session's clock.
 */
static bool
add_interval(List **steps, bool of_instant, const Interval *interval,
			 int64 sign)
{
	HllTimeStep on_the_clock[] = {
		{HLL_MOVE_MONTHS, .amount = sign * interval->month},
		{HLL_MOVE_BY, .amount = sign * interval->day * USECS_PER_DAY}};

	for (size_t i = 0; i < lengthof(on_the_clock); i++)
	{
		if (on_the_clock[i].amount == 0)
			continue;
		if (of_instant)
			add_zone(steps, true, NULL);
		add_step(steps, on_the_clock[i]);
		if (of_instant)
			add_zone(steps, false, NULL);
	}
	return add_step(
		steps, (HllTimeStep){HLL_MOVE_BY, .amount = sign * interval->time});
}

static bool
add_grid(List **steps, int64 width, int64 origin)
{
	return add_step(
		steps, (HllTimeStep){HLL_GRID, .amount = width, .origin = origin});
}

static bool
add_unit(List **steps, Role role, const text *name)
{
	char *lower = downcase_truncate_identifier(
		VARDATA_ANY(name), (int) VARSIZE_ANY_EXHDR(name), false);
	int unit;
	int kind = DecodeUnits(0, lower, &unit);

	if (kind == UNKNOWN_FIELD)
		kind = DecodeSpecial(0, lower, &unit);

	if (kind != UNITS)
		return false;

	switch (unit)
	{
		case DTK_SECOND:
			/* The field has a fraction. */
			return role == ROLE_TRUNC && add_grid(steps, USECS_PER_SEC, 0);
		case DTK_MINUTE:
			return add_grid(steps, USECS_PER_MINUTE, 0);
		case DTK_HOUR:
			return add_grid(steps, USECS_PER_HOUR, 0);
		case DTK_DAY:
		case DTK_DOW:
		case DTK_ISODOW:
		case DTK_DOY:
			return add_grid(steps, USECS_PER_DAY, 0);
		case DTK_WEEK:
		case DTK_ISOYEAR:
			return add_grid(steps, 7 * USECS_PER_DAY, A_MONDAY);
		case DTK_MONTH:
			return add_step(steps,
							(HllTimeStep){HLL_GRID_MONTHS, .amount = 1});
		case DTK_QUARTER:
			return add_step(steps,
							(HllTimeStep){HLL_GRID_MONTHS, .amount = 3});
		case DTK_YEAR:
		case DTK_DECADE:
		case DTK_CENTURY:
		case DTK_MILLENNIUM:
			return add_step(steps, (HllTimeStep){HLL_GRID_MONTHS,
												 .amount = MONTHS_PER_YEAR});
		default:
			return false;
	}
}

/*
 * A pattern of to_char can show no finer field than its letters could spell.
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
		return add_grid(steps, USECS_PER_MINUTE, 0);
	if (strstr(letters, "HH") || strstr(letters, "AM") ||
		strstr(letters, "PM") || strstr(letters, ".M."))
		return add_grid(steps, USECS_PER_HOUR, 0);
	return add_grid(steps, USECS_PER_DAY, 0);
}

static bool
add_stride(List **steps, const Interval *stride, Timestamp origin)
{
	int64 width = stride->day * USECS_PER_DAY + stride->time;

	return width > 0 && origin >= -HLL_ORDINARY_TIME &&
		   origin <= HLL_ORDINARY_TIME && add_grid(steps, width, origin);
}

static bool
add_call(List **steps, const Call *call, const NullableDatum *arguments)
{
	int				count = list_length(call->others);
	const Interval *interval = NULL;

	for (int i = 0; i < count; i++)
		if (arguments[i].isnull)
			return false;
	if (count > 0 && exprType(linitial(call->others)) == INTERVALOID)
	{
		interval = DatumGetIntervalP(arguments[0].value);
		if (!is_modest(interval))
			return false;
	}

	/*
	 * These buckets are on a clock, which date_trunc's last argument may name.
	 */
	if (call->of_instant && call->role >= ROLE_DATE &&
		call->role != ROLE_BIN &&
		!add_zone(steps, true, count == 2 ? &arguments[1] : NULL))
		return false;

	switch (call->role)
	{
		case ROLE_CAST:
			return add_zone(steps, call->of_instant, NULL);
		case ROLE_ZONE:
			return add_zone(steps, call->of_instant, &arguments[0]);
		case ROLE_ZONE_OFFSET:
			return add_conversion(steps, call->of_instant, NULL,
								  interval->time / USECS_PER_SEC *
									  USECS_PER_SEC);
		case ROLE_PLUS:
		case ROLE_MINUS:
			return add_interval(steps, call->of_instant, interval,
								call->role == ROLE_PLUS ? 1 : -1);
		case ROLE_DATE:
			return add_grid(steps, USECS_PER_DAY, 0);
		case ROLE_TRUNC:
		case ROLE_FIELD:
			return add_unit(steps, call->role,
							DatumGetTextPP(arguments[0].value));
		case ROLE_BIN:
			return add_stride(steps, interval,
							  DatumGetTimestamp(arguments[1].value));
		case ROLE_FORMAT:
			return add_format(steps, DatumGetTextPP(arguments[0].value));
	}
	return false;
}

/*
 * Makes the list of HllTimeSteps, given the values of calendar->arguments.
 * False if those values make no buckets, or none that we know.
 */
bool
hll_calendar_steps(const HllCalendar *calendar, const NullableDatum *arguments,
				   List **steps)
{
	ListCell *cell;

	*steps = NIL;
	foreach(cell, calendar->calls)
	{
		const Call *call = lfirst(cell);

		if (!add_call(steps, call, arguments))
			return false;
		arguments += list_length(call->others);
	}
	return true;
}
