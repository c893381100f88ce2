/*
 * count.c
 *		count(*) and count(value), which need no call for each row.
 */
#include "postgres.h"

#include "utils/fmgroids.h"

#include "agg/aggregate.h"
#include "expr/case.h"

typedef struct Count
{
	HllAggregate  base;
	HllValueExpr *value; /* NULL for count(*) */

	/* Another aggregate's input that is null where the value is, or NULL */
	const HllBatchColumn *shared_nulls;
} Count;

bool
hll_is_plain_count(const Aggref *aggref)
{
	return aggref->aggfnoid == F_COUNT_ || aggref->aggfnoid == F_COUNT_ANY;
}

static void
load_count(HllAggregate *base)
{
	const HllValueExpr	 *value = ((Count *) base)->value;
	const HllBatchColumn *shared = ((Count *) base)->shared_nulls;
	const HllVector		 *vector;
	HllVector			  space;

	if (value == NULL)
		return;
	vector = shared != NULL
				 ? shared->vector
				 : hll_value_expr_compute(value, base->rows, &space);
	base->rows = hll_rows_with_values(vector, base->rows, base->index);
}

static void
advance_count(HllAggregate *base, const HllTargets *targets)
{
	HllRows rows = base->rows;
	size_t	offset = base->offset;

	if (targets->shared != NULL)
		*(int64 *) hll_in_group(targets->shared, offset) += rows.count;
	else
		for (int i = 0; i < rows.count; i++)
			++*(int64 *) hll_in_group(targets->by_row[rows.index[i]], offset);
}

static NullableDatum
finish_count(void *state)
{
	return (NullableDatum){Int64GetDatum(*(int64 *) state), false};
}

static void
merge_count(HllAggregate *base pg_attribute_unused(), void *state,
			const HllColumnSummary *summary)
{
	*(int64 *) state += summary->values;
}

static const HllAggregateMethods count_methods = {.load = load_count,
												  .advance = advance_count,
												  .finish = finish_count,
												  .merge_summary =
													  merge_count};

/*
 * count(DISTINCT x) becomes hll_count(x) beside count(x), and x may be costly.
 * So the count looks for an earlier aggregate that has computed x already.
 */
static const HllBatchColumn *
find_shared_nulls(const Aggref *count, List *earlier)
{
	ListCell *cell;

	foreach(cell, earlier)
	{
		const HllAggregate *other = lfirst(cell);

		if (other->argument_nulls != NULL &&
			equal(other->aggref->aggfilter, count->aggfilter) &&
			equal(linitial(other->aggref->args), linitial(count->args)))
			return other->argument_nulls;
	}
	return NULL;
}

HllAggregate *
hll_count_aggregate(Aggref *aggref, List *earlier, HllEvaluator *evaluator)
{
	Count *count = palloc0(sizeof(Count));

	count->base.methods = &count_methods;
	count->base.state_size = sizeof(int64);

	if (aggref->args != NIL)
	{
		count->value = hll_value_expr_create(
			linitial_node(TargetEntry, aggref->args)->expr, evaluator);
		count->shared_nulls = find_shared_nulls(aggref, earlier);
		count->base.column = hll_value_expr_column(count->value);
	}
	return &count->base;
}
