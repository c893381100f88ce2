/*
 * join_tree.h
 *		What a query's FROM and WHERE do to the rows of one table.
 */
#ifndef HLL_JOIN_TREE_H
#define HLL_JOIN_TREE_H

#include "nodes/parsenodes.h"

/* A join above a table, or a FROM list with its WHERE */
typedef struct HllAncestor
{
	Node	 **condition;
	bool	   filters;	  /* does the condition drop the table's rows? */
	Bitmapset *nulled_by; /* lower joins that can make the table null */
} HllAncestor;

typedef struct HllAncestry
{
	List	  *ancestors;
	Bitmapset *nulled_by; /* all joins that can extend the table with nulls */
} HllAncestry;

extern List		  *hll_conjuncts(Node *condition);
extern List		  *hll_joined_entries(Node *join_tree);
extern int		   hll_sole_entry(const Query *query);
extern HllAncestry hll_ancestry(Query *query, int rtindex);
extern void hll_replace_clause(const HllAncestor *ancestor, Node *clause,
							   Expr *substitute);
extern bool hll_reads_only(Node *expr, int rtindex);
extern bool hll_is_strict(Node *expr);
extern Var *hll_plain_column(const Query *query, Expr *expr);
extern bool hll_expand_join_aliases(Query *query);

#endif /* HLL_JOIN_TREE_H */
