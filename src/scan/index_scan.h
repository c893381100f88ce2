/*
 * index_scan.h
 *		What the files that take an index's summaries share.
 */
#ifndef HLL_INDEX_SCAN_H
#define HLL_INDEX_SCAN_H

#include "expr/timeline.h"
#include "index/summaries.h"
#include "scan/index_plan.h"
#include "scan/range_summaries.h"

/* What an aggregate's HllSummaryInput points to, until the batch is added */
typedef struct HllSummaryRoom
{
	HllVector vector;
	uint16	  selected[HLL_PAGE_ROWS];
	uint32	  starts[2];
	bool	  are_registers;
} HllSummaryRoom;

/* An HllIndexPlan, compiled.  Partitions whose indexes are alike share one. */
typedef struct HllCompiledPlan
{
	const HllIndexPlan *plan;
	HllPredicate	  **conditions; /* by aggregate, for its use's; or NULL */
	HllSummaryRoom	   *rooms;		/* by aggregate */

	/* For cells.  A timeline is NULL if the query does not read the time. */
	HllTimeline *where_timeline;
	HllTimeline *output_timeline;
	HllProgram	 leading_values;
} HllCompiledPlan;

/* One table's index, as a scan reads it */
typedef struct HllIndexScan
{
	HllPipeline			  *pipeline;
	Relation			   table;
	HllSummaries		  *index;
	const HllCompiledPlan *compiled;
	const HllSummary	  *summary;	 /* of the current range, or NULL */
	uint64				  *counters; /* by HllIndexCounter */
} HllIndexScan;

/* index_scan.c */
extern void hll_index_scan_begin(HllIndexScan *scan, HllPipeline *pipeline,
								 Relation table, HllSummaries *index,
								 uint64 *counters);
extern HllColumn *hll_reader_column(const HllIndexScan *scan, int column);

/* whole_ranges.c */
extern HllIndexCounter hll_take_whole_range(HllIndexScan *scan);

/* cells.c */
typedef struct HllCellScan HllCellScan;

extern HllCellScan *hll_cell_scan_begin(HllIndexScan *scan);
extern bool			hll_take_cells(HllCellScan *self, uint64 *pages_to_read,
								   HllIndexCounter *reason);
extern void			hll_narrow_to_undecided(HllCellScan *self);
extern void			hll_cell_scan_end(HllCellScan *self);

#endif /* HLL_INDEX_SCAN_H */
