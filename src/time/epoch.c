/*
 * epoch.c
 *		Buckets that are made by arithmetic on the seconds since 1970.
 *
 * Dashboards write floor(extract(epoch FROM ts) / 3600) * 3600, and people
 * write extract(epoch FROM ts)::bigint / 3600.  While the operands are whole
 * numbers, the value at each stage is (time + shift) / unit, with both in
 * whole microseconds.  Rounding it makes a grid.
 *
 * The server's arithmetic is not exact.  An operation on a float8 is off by up
 * to 2^-53 of its result, and a division of numerics by less.  A time that is
 * not on an edge is at least a microsecond from it, so it stays in its bucket
 * while those errors add up to less.  That holds for a window of time, which
 * in the usual forms reaches past the year 2100.  A time on an edge is safe if
 * the edge is a whole second, since the value is then a whole number at every
 * stage.  On other edges, such as the ties of round(), it is a span of its
 * own.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"

#include "server/expressions.h"
#include "time/epoch.h"
#include "time/steps.h"

/* Below 2^53 by a margin that covers the errors' products with each other. */
#define EXACT_LIMIT ((INT64CONST(1) << 53) - (INT64CONST(1) << 43))

#define MICROSECONDS_1970_TO_2000 \
	((POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * USECS_PER_DAY)

typedef enum Scaling
{
	KEEP,
	ADD,
	SUBTRACT,
	MULTIPLY,
	DIVIDE
} Scaling;

typedef enum Rounding
{
	NOT_ROUNDED,
	DOWN,
	UP,
	TO_NEAREST,
	TOWARD_ZERO
} Rounding;

/* A function that scales its argument, then rounds it, or does either. */
typedef struct HllOperation
{
	Oid		 function;
	Scaling	 scaling;
	Rounding rounding;
	Oid		 result;
} HllOperation;

static const HllOperation operations[] = {
	{F_NUMERIC_ADD, ADD, NOT_ROUNDED, NUMERICOID},
	{F_NUMERIC_SUB, SUBTRACT, NOT_ROUNDED, NUMERICOID},
	{F_NUMERIC_MUL, MULTIPLY, NOT_ROUNDED, NUMERICOID},
	{F_NUMERIC_DIV, DIVIDE, NOT_ROUNDED, NUMERICOID},
	{F_DIV, DIVIDE, TOWARD_ZERO, NUMERICOID},
	{F_FLOOR_NUMERIC, KEEP, DOWN, NUMERICOID},
	{F_CEIL_NUMERIC, KEEP, UP, NUMERICOID},
	{F_CEILING_NUMERIC, KEEP, UP, NUMERICOID},
	{F_ROUND_NUMERIC, KEEP, TO_NEAREST, NUMERICOID},
	{F_TRUNC_NUMERIC, KEEP, TOWARD_ZERO, NUMERICOID},
	{F_NUMERIC_INT4, KEEP, NOT_ROUNDED, NUMERICOID},
	{F_NUMERIC_INT8, KEEP, NOT_ROUNDED, NUMERICOID},

	{F_FLOAT8PL, ADD, NOT_ROUNDED, FLOAT8OID},
	{F_FLOAT8MI, SUBTRACT, NOT_ROUNDED, FLOAT8OID},
	{F_FLOAT8MUL, MULTIPLY, NOT_ROUNDED, FLOAT8OID},
	{F_FLOAT8DIV, DIVIDE, NOT_ROUNDED, FLOAT8OID},
	{F_FLOOR_FLOAT8, KEEP, DOWN, FLOAT8OID},
	{F_CEIL_FLOAT8, KEEP, UP, FLOAT8OID},
	{F_CEILING_FLOAT8, KEEP, UP, FLOAT8OID},
	{F_ROUND_FLOAT8, KEEP, TO_NEAREST, FLOAT8OID},
	{F_TRUNC_FLOAT8, KEEP, TOWARD_ZERO, FLOAT8OID},
	{F_FLOAT8_NUMERIC, KEEP, NOT_ROUNDED, FLOAT8OID},
	{F_FLOAT8_INT4, KEEP, NOT_ROUNDED, FLOAT8OID},
	{F_FLOAT8_INT8, KEEP, NOT_ROUNDED, FLOAT8OID},

	{F_INT8PL, ADD, NOT_ROUNDED, INT8OID},
	{F_INT84PL, ADD, NOT_ROUNDED, INT8OID},
	{F_INT8MI, SUBTRACT, NOT_ROUNDED, INT8OID},
	{F_INT84MI, SUBTRACT, NOT_ROUNDED, INT8OID},
	{F_INT8DIV, DIVIDE, TOWARD_ZERO, INT8OID},
	{F_INT84DIV, DIVIDE, TOWARD_ZERO, INT8OID},
	{F_INT48DIV, DIVIDE, TOWARD_ZERO, INT8OID},
	{F_INT8_NUMERIC, KEEP, TO_NEAREST, INT8OID},
	{F_INT8_FLOAT8, KEEP, TO_NEAREST, INT8OID},
	{F_INT8_INT4, KEEP, NOT_ROUNDED, INT8OID},

	{F_INT4PL, ADD, NOT_ROUNDED, INT4OID},
	{F_INT4MI, SUBTRACT, NOT_ROUNDED, INT4OID},
	{F_INT4DIV, DIVIDE, TOWARD_ZERO, INT4OID},
	{F_INT4_NUMERIC, KEEP, TO_NEAREST, INT4OID},
	{F_INT4_FLOAT8, KEEP, TO_NEAREST, INT4OID},
	{F_INT4_INT8, KEEP, NOT_ROUNDED, INT4OID}};

/* The value after some operations, as a function of the time. */
typedef struct Stage
{
	int64 shift;
	int64 unit;
	bool  is_whole;	   /* the value is floor((time + shift) / unit) */
	bool  was_rounded; /* at this stage or an earlier one */
	bool  was_divided;
	bool  has_unsure_edges;
	int	  inexact_operations;

	/* The extremes of "shift" at all stages so far */
	int64 least_shift;
	int64 greatest_shift;

	/* Signs and overflow can limit the times for which this is all true. */
	int64 first;
	int64 last;
} Stage;

/*
 * NULL unless a call with these arguments is an operation that we can follow.
 */
HllArithmetic *
hll_as_arithmetic(Oid function, List *args)
{
	for (size_t i = 0; i < lengthof(operations); i++)
	{
		const HllOperation *known = &operations[i];
		HllArithmetic	   *found;
		int					side;

		if (known->function != function)
			continue;

		side = (known->scaling == ADD || known->scaling == MULTIPLY) &&
			   !contain_var_clause(linitial(args));
		found = palloc(sizeof(HllArithmetic));
		*found = (HllArithmetic){
			known, hll_without_relabeling(list_nth(args, side)),
			known->scaling == KEEP ? NULL : list_nth(args, 1 - side)};
		return found;
	}
	return NULL;
}

bool
hll_arithmetic_rounds(const HllArithmetic *arithmetic)
{
	return arithmetic->operation->rounding != NOT_ROUNDED;
}

/* False unless the operand is a whole number that a float8 holds exactly. */
static bool
read_whole_number(Oid type, Datum value, int64 *whole)
{
	double number;

	if (type == INT4OID)
		number = DatumGetInt32(value);
	else if (type == INT8OID)
		number = (double) DatumGetInt64(value);
	else if (type == FLOAT8OID)
		number = DatumGetFloat8(value);
	else if (type == NUMERICOID)
		number = DatumGetFloat8(
			DirectFunctionCall1(numeric_float8_no_overflow, value));
	else
		return false;
	if (isnan(number) || fabs(number) > EXACT_LIMIT || number != floor(number))
		return false;

	*whole = (int64) number;
	return type != NUMERICOID ||
		   DatumGetBool(DirectFunctionCall2(
			   numeric_eq, value, NumericGetDatum(int64_to_numeric(*whole))));
}

/*
 * Finds the one time whose epoch equals a number.  False unless the number is
 * whole, and so small that a float8 tells the microseconds beside it apart.
 */
bool
hll_time_of_epoch(Oid type, Datum seconds, int64 *time)
{
	int64 whole;

	if (!read_whole_number(type, seconds, &whole) ||
		Max(whole, -whole) > PG_UINT32_MAX)
		return false;
	*time = whole * USECS_PER_SEC - MICROSECONDS_1970_TO_2000;
	return true;
}

static bool
scale(Stage *stage, Scaling scaling, int64 operand)
{
	if (scaling == ADD || scaling == SUBTRACT)
	{
		if (Max(operand, -operand) > HLL_MAX_AMOUNT / stage->unit)
			return false;
		stage->shift += (scaling == ADD ? operand : -operand) * stage->unit;
	}
	else if (scaling == MULTIPLY)
	{
		/* A product would magnify what a division or a rounding has lost. */
		if (operand <= 0 || stage->unit % operand != 0 || stage->was_divided ||
			stage->was_rounded)
			return false;
		stage->unit /= operand;
	}
	else if (scaling == DIVIDE)
	{
		if (operand <= 0 || operand > HLL_MAX_AMOUNT / stage->unit)
			return false;
		stage->unit *= operand;
		stage->was_divided = true;
		stage->is_whole = false;
	}
	return true;
}

/*
 * Expresses an operation's rounding as rounding down.  That is right but for a
 * time on an edge, and for some negative values: those that are rounded toward
 * zero, and a float8 that becomes -0, which prints unlike 0.
 */
static bool
round_down(Stage *stage, const HllOperation *operation)
{
	Rounding rounding = operation->rounding;

	if (rounding == NOT_ROUNDED || stage->is_whole)
		return true;

	if (rounding == TOWARD_ZERO ||
		(rounding != DOWN && operation->result == FLOAT8OID))
		stage->first = Max(stage->first, 1 - stage->shift);
	if (rounding == UP || rounding == TO_NEAREST)
	{
		/* floor(floor(x) / n) is floor(x / n), but no other pair combines. */
		if (stage->was_rounded || stage->unit % 2 != 0)
			return false;
		stage->shift += rounding == UP ? stage->unit : stage->unit / 2;
		stage->has_unsure_edges = true;
	}
	stage->is_whole = stage->was_rounded = true;
	return true;
}

/* False if we cannot follow the operation with this operand. */
static bool
apply(Stage *stage, const HllArithmetic *arithmetic, NullableDatum operand)
{
	const HllOperation *operation = arithmetic->operation;
	int64				whole = 0;

	if (arithmetic->operand != NULL &&
		(operand.isnull ||
		 !read_whole_number(
			 getBaseType(exprType((Node *) arithmetic->operand)),
			 operand.value, &whole)))
		return false;
	if (!scale(stage, operation->scaling, whole))
		return false;
	if (operation->rounding == NOT_ROUNDED && !stage->is_whole &&
		(operation->result == FLOAT8OID || operation->scaling == DIVIDE))
		stage->inexact_operations++;
	if (!round_down(stage, operation))
		return false;

	stage->least_shift = Min(stage->least_shift, stage->shift);
	stage->greatest_shift = Max(stage->greatest_shift, stage->shift);
	if (operation->result == INT4OID &&
		stage->unit < HLL_ORDINARY_TIME / PG_INT32_MAX)
	{
		int64 limit = (PG_INT32_MAX - 1) * stage->unit;

		stage->first = Max(stage->first, -limit - stage->shift);
		stage->last = Min(stage->last, limit - stage->shift);
	}
	return hll_is_ordinary_time(stage->shift);
}

/*
 * Ends a chain with the grid that some HllArithmetic makes of a time's epoch,
 * given the values of the operands in order.  False if it makes none.
 *
 * The grid is that of the last rounding that we can follow.  What is done to
 * its result afterwards can only merge buckets.
 */
bool
hll_add_epoch_grid(List **steps, List *arithmetic,
				   const NullableDatum *operands)
{
	Expr	 *epoch = ((HllArithmetic *) linitial(arithmetic))->number;
	Stage	  stage = {.shift = MICROSECONDS_1970_TO_2000,
					   .unit = USECS_PER_SEC,
					   .inexact_operations = exprType((Node *) epoch) == FLOAT8OID,
					   .least_shift = MICROSECONDS_1970_TO_2000,
					   .greatest_shift = MICROSECONDS_1970_TO_2000,
					   .first = -HLL_ORDINARY_TIME,
					   .last = HLL_ORDINARY_TIME};
	Stage	  rounded = stage;
	int64	  exact;
	ListCell *cell;

	foreach(cell, arithmetic)
	{
		const HllArithmetic *next = lfirst(cell);

		if (!apply(&stage, next,
				   next->operand != NULL ? *operands++ : (NullableDatum){0}))
			break;
		if (stage.is_whole)
			rounded = stage;
	}
	if (!rounded.is_whole)
		return false;

	exact = EXACT_LIMIT / Max(rounded.inexact_operations, 1) - rounded.unit;
	rounded.first = Max(rounded.first, -exact - rounded.least_shift);
	rounded.last = Min(rounded.last, exact - rounded.greatest_shift);
	if (rounded.first >= rounded.last)
		return false;

	hll_add_step(steps, (HllTimeStep){HLL_ONLY_WITHIN, .origin = rounded.first,
									  .amount = rounded.last - rounded.first});
	if (rounded.unit % USECS_PER_SEC != 0 ||
		rounded.shift % USECS_PER_SEC != 0)
		rounded.has_unsure_edges = true;
	hll_add_grid(steps, HLL_GRID, rounded.unit, -rounded.shift)
		->unsure_before = rounded.has_unsure_edges ? DT_NOEND : DT_NOBEGIN;
	return true;
}
