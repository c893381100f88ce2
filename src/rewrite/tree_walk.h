/*
 * tree_walk.h
 *		Searching a statement, and visiting its queries and aggregates.
 */
#ifndef HLL_TREE_WALK_H
#define HLL_TREE_WALK_H

#include "nodes/parsenodes.h"

typedef bool (*HllNodeTest)(Node *node, void *context);
typedef void (*HllQueryVisitor)(Query *query, void *context);

/* Returns what is to stand in a call's place, or NULL to leave it there. */
typedef Node *(*HllCallRule)(Aggref *call, Query *query, void *context);

/* Guards are row-security policies, and views with security_barrier. */
typedef enum HllReach
{
	HLL_EVERYWHERE,
	HLL_OUTSIDE_GUARDS
} HllReach;

extern bool	 hll_any_node(Node *tree, HllNodeTest test, void *context);
extern void	 hll_visit_queries(Query *statement, HllReach reach,
							   HllQueryVisitor visitor, void *context);
extern void	 hll_replace_calls(Query *query, HllCallRule rule, void *context);
extern List *hll_calls_of(const Query *query);
extern List *hll_columns_of(Node *tree, int rtindex);

extern Bitmapset *hll_entries_read(Node *expr);

#endif /* HLL_TREE_WALK_H */
