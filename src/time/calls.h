/*
 * calls.h
 *		The functions of time that we know, and their steps.
 */
#ifndef HLL_CALLS_H
#define HLL_CALLS_H

#include "nodes/primnodes.h"

typedef enum HllTimeRole
{
	/* Moves */
	HLL_ROLE_CAST, /* between timestamp and timestamptz */
	HLL_ROLE_ZONE,
	HLL_ROLE_ZONE_OFFSET,
	HLL_ROLE_PLUS,
	HLL_ROLE_MINUS,

	/* Not a bucket, but arithmetic can make one of it */
	HLL_ROLE_EPOCH,

	/* Buckets whose result is a time near the argument */
	HLL_ROLE_DATE,
	HLL_ROLE_TRUNC,
	HLL_ROLE_BIN,
	HLL_ROLE_TIME_BUCKET,

	/* Buckets whose results can repeat, such as the day of the week */
	HLL_ROLE_FIELD,
	HLL_ROLE_FORMAT
} HllTimeRole;

typedef struct HllTimeCall
{
	HllTimeRole role;
	bool		of_instant; /* the time is a timestamptz */
	int			position;	/* of the time among the arguments */
	Expr	   *time;
	List	   *others; /* the other arguments */
} HllTimeCall;

extern bool			hll_split_call(Expr *expr, Oid *function, List **args);
extern HllTimeCall *hll_as_time_call(Expr *expr);
extern bool			hll_add_call(List **steps, const HllTimeCall *call,
								 const NullableDatum *others);

static inline bool
hll_is_move(const HllTimeCall *call)
{
	return call->role < HLL_ROLE_EPOCH;
}

#endif /* HLL_CALLS_H */
