/*
 * count.c
 *		count(*) and count(value), which need no call for each row.
 */
#include "postgres.h"

#include "utils/fmgroids.h"

#include "expr/case.h"
#include "scan/aggregate.h"

typedef struct Count
{
	HllAggregate base;
	HllTerm		*value; /* NULL for count(*) */
	const HllAggregate
		*twin; /* an earlier sketch of the same value, or NULL */
} Count;

bool
hll_is_plain_count(const Aggref *aggref)
{
	return aggref->aggfnoid == F_COUNT_ || aggref->aggfnoid == F_COUNT_ANY;
}

static void
load_count(HllAggregate *base)
{
	const HllTerm	   *value = ((Count *) base)->value;
	const HllAggregate *twin = ((Count *) base)->twin;
	const HllVector	   *vector;
	HllVector			space;

	if (value == NULL)
		return;
	vector = twin != NULL ? twin->inputs[0].vector
						  : hll_term_compute(value, base->rows, &space);
	base->rows = hll_rows_with_values(
		vector, hll_batch_rows(base->source, base->rows), base->index);
}

static void
advance_count(HllAggregate *base, HllTargets *targets)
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

static const HllAggregateMethods count_methods = {
	.load = load_count, .advance = advance_count, .finish = finish_count};

/*
 * count(DISTINCT x) becomes hll_count(x) beside count(x), and x may be costly.
 * Its hashes are null where it is.
 */
static const HllAggregate *
find_twin(const Aggref *count, List *earlier)
{
	ListCell *cell;

	foreach(cell, earlier)
	{
		const HllAggregate *other = lfirst(cell);

		if (other->is_sketch &&
			equal(other->aggref->aggfilter, count->aggfilter) &&
			equal(linitial(other->aggref->args), linitial(count->args)))
			return other;
	}
	return NULL;
}

HllAggregate *
hll_count_create(Aggref *aggref, List *earlier, HllSource *source)
{
	Count *count = palloc0(sizeof(Count));

	count->base.methods = &count_methods;
	count->base.state_size = sizeof(int64);
	count->base.counts_all_rows = aggref->args == NIL;
	if (aggref->args != NIL)
	{
		count->value = hll_term_create(
			linitial_node(TargetEntry, aggref->args)->expr, source);
		count->twin = find_twin(aggref, earlier);
		count->base.column = hll_term_column(count->value);
	}
	return &count->base;
}
