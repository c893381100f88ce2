/*
 * make_nodes.h
 *		Builds the expressions and queries that the parser would.
 */
#ifndef HLL_MAKE_NODES_H
#define HLL_MAKE_NODES_H

#include "nodes/parsenodes.h"

extern Expr	  *hll_make_integer(Oid type, int64 value);
extern Expr	  *hll_make_call(Oid function, List *args);
extern Aggref *hll_make_aggregate(Oid aggregate, List *args, Expr *filter);
extern Expr	  *hll_make_coalesce(Expr *value, Expr *fallback);
extern Expr	  *hll_make_case(Expr *condition, Expr *if_true, Expr *otherwise);
extern Expr	  *hll_make_null_test(Expr *value, NullTestType type);
extern Expr	  *hll_make_sublink(SubLinkType type, Query *subquery);

extern List *hll_add_target(List *targets, Expr *expr, const char *name);
extern List *hll_column_names(const Query *query);
extern RangeTblEntry *hll_make_subquery_entry(Query		 *subquery,
											  const char *name);
extern RangeTblEntry *hll_make_empty_entry(void);
extern Query		 *hll_make_select(RangeTblEntry *entry);
extern Query		 *hll_make_select_from(const Query *parent, int rtindex);

/* The first argument of an aggregate that has one */
static inline Expr *
hll_first_argument(const Aggref *call)
{
	return linitial_node(TargetEntry, call->args)->expr;
}

#endif /* HLL_MAKE_NODES_H */
