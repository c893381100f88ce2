/*
 * memo.h
 *		Computes an expression of one column once for each distinct value.
 */
#ifndef HLL_MEMO_H
#define HLL_MEMO_H

#include "expr/evaluator.h"

typedef struct HllMemo HllMemo;

extern HllMemo *hll_memo_create(const HllProgram *program, Var *column,
								int length, bool by_value);
extern HllRows hll_memo_recall(HllMemo *memo, HllRows rows, HllVector *results,
							   uint16 *left);
extern void	   hll_memo_remember(HllMemo *memo, HllRows rows,
								 const HllVector *results);

#endif /* HLL_MEMO_H */
