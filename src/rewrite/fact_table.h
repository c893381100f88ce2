/*
 * fact_table.h
 *		Collects what a query needs of the table that is to be sketched first.
 */
#ifndef HLL_FACT_TABLE_H
#define HLL_FACT_TABLE_H

#include "nodes/params.h"
#include "nodes/parsenodes.h"

typedef struct HllFact
{
	Query		 *query;
	ParamListInfo params;
	int			  rtindex;
	Bitmapset	 *nulled_by;	  /* the outer joins that can make it null */
	bool		  keeps_all_rows; /* does no join or other clause drop rows? */
	List		 *null_rejections; /* HllAncestors that must drop its nulls */

	/* The subquery's WHERE, and its keys and aggregates */
	List *clauses;
	List *columns;
	bool  is_lateral; /* do the clauses read other tables? */

	bool has_failed; /* does the query need more than a subquery can give? */
} HllFact;

extern HllFact hll_begin_fact(Query *query, int rtindex, ParamListInfo params);
extern bool hll_fact_can_compute(HllFact *fact, Node *expr, bool for_all_rows);
extern Node *hll_fact_keys(HllFact *fact, Node *node);
extern Node *hll_fact_grouping_keys(HllFact *fact, Node *expr);
extern void	 hll_fact_join_keys(HllFact *fact);
extern Expr *hll_fact_partial(HllFact *fact, Expr *partial, bool ignores_null);

#endif /* HLL_FACT_TABLE_H */
