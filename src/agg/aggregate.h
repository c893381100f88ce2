/*
 * aggregate.h
 *		One aggregate of the query: a count, a sketch, or any other.
 */
#ifndef HLL_AGGREGATE_H
#define HLL_AGGREGATE_H

#include "agg/budget.h"
#include "expr/predicate.h"
#include "index/body.h"

/* The group of each row of a batch. */
typedef struct HllTargets
{
	HllGroup *shared; /* of all the rows, or NULL if "by_row" is set instead */
	HllGroup *by_row[HLL_PAGE_ROWS];
} HllTargets;

/* A key or an aggregate's input, in the rows of a batch. */
typedef struct HllBatchColumn
{
	const HllVector *vector; /* "space", or a column of the table */
	int16			 length;
	bool			 by_value;
	HllVector		 space;
} HllBatchColumn;

/*
 * What an index knows of an aggregate's argument, in a batch whose rows are
 * summaries.  Each kind of aggregate reads one of the last three fields.
 */
typedef struct HllSummaryInput
{
	HllRows selected; /* in the aggregate's other rows, the argument is null */
	const HllVector *counts; /* of the values that are not null */
	const HllBodies *bodies;
	const HllVector *bounds; /* the least or the greatest value */
} HllSummaryInput;

/* Only the two loads, "advance" and "finish" are required. */
typedef struct HllAggregateMethods
{
	/* Computes "inputs" for "rows", and may drop rows that add nothing. */
	void (*load)(HllAggregate *aggregate);

	/* Takes the place of "load", if an index has summarized the argument. */
	void (*load_summaries)(HllAggregate			 *aggregate,
						   const HllSummaryInput *input);

	/* Completes "inputs" for some rows that are about to be spilled. */
	void (*prepare_spill)(HllAggregate *aggregate, HllRows rows);

	/* Initializes the state of a new group, which is all zeros. */
	void (*start)(HllAggregate *aggregate, void *state);

	/* Adds the inputs of "rows" to their groups, which are all in memory. */
	void (*advance)(HllAggregate *aggregate, const HllTargets *targets);

	/*
	 * Returns the state as the aggregate's own transition function would have
	 * left it.  Each result that shares the state calls this.
	 */
	NullableDatum (*finish)(void *state);

	/* Frees what a state holds in the budget.  The state is not used again. */
	void (*release)(void *state);

	/*
	 * A state may buffer its input.  take_buffered empties the buffer into a
	 * palloc'd value of the aggregate's last input, or returns NULL if it is
	 * empty.  A row with that input, and nulls in the others, puts it back.
	 * buffer_size is the memory that free_buffer, on an empty buffer, would
	 * give back to the budget.
	 */
	struct varlena *(*take_buffered)(void *state);
	size_t (*buffer_size)(const void *state);
	void (*free_buffer)(void *state);

	/*
	 * For a group that is evicted, "serialize" returns a palloc'd copy of a
	 * state whose buffer is empty, or NULL if the state has had no row.
	 * "restore" adds that copy to a state.  Without these, the state's bytes
	 * are copied, and what they point to stays in memory.
	 */
	bytea *(*serialize)(void *state);
	void (*restore)(HllAggregate *aggregate, void *state, const bytea *copy);
} HllAggregateMethods;

/* Each kind has a larger struct that starts with this one. */
struct HllAggregate
{
	const HllAggregateMethods *methods;
	const Aggref			  *aggref;
	HllEvaluator			  *evaluator;
	HllBudget				  *budget;
	HllPredicate			  *filter; /* or NULL */

	size_t offset; /* of the state within a group */
	size_t state_size;

	/*
	 * An input that says how many rows a row stands for, where null means one.
	 * "load" sets it to all nulls.  NULL if the aggregate has no such input.
	 */
	HllBatchColumn *weights;

	/* An input that is null exactly where the first argument is, or NULL */
	const HllBatchColumn *argument_nulls;

	/* The rows of the batch that the aggregate takes, and their inputs */
	HllRows			rows;
	uint16			index[HLL_PAGE_ROWS]; /* room for the list of "rows" */
	int				input_count;
	HllBatchColumn *inputs;
};

/* aggregate.c */
extern HllAggregate *hll_aggregate_create(Aggref *aggref, List *earlier,
										  HllEvaluator *evaluator,
										  HllBudget	   *budget);
extern bool			 hll_apply_filter(HllAggregate *aggregate, HllRows rows);

/* count.c */
extern bool			 hll_is_plain_count(const Aggref *aggref);
extern HllAggregate *hll_count_aggregate(Aggref *aggref, List *earlier,
										 HllEvaluator *evaluator);

/* sketch.c */
extern bool			 hll_is_plain_sketch(const Aggref *aggref);
extern HllAggregate *hll_sketch_aggregate(Aggref	   *aggref,
										  HllEvaluator *evaluator);
extern bool			 hll_sketch_aggregate_params_early(HllAggregate *aggregate,
													   HllParams	*params);
extern HllParams	 hll_sketch_aggregate_params(HllAggregate *aggregate);

/* generic.c */
extern bool			 hll_is_exact_sum(const Aggref *aggref);
extern HllAggregate *hll_generic_aggregate(Aggref		*aggref,
										   HllEvaluator *evaluator,
										   HllBudget	*budget);

static inline void *
hll_in_group(const HllGroup *group, size_t offset)
{
	return (char *) group + offset;
}

static inline void *
hll_state_of(const HllAggregate *aggregate, const HllGroup *group)
{
	Assert(group != NULL);
	return hll_in_group(group, aggregate->offset);
}

static inline HllGroup *
hll_target(const HllTargets *targets, int row)
{
	return targets->shared != NULL ? targets->shared : targets->by_row[row];
}

static inline int64
hll_weight(const HllVector *weights, int row)
{
	return hll_is_null(weights, row) ? 1 : weights->values[row];
}

#endif /* HLL_AGGREGATE_H */
