/*
 * comparison.c
 *		Turns "column op value" into a range of the column's values.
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

#include "scan/comparison.h"

struct HllOrderedType
{
	Oid	  type;
	int64 min;
	int64 max;

	/* Between these and the two above, which are infinities, is no value. */
	int64 min_finite;
	int64 max_finite;

	int64 day; /* for local times: the length of a day */
};

static const HllOrderedType ordered_types[] = {
	{INT2OID, PG_INT16_MIN, PG_INT16_MAX, PG_INT16_MIN, PG_INT16_MAX, 0},
	{INT4OID, PG_INT32_MIN, PG_INT32_MAX, PG_INT32_MIN, PG_INT32_MAX, 0},
	{INT8OID, PG_INT64_MIN, PG_INT64_MAX, PG_INT64_MIN, PG_INT64_MAX, 0},
	{DATEOID, DATEVAL_NOBEGIN, DATEVAL_NOEND,
	 DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE,
	 DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1, 1},
	{TIMESTAMPOID, DT_NOBEGIN, DT_NOEND, MIN_TIMESTAMP, END_TIMESTAMP - 1,
	 USECS_PER_DAY},
	{TIMESTAMPTZOID, DT_NOBEGIN, DT_NOEND, MIN_TIMESTAMP, END_TIMESTAMP - 1,
	 0}};

static const HllOrderedType *
find_ordered_type(Oid type)
{
	for (size_t i = 0; i < lengthof(ordered_types); i++)
		if (ordered_types[i].type == type && get_typbyval(type))
			return &ordered_types[i];
	return NULL;
}

static bool
is_column(const Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((const RelabelType *) expr)->arg;
	return IsA(expr, Var);
}

/*
 * Fills in "comparison" if a clause, which is not volatile, is one.
 */
bool
hll_match_comparison(HllComparison *comparison, Expr *clause)
{
	OpExpr *call = (OpExpr *) clause;
	Oid		opno;
	Oid		left;
	Oid		right;
	Oid		family;
	int		side;

	if (!IsA(clause, OpExpr) || list_length(call->args) != 2 ||
		call->opno >= FirstGenbkiObjectId)
		return false;

	side = is_column(linitial(call->args)) ? 0 : 1;
	opno = side == 0 ? call->opno : get_commutator(call->opno);
	comparison->column = list_nth(call->args, side);
	comparison->comparand = list_nth(call->args, 1 - side);
	if (!OidIsValid(opno) || !is_column(comparison->column) ||
		contain_var_clause((Node *) comparison->comparand))
		return false;

	op_input_types(opno, &left, &right);
	comparison->type = find_ordered_type(left);
	if (comparison->type == NULL)
		return false;

	/* <> is in no btree family, but its negator is. */
	family = lookup_type_cache(left, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	comparison->negated = !op_in_opfamily(opno, family);
	comparison->strategy = get_op_opfamily_strategy(
		comparison->negated ? get_negator(opno) : opno, family);
	if (comparison->strategy == InvalidStrategy)
		return false;
	fmgr_info(get_opfamily_proc(family, left, right, BTORDER_PROC),
			  &comparison->compare);

	/*
	 * Where clocks jump forward, a later local time can be an earlier moment.
	 * No time zone has jumped by more than a day.
	 */
	comparison->doubt =
		right == TIMESTAMPTZOID ? 2 * comparison->type->day : 0;
	return true;
}

static int
compare(HllComparison *comparison, int64 value, Datum comparand)
{
	const HllOrderedType *type = comparison->type;

	if (value < type->min_finite)
		value = type->min;
	else if (value > type->max_finite)
		value = type->max;
	return DatumGetInt32(
		FunctionCall2(&comparison->compare, (Datum) value, comparand));
}

/*
 * Finds the least value for which compare() gives "least" or more, if any.
 */
static bool
bisect(HllComparison *comparison, Datum comparand, int least, int64 *found)
{
	int64 low = comparison->type->min;
	int64 high = comparison->type->max;

	while (low < high)
	{
		int64 middle = low + (int64) (((uint64) high - (uint64) low) / 2);

		if (compare(comparison, middle, comparand) >= least)
			high = middle;
		else
			low = middle + 1;
	}
	*found = low;
	return compare(comparison, low, comparand) >= least;
}

/*
 * The non-null values that pass, given the comparand's non-null value.
 */
HllRange
hll_comparison_range(HllComparison *comparison, Datum comparand)
{
	StrategyNumber strategy = comparison->strategy;
	bool		   above_only = strategy == BTGreaterStrategyNumber ||
					  strategy == BTLessEqualStrategyNumber;
	HllRange range = {.high = PG_INT64_MAX};
	bool	 empty = !bisect(comparison, comparand, above_only, &range.low);
	int64	 above;

	/* < and <= are the opposites of >= and >. */
	range.outside = comparison->negated != (strategy < BTEqualStrategyNumber);
	range.edge = range.low;

	if (strategy == BTEqualStrategyNumber && !empty &&
		bisect(comparison, comparand, 1, &above))
	{
		empty = above <= range.low;
		range.high = empty ? above : above - 1;
	}
	if (empty)
		return (HllRange){PG_INT64_MIN, PG_INT64_MAX, !range.outside,
						  range.edge};
	return range;
}
