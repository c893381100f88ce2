/*
 * estimates.h
 *		Counts from sketches, as SQL sees them.
 */
#ifndef HLL_ESTIMATES_H
#define HLL_ESTIMATES_H

#include "server/datum.h"

/* What a count needs from a sketch, be it stored or in memory. */
typedef struct HllSummary
{
	HllKind		 kind;
	uint32		 exact_count; /* if the kind is exact... */
	HllHistogram histogram;	  /* ...or if it has registers */
} HllSummary;

extern void hll_summarize_view(HllSummary *summary, const HllView *view);
extern void hll_summarize_sketch(HllSummary *summary, const HllSketch *sketch);

/* These take any kind but the undefined one. */
extern int64  hll_summary_estimate(const HllSummary *summary);
extern double hll_summary_cardinality(const HllSummary *summary);

extern void	 hll_check_estimable(HllParams params);
extern int64 hll_round_count(double count);
extern int64 hll_round_estimate(double estimate, HllParams params);

#endif /* HLL_ESTIMATES_H */
