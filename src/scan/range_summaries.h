/*
 * range_summaries.h
 *		Lets an index's summary of a range stand in for its rows.
 */
#ifndef HLL_RANGE_SUMMARIES_H
#define HLL_RANGE_SUMMARIES_H

#include "index/pagemap.h"
#include "scan/pipeline.h"

struct ExplainState;

/* What EXPLAIN ANALYZE shows for a table that has an index. */
typedef enum HllIndexCounter
{
	HLL_PAGES_SUMMARIZED,
	HLL_PAGES_SKIPPED,
	HLL_PAGES_READ, /* counted by the page source */

	/*
	 * Why pages were read.  EXPLAIN shows these and the rest unless they are
	 * 0.
	 */
	HLL_PAGES_NOT_VACUUMED,
	HLL_PAGES_UNDECIDED,
	HLL_PAGES_ACROSS_GROUPS,
	HLL_PAGES_UNSERVED,
	HLL_PAGES_OVER_MEMORY,

	HLL_CELLS_READ,
	HLL_INDEX_COUNTERS
} HllIndexCounter;

/* A range of the table's pages. */
typedef struct HllRange
{
	uint32		number;
	BlockNumber first_page;
	BlockNumber page_count;

	/* The pages that must still be read, as in index/pagemap.h */
	uint64 *to_read;
	int		map_words;
} HllRange;

typedef struct HllRangeSummaries HllRangeSummaries;

extern HllRangeSummaries *hll_range_summaries_begin(HllPipeline *pipeline,
													Relation table, Oid index,
													uint64 *counters);
extern BlockNumber		  hll_range_summaries_range_size(
		   const HllRangeSummaries *self);
extern void hll_range_summaries_offer(HllRangeSummaries *self,
									  HllRange			*range);
extern void hll_range_summaries_narrow(HllRangeSummaries *self,
									   BlockNumber		  page);
extern void hll_range_summaries_end(HllRangeSummaries *self);
extern void hll_range_summaries_explain(Oid index, const char *not_used,
										const uint64		*counters,
										struct ExplainState *es);

#endif /* HLL_RANGE_SUMMARIES_H */
