/*
 * tree_walk.h
 *		Searching a statement, and replacing its calls of aggregates.
 */
#ifndef HLL_TREE_WALK_H
#define HLL_TREE_WALK_H

#include "nodes/parsenodes.h"

typedef bool (*HllNodeTest)(Node *node, void *context);

/* Returns what is to stand in a call's place, or NULL to leave it there. */
typedef Node *(*HllCallRule)(Aggref *call, void *context);

/* Guards are row-security policies, and views with security_barrier. */
typedef enum HllReach
{
	HLL_EVERYWHERE,
	HLL_OUTSIDE_GUARDS
} HllReach;

extern bool	  hll_any_node(Node *tree, HllNodeTest test, void *context);
extern Query *hll_replace_calls(Query *query, HllReach reach, HllCallRule rule,
								void *context);

#endif /* HLL_TREE_WALK_H */
