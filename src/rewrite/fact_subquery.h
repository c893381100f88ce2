/*
 * fact_subquery.h
 *		Puts the subquery that groups a fact table in the table's place.
 */
#ifndef HLL_FACT_SUBQUERY_H
#define HLL_FACT_SUBQUERY_H

#include "rewrite/fact_table.h"

extern void hll_make_fact_subquery(const HllFact *fact);

#endif /* HLL_FACT_SUBQUERY_H */
