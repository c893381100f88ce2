/*
 * totals.h
 *		The sum of all summaries, kept ready for the planner.
 */
#ifndef HLL_TOTALS_H
#define HLL_TOTALS_H

#include "nodes/pathnodes.h"

#include "index/slot_writer.h"
#include "index/summaries.h"

/* A distinct count, as the parts of a table are added one after another. */
typedef struct HllGrowth
{
	HllSketch sketch;
	double	  rows;

	/* The count when about three quarters of the rows were in */
	double earlier_rows;
	double earlier_distinct;
} HllGrowth;

extern void	  hll_growth_init(HllGrowth *growth, int log2m);
extern void	  hll_growth_advance(HllGrowth *growth, double rows,
								 double all_rows);
extern double hll_growth_distinct(const HllGrowth *growth);
extern double hll_growth_novelty(const HllGrowth *growth);

extern void	  hll_update_totals(HllSummaries *reader, HllSlotWriter *writer,
								HllTotals *totals, bool has_new_summaries);
extern double hll_covered_pages(const HllTotals	 *totals,
								const RelOptInfo *table);
extern bool	  hll_unite_totals(HllStorage *storage, int column,
							   HllSketch *target);

#endif /* HLL_TOTALS_H */
