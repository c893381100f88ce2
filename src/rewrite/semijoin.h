/*
 * semijoin.h
 *		Turns IN and EXISTS on a small table into a search of an array.
 */
#ifndef HLL_SEMIJOIN_H
#define HLL_SEMIJOIN_H

#include "nodes/parsenodes.h"

extern Expr *hll_semijoin_clause(Query *query, int fact,
								 const SubLink *original);

#endif /* HLL_SEMIJOIN_H */
