/*
 * aggregate.h
 *		One aggregate of the query: a count, a sketch, or any other.
 */
#ifndef HLL_AGGREGATE_H
#define HLL_AGGREGATE_H

#include "expr/predicate.h"
#include "hash/hasher.h"
#include "scan/pile.h"

/* All zeros until a row comes. */
typedef struct HllSketchState
{
	HllSketch sketch;
	HllPile	  pile;
} HllSketchState;

typedef struct HllAggregate HllAggregate;

typedef struct HllAggregateMethods
{
	/* Computes "inputs" for "rows" from the page.  This can end the batch. */
	void (*load)(HllAggregate *aggregate);

	/* Readies a new group's state, which is zeros.  May be NULL. */
	void (*start)(HllAggregate *aggregate, void *state,
				  const HllTargets *targets);

	/* Takes in "rows", whose groups are all in memory. */
	void (*advance)(HllAggregate *aggregate, HllTargets *targets);

	/*
	 * Completes the state, as the aggregate's own transition function would
	 * leave it.  Each result that shares it calls this.
	 */
	NullableDatum (*finish)(void *state);
} HllAggregateMethods;

/* Each kind has a larger struct that starts with this one. */
struct HllAggregate
{
	const HllAggregateMethods *methods;
	const Aggref			  *aggref;
	HllSource				  *source;
	HllTest					  *filter; /* or NULL */

	size_t offset; /* of its state in a group */
	size_t state_size;
	size_t foreign_space; /* that its state is declared to take besides */
	bool   is_sketch;	  /* the state is an HllSketchState */

	/*
	 * For an index: the column whose values it counts or sketches, if that is
	 * all
	 */
	const HllColumn *column;
	bool			 counts_all_rows;

	/* The rows of the batch that it takes, and their inputs */
	HllRows			rows;
	uint16			index[HLL_PAGE_ROWS];
	int				input_count;
	HllBatchColumn *inputs;
};

/* count.c */
extern bool			 hll_is_plain_count(const Aggref *aggref);
extern HllAggregate *hll_count_create(Aggref *aggref, List *earlier,
									  HllSource *source);

/* sketching.c */
extern bool			 hll_is_plain_sketch(const Aggref *aggref);
extern HllAggregate *hll_sketching_create(Aggref *aggref, HllSource *source);
extern HllParams	 hll_sketching_params(HllAggregate *aggregate);
extern const HllHasher *hll_sketching_hasher(HllAggregate *aggregate);
extern HllSketch *hll_sketching_state(HllAggregate *aggregate, HllGroup *group,
									  HllTargets *targets);

/* foreign.c */
extern HllAggregate *hll_foreign_create(Aggref *aggref, HllSource *source);

#endif /* HLL_AGGREGATE_H */
