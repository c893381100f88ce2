/*
 * aggregate.c
 *		Chooses the implementation of an aggregate.
 */
#include "postgres.h"

#include "agg/aggregate.h"
#include "expr/condition.h"

/*
 * "earlier" are the query's aggregates that will be loaded before this one.
 */
HllAggregate *
hll_aggregate_create(Aggref *aggref, List *earlier, HllEvaluator *evaluator,
					 HllBudget *budget)
{
	HllAggregate *aggregate;

	if (hll_is_plain_count(aggref))
		aggregate = hll_count_aggregate(aggref, earlier, evaluator);
	else if (hll_is_plain_sketch(aggref))
		aggregate = hll_sketch_aggregate(aggref, evaluator);
	else
		aggregate = hll_generic_aggregate(aggref, evaluator, budget);

	Assert((aggregate->methods->serialize == NULL) ==
		   (aggregate->methods->restore == NULL));

	aggregate->aggref = aggref;
	aggregate->evaluator = evaluator;
	aggregate->budget = budget;
	if (aggref->aggfilter != NULL)
		aggregate->filter = hll_predicate_create(aggref->aggfilter, evaluator);
	return aggregate;
}

/*
 * Makes the rows that pass FILTER the aggregate's.  False if there are none.
 */
bool
hll_apply_filter(HllAggregate *aggregate, HllRows rows)
{
	aggregate->rows =
		aggregate->filter != NULL
			? hll_passing_rows(aggregate->filter, rows, aggregate->index)
			: rows;
	return aggregate->rows.count > 0;
}
