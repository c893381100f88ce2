/*
 * hashing.h
 *		Hashes an aggregate's argument in the rows of a page.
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
	HllSource *source;
	HllTerm	  *term;   /* set unless it is a ROW(), which is never formed... */
	List	  *fields; /* ...but hashed from these HllHashings */

	/* The hasher can raise an error, so it waits until a value needs it. */
	HllHashingMode mode;
	Oid			   type;
	Oid			   collation;
	uint32		   seed;
	HllHasher	  *hasher;
} HllHashing;

extern Expr		  *hll_hashed_expr(const Aggref *aggref);
extern HllHashing *hll_hashing_create(const Aggref *aggref, HllSource *source);
extern HllHasher  *hll_hashing_hasher(HllHashing *hashing);
extern void		   hll_hashing_compute(HllHashing *hashing, HllRows rows,
									   HllVector *hashes);

#endif /* HLL_HASHING_H */
