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

typedef struct HllSteps
{
	int64		 length;
	HllTimeline *timelines[HLL_STAGES];

	/* For the current range */
	int64				   least;
	int64				   greatest;
	bool				   all_decided[HLL_STAGES];
	bool				   was_asked[HLL_STAGES];
	bool				   has_undecided[HLL_STAGES];
	struct decisions_hash *decisions;
} HllSteps;

extern void hll_steps_init(HllSteps *steps, int64 length, HllTimeline *where,
						   HllTimeline *outputs);
extern void hll_steps_release(HllSteps *steps);
extern void hll_steps_begin_range(HllSteps *steps, const HllColumnHead *times);
extern HllRows hll_decided_cells(HllSteps *steps, HllStage stage,
								 const HllChunkKey *key, HllRows cells,
								 uint16 *decided, uint16 *undecided);
extern HllRows hll_undecided_rows(HllSteps *steps, const HllVector *times,
								  HllRows rows, uint16 *kept);

#endif /* HLL_UNDECIDED_STEPS_H */
