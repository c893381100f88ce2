/*
 * key_filter.h
 *		Clauses that compare a column of the fact table with a subquery.
 */
#ifndef HLL_KEY_FILTER_H
#define HLL_KEY_FILTER_H

#include "nodes/parsenodes.h"

/* The keys of a table of up to this many rows may go into an array. */
#define HLL_MAX_DIMENSION_ROWS 10000

/* A clause "fact OP other", with the operator turned that way round */
typedef struct HllComparison
{
	Expr *fact;
	Expr *other;
	Oid	  opno;
	Oid	  collation;
} HllComparison;

extern bool	 hll_read_comparison(HllComparison *comparison, Node *clause,
								 int side);
extern bool	 hll_is_plain_clause(Node *clause);
extern bool	 hll_bounds_time(Node *clause, int fact);
extern bool	 hll_reads_small_table(Query *query, int rtindex);
extern bool	 hll_suits_array(Query *query, const HllComparison *comparison);
extern Expr *hll_array_clause(const HllComparison *comparison, Query *subquery,
							  Expr *value);
extern Expr *hll_wrapped_clause(Expr *clause);
extern Expr *hll_unwrapped_clause(Expr *clause);

#endif /* HLL_KEY_FILTER_H */
