/*
 * hashing.h
 *		Hashes an aggregate's argument in the rows of a batch.
 */
#ifndef HLL_HASHING_H
#define HLL_HASHING_H

#include "expr/case.h"
#include "functions/aggregates.h"
#include "hash/hasher.h"

/* Which of the hashers in hash/hasher.h applies. */
typedef enum HllHashingMode
{
	HLL_AS_COUNTED,
	HLL_AS_FIELD,
	HLL_AS_BYTES
} HllHashingMode;

typedef struct HllHashing
{
	HllEvaluator *evaluator;
	HllValueExpr *value_expr; /* NULL for a ROW(), which is never formed */
	List		 *fields;	  /* an HllHashing for each field of a ROW() */

	/* Making the hasher can fail, so that waits until a value needs it. */
	HllHashingMode mode;
	Oid			   type;
	Oid			   collation;
	uint32		   seed;
	HllHasher	  *hasher;
} HllHashing;

extern Expr		  *hll_hashed_expr(const Aggref *aggref);
extern HllHashing *hll_hashing_create(const Aggref *aggref,
									  HllEvaluator *evaluator);
extern HllHasher  *hll_aggregate_hasher(const Aggref *aggref);
extern void		   hll_hashing_compute(HllHashing *hashing, HllRows rows,
									   HllVector *hashes);

#endif /* HLL_HASHING_H */
