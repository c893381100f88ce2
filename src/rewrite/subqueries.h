/*
 * subqueries.h
 *		Looks into views, CTEs and subqueries, and moves expressions there.
 */
#ifndef HLL_SUBQUERIES_H
#define HLL_SUBQUERIES_H

#include "nodes/parsenodes.h"

/* A simple query that gives some or all of a subquery's rows */
typedef struct HllBranch
{
	Query		  *query;
	RangeTblEntry *entry;	/* which holds it in a UNION ALL; else NULL */
	List		  *columns; /* the subquery's, as expressions of the branch */
	Index		   levels;	/* below the query that reads the subquery */
} HllBranch;

extern Query *hll_subquery_of(const Query *query, int rtindex);
extern Query *hll_open_subquery(Query *query, int rtindex);
extern bool	  hll_reshapes_rows(const Query *query);
extern bool	  hll_is_simple_query(const Query *query);
extern List	 *hll_output_exprs(const Query *query);
extern List	 *hll_branches(Query *subquery);
extern Expr	 *hll_move_to_branch(Expr *expr, int rtindex,
								 const HllBranch *branch);
extern Expr	 *hll_move_to_select(Expr *expr, int rtindex);

#endif /* HLL_SUBQUERIES_H */
