/*
 * int_loops.c
 *		Loops that stand in for the server's simplest transition functions.
 *
 * These add or compare two integers, and the call costs several times that.
 * Each loop leaves the values in the states that the calls would.
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/fmgroids.h"

#include "expr/byte_equality.h"
#include "agg/int_loops.h"
#include "agg/nulls.h"

typedef enum Operation
{
	SUM,
	AVERAGE,
	LEAST,
	GREATEST
} Operation;

/* The elements of the array that is the state of an average */
typedef struct Average
{
	int64 count;
	int64 sum;
} Average;

/*
 * A state that has had no value is null, and its Datum is 0.
 */
static inline void
advance(AggStatePerGroup state, Operation operation, int64 value, int64 weight,
		int length)
{
	int64 old = hll_widen(state->transValue);

	if (operation == AVERAGE)
	{
		Average *average = (Average *) (DatumGetPointer(state->transValue) +
										ARR_OVERHEAD_NONULLS(1));

		average->count += weight;
		average->sum += value * weight;
		return;
	}

	if (operation == SUM)
		value = old + value * weight;
	else if (!state->transValueIsNull)
	{
		old = (int64) hll_word_of_datum(old, length);
		value = operation == LEAST ? Min(old, value) : Max(old, value);
	}
	*state = (AggStatePerGroupData){.transValue = (Datum) value};
}

static pg_attribute_always_inline void
advance_rows(const HllAggregate *aggregate, Operation operation, HllRows rows,
			 const HllTargets *targets)
{
	const int64 *values = aggregate->inputs[0].vector->values;
	int			 length = aggregate->inputs[0].length;
	size_t		 offset = aggregate->offset;
	bool		 has_weights = (operation == SUM || operation == AVERAGE) &&
					   aggregate->weights != NULL &&
					   aggregate->weights->vector != hll_all_nulls();

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		advance(hll_in_group(hll_target(targets, row), offset), operation,
				(int64) hll_word_of_datum(values[row], length),
				has_weights ? hll_weight(aggregate->weights->vector, row) : 1,
				length);
	}
}

static void
sum(const HllAggregate *aggregate, HllRows rows, const HllTargets *targets)
{
	advance_rows(aggregate, SUM, rows, targets);
}

static void
average(const HllAggregate *aggregate, HllRows rows, const HllTargets *targets)
{
	advance_rows(aggregate, AVERAGE, rows, targets);
}

static void
least(const HllAggregate *aggregate, HllRows rows, const HllTargets *targets)
{
	advance_rows(aggregate, LEAST, rows, targets);
}

static void
greatest(const HllAggregate *aggregate, HllRows rows,
		 const HllTargets *targets)
{
	advance_rows(aggregate, GREATEST, rows, targets);
}

/*
 * A user's aggregate can start from any array.  The server's function must get
 * to report one of the wrong shape.
 */
static bool
starts_an_average(const AggStatePerTransData *transition)
{
	ArrayType *array = (ArrayType *) DatumGetPointer(transition->initValue);

	return !transition->initValueIsNull && ARR_NDIM(array) == 1 &&
		   !ARR_HASNULL(array) &&
		   ARR_SIZE(array) == ARR_OVERHEAD_NONULLS(1) + sizeof(Average);
}

/*
 * Returns the loop for a transition function, or NULL.  The server itself
 * calls these functions by their OIDs, whatever the catalog says of them.
 */
HllIntLoop
hll_find_int_loop(const AggStatePerTransData *transition)
{
	if (!FLOAT8PASSBYVAL)
		return NULL;

	switch (transition->transfn_fcinfo->flinfo->fn_oid)
	{
		case F_INT2_SUM:
		case F_INT4_SUM:
			return sum;
		case F_INT2_AVG_ACCUM:
		case F_INT4_AVG_ACCUM:
			return starts_an_average(transition) ? average : NULL;
		case F_INT2SMALLER:
		case F_INT4SMALLER:
		case F_INT8SMALLER:
		case F_DATE_SMALLER:
		case F_TIMESTAMP_SMALLER:
		case F_TIMESTAMPTZ_SMALLER:
			return least;
		case F_INT2LARGER:
		case F_INT4LARGER:
		case F_INT8LARGER:
		case F_DATE_LARGER:
		case F_TIMESTAMP_LARGER:
		case F_TIMESTAMPTZ_LARGER:
			return greatest;
		default:
			return NULL;
	}
}

/*
 * These are the functions of sum and avg that are not strict.  Once they have
 * made their state, calling them for a null is wasted.
 */
bool
hll_null_input_only_starts_state(const AggStatePerTransData *transition)
{
	Oid function = transition->transfn_fcinfo->flinfo->fn_oid;

	return function == F_NUMERIC_AVG_ACCUM || function == F_INT8_AVG_ACCUM;
}
