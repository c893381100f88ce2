/*
 * aggregation.h
 *		Takes in rows, and gives out each group once, within a memory limit.
 */
#ifndef HLL_AGGREGATION_H
#define HLL_AGGREGATION_H

#include "group/eviction.h"

/* For EXPLAIN ANALYZE: the most that any execution of the node has needed. */
typedef struct HllUsage
{
	uint64 passes;
	uint64 memory;
	uint64 disk;
} HllUsage;

typedef struct HllAggregation
{
	HllEvaluator *evaluator;
	HllKeys		 *keys;
	List		 *aggregates;
	List *outputs; /* for each output its HllFinalizer, or NULL for a key */
	HllBudget	  *budget;
	HllGroupTable *table;
	HllSpill	  *spill;
	HllEviction	   eviction;

	/* The rest is private to passes.c. */
	List	 *generic_states; /* a stack of ExprContexts */
	List	 *owner_depths;	  /* for each one in use, the depth of its pass */
	size_t	  inherited_memory; /* in those that earlier passes keep */
	uint64	  passes;
	bool	  is_emitting;
	bool	  keeps_groups; /* emitted groups stay whole, for a rewind */
	HllGroup *next_group;
	HllUsage  usage;
} HllAggregation;

/*
 * Sets "rows" and the inputs of the aggregate with this number, for a batch.
 */
typedef void (*HllAggregateLoader)(HllAggregate *aggregate, int number,
								   HllRows rows, void *context);

/* passes.c */
extern HllAggregation *hll_aggregation_create(List *outputs, List *equalities,
											  HllEvaluator *evaluator);
extern void			   hll_aggregation_restart(HllAggregation *self);
extern void			   hll_aggregation_keep_groups(HllAggregation *self);
extern bool			   hll_aggregation_rewind(HllAggregation *self);
extern bool hll_aggregation_emit(HllAggregation *self, Datum *values,
								 bool *nulls);

/* intake.c */
extern void hll_aggregation_add(HllAggregation *self, HllRows rows);
extern void hll_aggregation_add_with(HllAggregation *self, HllRows rows,
									 HllAggregateLoader load, void *context);
extern void hll_aggregation_add_spilled(HllAggregation *self);

#endif /* HLL_AGGREGATION_H */
