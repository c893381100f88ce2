/*
 * aggregate.h
 *		One aggregate of the query: a count, a sketch, or any other.
 */
#ifndef HLL_AGGREGATE_H
#define HLL_AGGREGATE_H

#include "agg/budget.h"
#include "expr/predicate.h"
#include "index/summaries.h"

typedef struct HllAggregate HllAggregate;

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

/* What the index's current summary knows of an aggregate's argument. */
typedef struct HllColumnSummary
{
	HllSummaries *summaries;
	int			  column; /* of the index; not set for count(*) */
	int64		  values; /* the rows in which the argument is not null */
} HllColumnSummary;

/* Only "load", "advance" and "finish" are required. */
typedef struct HllAggregateMethods
{
	/* Computes "inputs" for "rows", and may drop rows that add nothing. */
	void (*load)(HllAggregate *aggregate);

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

	/*
	 * merge_summary adds a summary's rows to a state.  That cannot be undone,
	 * so the other three are asked first: whether summaries of a column of
	 * this type can serve at all, whether this one does, and how much memory
	 * merging could take.
	 */
	void (*merge_summary)(HllAggregate *aggregate, void *state,
						  const HllColumnSummary *summary);
	bool (*accepts_summaries)(HllAggregate *aggregate, Oid type);
	bool (*fetch_summary)(HllAggregate			 *aggregate,
						  const HllColumnSummary *summary);
	size_t (*merge_growth)(HllAggregate *aggregate, const void *state);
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

	/* The aggregate's argument, if that is just a column */
	const HllColumn *column;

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

/* count.c */
extern bool			 hll_is_plain_count(const Aggref *aggref);
extern HllAggregate *hll_count_aggregate(Aggref *aggref, List *earlier,
										 HllEvaluator *evaluator);

/* sketch.c */
extern bool			 hll_is_plain_sketch(const Aggref *aggref);
extern HllAggregate *hll_sketch_aggregate(Aggref	   *aggref,
										  HllEvaluator *evaluator);

/* generic.c */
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

#endif /* HLL_AGGREGATE_H */
