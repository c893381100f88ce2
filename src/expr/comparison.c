/*
 * comparison.c
 *		Tests "column op value" as a range of the column's values.
 *
 * Integers, dates and timestamps are stored as integers in their own order.
 * The ends of the range are found by bisection with the server's comparison
 * function, so we need know nothing of how one type converts to another.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "expr/predicate.h"
#include "time/spans.h"

/*
 * No zone is further from UTC than 8 days, so none can jump by more than 16.
 */
#define LONGEST_JUMP (16 * USECS_PER_DAY)

typedef struct OrderedType
{
	Oid	  type;
	int64 min;
	int64 max;

	/* For local times: the microseconds in 1, and what can be converted */
	int64 unit;
	int64 min_finite;
	int64 max_finite;
} OrderedType;

/* Rounding to whole seconds can make END_TIMESTAMP itself. */
static const OrderedType ordered_types[] = {
	{INT2OID, PG_INT16_MIN, PG_INT16_MAX, 0, 0, 0},
	{INT4OID, PG_INT32_MIN, PG_INT32_MAX, 0, 0, 0},
	{INT8OID, PG_INT64_MIN, PG_INT64_MAX, 0, 0, 0},
	{TIMESTAMPTZOID, DT_NOBEGIN, DT_NOEND, 0, 0, 0},
	{TIMESTAMPOID, DT_NOBEGIN, DT_NOEND, 1, MIN_TIMESTAMP, END_TIMESTAMP},
	{DATEOID, DATEVAL_NOBEGIN, DATEVAL_NOEND, USECS_PER_DAY,
	 DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE,
	 DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1}};

/* The values from low to high, or if "outside" is set, all the others. */
typedef struct Range
{
	int64 low;
	int64 high;
	bool  outside;
} Range;

typedef struct Comparison
{
	HllTest			   base;
	HllColumn		  *column;
	HllProgram		   comparand; /* the same on every row */
	const OrderedType *type;
	Oid				   other_type;
	FmgrInfo		   compare;
	StrategyNumber	   strategy;
	bool			   negated;

	/* For this run of the source */
	uint64		  run;
	NullableDatum value;
	Range		  range;
	HllSpan		  doubtful; /* where the range can be wrong */
} Comparison;

static int
compare(Comparison *test, int64 value)
{
	const OrderedType *type = test->type;

	/*
	 * Bisection also tries numbers that are no times, and cannot be converted.
	 */
	if (type->unit != 0 && type->type != test->other_type &&
		value != type->min && value != type->max)
		value = Min(Max(value, type->min_finite), type->max_finite);
	return DatumGetInt32(
		FunctionCall2(&test->compare, (Datum) value, test->value.value));
}

/*
 * Finds the least value for which compare() gives "least" or more, if any.
 */
static bool
bisect(Comparison *test, int least, int64 *found)
{
	int64 low = test->type->min;
	int64 high = test->type->max;

	while (low < high)
	{
		int64 middle = low + (int64) (((uint64) high - (uint64) low) / 2);

		if (compare(test, middle) >= least)
			high = middle;
		else
			low = middle + 1;
	}
	*found = low;
	return compare(test, low) >= least;
}

static bool
wants_above_only(const Comparison *test)
{
	return test->strategy == BTGreaterStrategyNumber ||
		   test->strategy == BTLessEqualStrategyNumber;
}

/* <, <= and <> are the opposites of >=, > and =. */
static bool
is_opposite(const Comparison *test)
{
	return test->negated != (test->strategy < BTEqualStrategyNumber);
}

static bool
holds_for(Comparison *test, int64 value)
{
	int order = compare(test, value);

	if (test->strategy == BTEqualStrategyNumber)
		return (order == 0) != is_opposite(test);
	return (order >= wants_above_only(test)) != is_opposite(test);
}

static Range
find_range(Comparison *test)
{
	Range range = {.high = PG_INT64_MAX, .outside = is_opposite(test)};
	bool  empty = !bisect(test, wants_above_only(test), &range.low);
	int64 above;

	if (test->strategy == BTEqualStrategyNumber && !empty &&
		bisect(test, 1, &above))
	{
		empty = above <= range.low;
		range.high = empty ? above : above - 1;
	}
	return empty ? (Range){PG_INT64_MIN, PG_INT64_MAX, !range.outside} : range;
}

/*
 * Where a clock jumps, a later local time can be an earlier instant.  This
 * gives the local times that might be read as the instant or on its other
 * side.
 */
static HllSpan
find_doubtful(const OrderedType *type, TimestampTz instant)
{
	HllClockChange change;
	int64		   least;
	int64		   greatest;

	if (TIMESTAMP_NOT_FINITE(instant))
		return (HllSpan){0};

	change = hll_next_clock_change(session_timezone, instant - LONGEST_JUMP);
	least = greatest = change.before;
	while (change.at != DT_NOEND && change.at - LONGEST_JUMP <= instant)
	{
		least = Min(least, change.after);
		greatest = Max(greatest, change.after);
		change = hll_next_clock_change(session_timezone, change.at);
	}
	if (least == greatest)
		return (HllSpan){0};
	return (HllSpan){(instant + least) / type->unit - 1,
					 (greatest - least) / type->unit + 4};
}

/*
 * The comparand can raise an error, so it waits until a row needs it.
 */
static void
prepare(Comparison *test)
{
	HllSource *source = test->comparand.source;

	if (likely(test->run == source->run))
		return;

	test->value.value =
		hll_program_run(&test->comparand, 0, &test->value.isnull);
	test->doubtful = (HllSpan){0};
	if (!test->value.isnull)
	{
		test->range = find_range(test);
		if (test->type->unit != 0 && test->other_type == TIMESTAMPTZOID)
			test->doubtful = find_doubtful(
				test->type, DatumGetTimestampTz(test->value.value));
	}
	hll_source_reset(source);
	test->run = source->run;
}

static void
run_comparison(HllTest *base, HllRows rows, uint8 *truths)
{
	Comparison		*test = (Comparison *) base;
	const HllVector *vector =
		hll_reader_load(test->comparand.source->reader, test->column);
	uint64 low;
	uint64 width;
	bool   outside;

	prepare(test);
	if (test->value.isnull)
	{
		memset(truths, HLL_UNKNOWN, HLL_PAGE_ROWS);
		return;
	}

	low = test->range.low;
	width = test->range.high - low;
	outside = test->range.outside;
#pragma GCC unroll 4
	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		truths[row] =
			HLL_TRUE * ((vector->values[row] - low <= width) != outside);
	}

	for (int i = 0; test->doubtful.length > 0 && i < rows.count; i++)
	{
		int row = rows.index[i];

		if (hll_span_contains(test->doubtful, vector->values[row]))
			truths[row] = HLL_TRUE * holds_for(test, vector->values[row]);
	}
	hll_mark_nulls(vector, rows, truths);
}

static HllTruths
judge_comparison(HllTest *base, HllExtents *extents)
{
	Comparison *test = (Comparison *) base;
	HllExtent	extent = extents->of(extents, test->column);
	HllTruths	truths = HLL_ANY_TRUTH;
	Range		range;

	if (!extent.has_values || !extent.is_bounded ||
		(test->run != test->comparand.source->run &&
		 !hll_may_run_early(&test->comparand, extents)))
		return hll_with_nulls(truths, extent);

	prepare(test);
	if (test->value.isnull)
		return (HllTruths){HLL_UNKNOWN, HLL_UNKNOWN};
	if (test->doubtful.length > 0 && extent.greatest >= test->doubtful.first &&
		extent.least < test->doubtful.first + (int64) test->doubtful.length)
		return truths;

	range = test->range;
	if (extent.least >= range.low && extent.greatest <= range.high)
		truths.least = truths.greatest = HLL_TRUE * !range.outside;
	else if (extent.greatest < range.low || extent.least > range.high)
		truths.least = truths.greatest = HLL_TRUE * range.outside;
	return hll_with_nulls(truths, extent);
}

static const OrderedType *
find_ordered_type(Oid type)
{
	for (size_t i = 0; i < lengthof(ordered_types); i++)
		if (ordered_types[i].type == type && get_typbyval(type))
			return &ordered_types[i];
	return NULL;
}

HllTest *
hll_comparison_test(Expr *expr, HllSource *source)
{
	OpExpr	  *call = (OpExpr *) expr;
	Comparison test = {.base = {run_comparison, judge_comparison}};
	Oid		   opno;
	Oid		   type;
	Oid		   family;
	int		   side;

	if (!IsA(expr, OpExpr) || list_length(call->args) != 2 ||
		call->opno >= FirstGenbkiObjectId)
		return NULL;

	side = hll_column_operand(call->args);
	if (side < 0)
		return NULL;
	opno = side == 0 ? call->opno : get_commutator(call->opno);
	if (!OidIsValid(opno))
		return NULL;

	op_input_types(opno, &type, &test.other_type);
	test.type = find_ordered_type(type);
	if (test.type == NULL || !get_typbyval(test.other_type))
		return NULL;

	/* <> is in no btree family, but its negator is. */
	family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	test.negated = !op_in_opfamily(opno, family);
	test.strategy = get_op_opfamily_strategy(
		test.negated ? get_negator(opno) : opno, family);
	if (test.strategy == InvalidStrategy)
		return NULL;

	fmgr_info(get_opfamily_proc(family, type, test.other_type, BTORDER_PROC),
			  &test.compare);
	hll_check_permissions(expr);
	test.column = hll_source_column(source, list_nth(call->args, side));
	hll_program_init(&test.comparand, list_nth(call->args, 1 - side), source);
	return memcpy(palloc(sizeof(test)), &test, sizeof(test));
}
