/*
 * keys.h
 *		Computes, hashes and compares the grouping keys of a batch.
 */
#ifndef HLL_KEYS_H
#define HLL_KEYS_H

#include "expr/case.h"
#include "group/group.h"

typedef enum HllKeyKind
{
	HLL_KEY_WORD,	  /* passed by value, and equal if the bits are */
	HLL_KEY_FLOAT,	  /* likewise, but for -0 and NaN */
	HLL_KEY_IMAGE,	  /* see expr/byte_equality.h */
	HLL_KEY_OPERATOR, /* by the type's own hash function and equality */
	HLL_KEY_CARRIED	  /* not compared: the group keeps its first row's value */
} HllKeyKind;

typedef struct HllKey
{
	HllKeyKind	   kind;
	Expr		  *expr;
	HllValueExpr  *value_expr;
	Oid			   collation;
	FmgrInfo	   hash;
	FmgrInfo	   equal;
	HllBatchColumn column;
	uint64		   words[HLL_PAGE_ROWS]; /* equal for equal values */
} HllKey;

typedef struct HllKeys
{
	HllEvaluator *evaluator;
	int			  count;
	HllKey		 *keys;
	uint64		  hashes[HLL_PAGE_ROWS]; /* a hash of all of a row's keys */

	/*
	 * In this batch, a row and a group with the same hash have the same keys.
	 */
	bool hashes_decide;
	bool has_seen_null_word; /* some value's word was that of null */
} HllKeys;

extern bool		hll_can_group_by(const SortGroupClause *clause, Node *key);
extern HllKeys *hll_keys_create(List *exprs, List *equalities,
								HllEvaluator *evaluator);
extern void		hll_keys_load(HllKeys *keys, HllRows rows);
extern bool		hll_keys_are_uniform(const HllKeys *keys, HllRows rows);
extern uint64	hll_keys_hash_of(const HllKeys *keys, const HllGroup *group);
extern void		hll_keys_hash(HllKeys *keys, HllRows rows);
extern bool hll_keys_verify(HllKeys *keys, HllRows rows, HllGroup **groups);

#endif /* HLL_KEYS_H */
