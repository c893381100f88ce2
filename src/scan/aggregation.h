/*
 * aggregation.h
 *		Takes in rows, and gives out each group once, within a memory limit.
 */
#ifndef HLL_AGGREGATION_H
#define HLL_AGGREGATION_H

#include "scan/spill.h"

/* For EXPLAIN ANALYZE: the most that any run has needed. */
typedef struct HllUsage
{
	uint64 passes;
	uint64 memory;
	uint64 disk;
} HllUsage;

typedef struct HllAggregation
{
	HllSource *source;
	HllKeys	  *keys;
	List	  *aggregates;
	List	  *outputs; /* for each output its HllResult, or NULL for a key */
	HllGroups *groups;
	HllSpill  *spill;

	List	 *foreign_states; /* ExprContexts */
	List	 *claims;		  /* the depths of the passes that hold those */
	size_t	  inherited;	  /* the memory of those above this pass */
	bool	  may_shed;		  /* piles, to make way for new groups */
	uint64	  passes;
	bool	  is_emitting;
	bool	  keeps_groups; /* once emitted, to emit them again */
	HllGroup *next_group;
	HllUsage  usage;
} HllAggregation;

/* aggregation.c */
extern HllAggregation *hll_aggregation_create(List *outputs, List *equalities,
											  HllSource *source);
extern void			   hll_aggregation_restart(HllAggregation *self);
extern void			   hll_aggregation_keep_groups(HllAggregation *self);
extern bool			   hll_aggregation_rewind(HllAggregation *self);
extern bool hll_aggregation_emit(HllAggregation *self, Datum *values,
								 bool *nulls);

/* intake.c */
extern void		 hll_aggregation_add(HllAggregation *self, HllRows rows);
extern HllGroup *hll_aggregation_find_group(HllAggregation *self);
extern void		 hll_aggregation_add_spilled(HllAggregation *self);

#endif /* HLL_AGGREGATION_H */
