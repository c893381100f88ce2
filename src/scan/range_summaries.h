/*
 * range_summaries.h
 *		Lets an index's summary of a range stand in for its rows.
 */
#ifndef HLL_RANGE_SUMMARIES_H
#define HLL_RANGE_SUMMARIES_H

#include "scan/aggregation.h"
#include "scan/page_source.h"

extern List		  *hll_served_columns(HllAggregation *aggregation,
									  const HllTable *table);
extern HllPageFate hll_use_summary(HllAggregation *aggregation, List *clauses,
								   List *served, const HllTable *table);

#endif /* HLL_RANGE_SUMMARIES_H */
