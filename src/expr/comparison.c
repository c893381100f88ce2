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
	HllPredicate	   base;
	HllColumn		  *column;
	HllProgram		   comparand; /* the same on every row */
	const OrderedType *type;
	Oid				   other_type;
	FmgrInfo		   compare;
	StrategyNumber	   strategy;
	bool			   negated;

	/* For this epoch of the evaluator */
	uint64		  epoch;
	NullableDatum value;
	Range		  range;
	HllSpan		  doubtful; /* where the range can be wrong */
} Comparison;

static int
compare(Comparison *predicate, int64 value)
{
	const OrderedType *type = predicate->type;

	/*
	 * Bisection also tries numbers that are no times, and cannot be converted.
	 */
	if (type->unit != 0 && type->type != predicate->other_type &&
		value != type->min && value != type->max)
		value = Min(Max(value, type->min_finite), type->max_finite);
	return DatumGetInt32(FunctionCall2(&predicate->compare, (Datum) value,
									   predicate->value.value));
}

/*
 * Finds the least value for which compare() gives "least" or more, if any.
 */
static bool
bisect(Comparison *predicate, int least, int64 *found)
{
	int64 low = predicate->type->min;
	int64 high = predicate->type->max;

	while (low < high)
	{
		int64 middle = low + (int64) (((uint64) high - (uint64) low) / 2);

		if (compare(predicate, middle) >= least)
			high = middle;
		else
			low = middle + 1;
	}
	*found = low;
	return compare(predicate, low) >= least;
}

static bool
wants_above_only(const Comparison *predicate)
{
	return predicate->strategy == BTGreaterStrategyNumber ||
		   predicate->strategy == BTLessEqualStrategyNumber;
}

/* <, <= and <> are the opposites of >=, > and =. */
static bool
is_opposite(const Comparison *predicate)
{
	return predicate->negated != (predicate->strategy < BTEqualStrategyNumber);
}

static bool
holds_for(Comparison *predicate, int64 value)
{
	int order = compare(predicate, value);

	if (predicate->strategy == BTEqualStrategyNumber)
		return (order == 0) != is_opposite(predicate);
	return (order >= wants_above_only(predicate)) != is_opposite(predicate);
}

static Range
find_range(Comparison *predicate)
{
	Range range = {.high = PG_INT64_MAX, .outside = is_opposite(predicate)};
	bool  empty = !bisect(predicate, wants_above_only(predicate), &range.low);
	int64 above;

	if (predicate->strategy == BTEqualStrategyNumber && !empty &&
		bisect(predicate, 1, &above))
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
 * The comparand can raise an error, so it is not computed until a row needs
 * it.
 */
static void
prepare(Comparison *predicate)
{
	HllEvaluator *evaluator = predicate->comparand.evaluator;

	if (likely(predicate->epoch == evaluator->epoch))
		return;

	predicate->value = hll_program_run_once(&predicate->comparand);
	predicate->doubtful = (HllSpan){0};
	if (!predicate->value.isnull)
	{
		predicate->range = find_range(predicate);
		if (predicate->type->unit != 0 &&
			predicate->other_type == TIMESTAMPTZOID)
			predicate->doubtful = find_doubtful(
				predicate->type, DatumGetTimestampTz(predicate->value.value));
	}
	hll_evaluator_reset(evaluator);
	predicate->epoch = evaluator->epoch;
}

static void
evaluate_comparison(HllPredicate *base, HllRows rows, uint8 *truths)
{
	Comparison		*predicate = (Comparison *) base;
	const HllVector *vector = hll_reader_load(
		predicate->comparand.evaluator->batch->reader, predicate->column);
	uint64 low;
	uint64 width;
	bool   outside;

	prepare(predicate);
	if (predicate->value.isnull)
	{
		memset(truths, HLL_UNKNOWN, HLL_PAGE_ROWS);
		return;
	}

	low = predicate->range.low;
	width = predicate->range.high - low;
	outside = predicate->range.outside;
#pragma GCC unroll 4
	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		truths[row] =
			HLL_TRUE * ((vector->values[row] - low <= width) != outside);
	}

	for (int i = 0; predicate->doubtful.length > 0 && i < rows.count; i++)
	{
		int row = rows.index[i];

		if (hll_span_contains(predicate->doubtful, vector->values[row]))
			truths[row] = HLL_TRUE * holds_for(predicate, vector->values[row]);
	}
	hll_mark_nulls(vector, rows, truths);
}

static HllTruthRange
comparison_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	Comparison	   *predicate = (Comparison *) base;
	HllColumnBounds bounds = range_bounds->of(range_bounds, predicate->column);
	HllTruthRange	truths = HLL_ANY_TRUTH;
	Range			range;

	if (!bounds.has_values || !bounds.is_bounded ||
		(predicate->epoch != predicate->comparand.evaluator->epoch &&
		 !hll_may_run_early(&predicate->comparand, range_bounds)))
		return hll_with_nulls(truths, bounds);

	prepare(predicate);
	if (predicate->value.isnull)
		return (HllTruthRange){HLL_UNKNOWN, HLL_UNKNOWN};
	if (predicate->doubtful.length > 0 &&
		bounds.greatest >= predicate->doubtful.first &&
		bounds.least <
			predicate->doubtful.first + (int64) predicate->doubtful.length)
		return truths;

	range = predicate->range;
	if (bounds.least >= range.low && bounds.greatest <= range.high)
		truths.least = truths.greatest = HLL_TRUE * !range.outside;
	else if (bounds.greatest < range.low || bounds.least > range.high)
		truths.least = truths.greatest = HLL_TRUE * range.outside;
	return hll_with_nulls(truths, bounds);
}

static const OrderedType *
find_ordered_type(Oid type)
{
	for (size_t i = 0; i < lengthof(ordered_types); i++)
		if (ordered_types[i].type == type && get_typbyval(type))
			return &ordered_types[i];
	return NULL;
}

HllPredicate *
hll_comparison_predicate(Expr *expr, HllEvaluator *evaluator)
{
	OpExpr	  *call = (OpExpr *) expr;
	Comparison predicate = {
		.base = {evaluate_comparison, comparison_on_bounds}};
	Oid opno;
	Oid type;
	Oid family;
	int side;

	if (!IsA(expr, OpExpr) || list_length(call->args) != 2 ||
		call->opno >= FirstGenbkiObjectId)
		return NULL;

	side = hll_column_operand(call->args);
	if (side < 0)
		return NULL;
	opno = side == 0 ? call->opno : get_commutator(call->opno);
	if (!OidIsValid(opno))
		return NULL;

	op_input_types(opno, &type, &predicate.other_type);
	predicate.type = find_ordered_type(type);
	if (predicate.type == NULL || !get_typbyval(predicate.other_type))
		return NULL;

	/* <> is in no btree family, but its negator is. */
	family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	predicate.negated = !op_in_opfamily(opno, family);
	predicate.strategy = get_op_opfamily_strategy(
		predicate.negated ? get_negator(opno) : opno, family);
	if (predicate.strategy == InvalidStrategy)
		return NULL;

	fmgr_info(
		get_opfamily_proc(family, type, predicate.other_type, BTORDER_PROC),
		&predicate.compare);
	hll_check_permissions(expr);
	predicate.column =
		hll_evaluator_column(evaluator, list_nth(call->args, side));
	hll_program_init(&predicate.comparand, list_nth(call->args, 1 - side),
					 evaluator);
	return memcpy(palloc(sizeof(predicate)), &predicate, sizeof(predicate));
}
