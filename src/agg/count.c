/*
 * count.c
 *		count(*) and count(value), which need no call for each row.
 */
#include "postgres.h"

#include "utils/fmgroids.h"

#include "agg/aggregate.h"
#include "agg/nulls.h"
#include "expr/case.h"

typedef struct Count
{
	HllAggregate   base;
	HllValueExpr  *value; /* NULL for count(*) */
	HllBatchColumn weights;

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

	base->weights->vector = hll_all_nulls();
	if (value == NULL)
		return;

	/* An aggregate that has loaded summaries has computed no value. */
	vector = shared != NULL && shared->vector != hll_all_nulls()
				 ? shared->vector
				 : hll_value_expr_compute(value, base->rows, &space);
	base->rows = hll_rows_with_values(vector, base->rows, base->index);
}

static void
load_counts(HllAggregate *base, const HllSummaryInput *input)
{
	base->rows = input->selected;
	base->weights->vector = input->counts;
}

static void
advance_weighted(const HllAggregate *base, const HllTargets *targets)
{
	const HllVector *weights = base->weights->vector;
	HllRows			 rows = base->rows;
	int64			 sum = 0;

	if (targets->shared == NULL)
	{
		for (int i = 0; i < rows.count; i++)
			*(int64 *) hll_state_of(base, targets->by_row[rows.index[i]]) +=
				hll_weight(weights, rows.index[i]);
		return;
	}
	for (int i = 0; i < rows.count; i++)
		sum += hll_weight(weights, rows.index[i]);
	*(int64 *) hll_state_of(base, targets->shared) += sum;
}

static void
advance_count(HllAggregate *base, const HllTargets *targets)
{
	HllRows rows = base->rows;
	size_t	offset = base->offset;

	if (base->weights->vector != hll_all_nulls())
		advance_weighted(base, targets);
	else if (targets->shared != NULL)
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

static const HllAggregateMethods count_methods = {.load = load_count,
												  .load_summaries =
													  load_counts,
												  .advance = advance_count,
												  .finish = finish_count};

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
	count->base.input_count = 1;
	count->base.inputs = count->base.weights = &count->weights;
	count->weights.length = sizeof(int64);
	count->weights.by_value = true;

	if (aggref->args != NIL)
	{
		count->value = hll_value_expr_create(
			linitial_node(TargetEntry, aggref->args)->expr, evaluator);
		count->shared_nulls = find_shared_nulls(aggref, earlier);
	}
	return &count->base;
}
