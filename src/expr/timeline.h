/*
 * timeline.h
 *		The spans of time over which some expressions keep their results.
 */
#ifndef HLL_TIMELINE_H
#define HLL_TIMELINE_H

#include "expr/evaluator.h"
#include "time/spans.h"

typedef struct HllTimeline HllTimeline;

extern HllTimeline *hll_timeline_create(List *exprs, AttrNumber column,
										HllEvaluator *evaluator);
extern HllSpan		hll_timeline_span(HllTimeline *timeline, int64 least,
									  int64 greatest);
extern bool hll_timeline_cannot_fail(HllTimeline *timeline, int64 time);

/*
 * Whatever the other columns hold, does each expression give one result for
 * all times from "least" to "greatest"?  See hll_timeline_span.
 */
static inline bool
hll_timeline_is_constant(HllTimeline *timeline, int64 least, int64 greatest)
{
	return least == greatest ||
		   hll_span_contains(hll_timeline_span(timeline, least, greatest),
							 greatest);
}

#endif /* HLL_TIMELINE_H */
