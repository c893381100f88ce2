/*
 * chains.h
 *		The ways in which expressions see a column of times.
 */
#ifndef HLL_CHAINS_H
#define HLL_CHAINS_H

#include "catalog/pg_type.h"

#include "time/calls.h"
#include "time/spans.h"

/*
 * A part of an expression that is constant over spans of time.  It moves the
 * column any number of times.  Then it sorts the time into buckets, or
 * compares it with a value, or does both.
 */
typedef struct HllChain
{
	Expr *expr;
	List *calls;	  /* HllTimeCalls from the column outward, to the bucket */
	List *arithmetic; /* HllArithmetic that follows a call for the epoch */

	/* What the steps depend on: units, zones and so on.  None reads a row. */
	List *arguments;

	/*
	 * If "expr" is a comparison, the other side of it, or the array for ANY
	 * and ALL.  In a chain with no bucket, this is also the last argument.
	 */
	Expr *comparand;

	/* AND, OR, CASE or the like can keep a row from reaching "expr". */
	bool is_guarded;
} HllChain;

extern bool hll_find_chains(Node *exprs, AttrNumber column, List **chains);
extern bool hll_chain_steps(const HllChain		*chain,
							const NullableDatum *arguments, List **steps);
extern bool hll_chain_changes_often(const HllChain *chain);

static inline bool
hll_is_time_type(Oid type)
{
	return type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

#endif /* HLL_CHAINS_H */
