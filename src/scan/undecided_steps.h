/*
 * undecided_steps.h
 *		Which steps of time a range's cells can answer for.
 */
#ifndef HLL_UNDECIDED_STEPS_H
#define HLL_UNDECIDED_STEPS_H

#include "expr/timeline.h"
#include "index/cell_reader.h"

/* A step's cells are tested at these points, in this order. */
typedef enum HllStage
{
	HLL_BEFORE_WHERE,
	HLL_AFTER_WHERE
} HllStage;

#define HLL_STAGES 2

/* Enough for a range that a day's edge and one of WHERE fall in */
#define HLL_MAX_PERIODS 4

/* Times that no expression of the query tells apart */
typedef struct HllPeriod
{
	int64 first;
	int64 last;
} HllPeriod;

typedef struct HllSteps
{
	int64		 length;
	HllTimeline *timelines[HLL_STAGES];
	bool		 has_passed_where; /* some cell has, in any range */

	/* For the current range */
	int64	  least;
	int64	  greatest;
	int		  period_count;
	HllPeriod periods[HLL_MAX_PERIODS]; /* from "least" on */
	bool	  has_undecided[HLL_STAGES];
	bool has_changed; /* some step is passed over as its pages have changed */
	struct decisions_hash *decisions;
} HllSteps;

extern void	 hll_steps_init(HllSteps *steps, int64 length, HllTimeline *where,
							HllTimeline *outputs);
extern void	 hll_steps_release(HllSteps *steps);
extern void	 hll_steps_begin_range(HllSteps *steps, const HllColumnHead *times,
								   bool has_changed);
extern bool	 hll_steps_pass_over(HllSteps *steps, int64 start);
extern int64 hll_step_time(const HllSteps *steps, int64 start);
extern HllRows hll_decided_rows(HllSteps *steps, HllStage stage,
								const HllChunkKey *key, const uint16 *firsts,
								HllRows rows, uint16 *decided,
								uint16 *undecided);
extern HllRows hll_undecided_rows(HllSteps *steps, const HllVector *times,
								  HllRows rows, uint16 *kept);

#endif /* HLL_UNDECIDED_STEPS_H */
