/*
 * uniqueness.h
 *		Proves from unique indexes that no two rows of a query are alike.
 */
#ifndef HLL_UNIQUENESS_H
#define HLL_UNIQUENESS_H

#include "nodes/parsenodes.h"

typedef enum HllUniqueness
{
	HLL_NOT_UNIQUE,		 /* as far as we can prove */
	HLL_UNIQUE_IN_TABLE, /* but a join or an old snapshot may repeat it */
	HLL_UNIQUE
} HllUniqueness;

extern HllUniqueness hll_counted_uniqueness(Query *query, const Aggref *call);
extern bool hll_is_unique_column(Query *query, Expr *column, Oid equality,
								 Oid collation);
extern bool hll_matches_one_row(Query *query, int rtindex, Node *condition);

#endif /* HLL_UNIQUENESS_H */
