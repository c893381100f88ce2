/*
 * scan.h
 *		HllScan: aggregates a table a batch of rows at a time.
 *
 * Nearly all the time of an ordinary aggregate goes into handing rows from
 * node to node.  HllScan does the work of a Seq Scan and an Aggregate in loops
 * over a batch.  It emits each group once.  It tests HAVING too, unless an
 * Aggregate stands above it, to merge partial states or compute GROUPING().
 *
 * For a table with partitions or children, there is still one HllScan, with
 * one set of buffers and groups.  Below it stands the server's Append, which
 * prunes them, and an HllPages node for each, which feeds those groups.
 */
#ifndef HLL_SCAN_H
#define HLL_SCAN_H

#include "nodes/extensible.h"

#define HLL_SCAN_NAME "HllScan"
#define HLL_PAGES_NAME "HllPages"

/* Where a node's rows come from.  All but the first have a child plan. */
typedef enum HllSourceKind
{
	HLL_SOURCE_PAGES,  /* all the pages of a heap, or an index's summaries */
	HLL_SOURCE_BITMAP, /* the pages that a Bitmap Heap Scan comes to */
	HLL_SOURCE_INDEX,  /* the tuples of a B-tree's Index [Only] Scan */
	HLL_SOURCE_ROWS,   /* the rows of any plan, which has tested WHERE */
	HLL_SOURCE_APPEND  /* an HllPages for each table */
} HllSourceKind;

/*
 * HllScan's custom_scan_tlist holds its outputs, each an Aggref or else a key.
 * In both nodes, junk entries with these names may follow.  Each is an AND of
 * clauses, in the order to evaluate them.
 */
#define HLL_WHERE_ENTRY "where"	  /* all of WHERE; only in HllScan */
#define HLL_FILTER_ENTRY "filter" /* what an index leaves to test */
#define HLL_JUNK_ENTRIES 2

/*
 * HllScan's custom_exprs is two lists: the clauses of HAVING, and the
 * parameters and subplans in custom_scan_tlist, where the planner would not
 * find them.  custom_private is a list of these:
 */
typedef enum HllPrivate
{
	HLL_PRIVATE_SOURCE, /* an HllSourceKind, as an Integer */

	/*
	 * For each column of the query's table, its number in the source: in the
	 * node's own table, or for HLL_SOURCE_ROWS in the child's output.  0 if
	 * the source lacks it.
	 */
	HLL_PRIVATE_COLUMNS,
	HLL_PRIVATE_INDEX,			/* a list of one OID */
	HLL_PRIVATE_INDEX_NOT_USED, /* a String */

	/* Only HllScan has the rest. */
	HLL_PRIVATE_EQUALITIES, /* an operator for each key; 0 if it is carried */
	HLL_PRIVATE_COST,		/* a Float: of the work that JIT cannot help */
	HLL_PRIVATE_COUNT
} HllPrivate;

static inline void *
hll_plan_private(const CustomScanState *node, HllPrivate item)
{
	return list_nth(((CustomScan *) node->ss.ps.plan)->custom_private, item);
}

/* The clauses of a junk entry, or NIL if the node has none of that name. */
static inline List *
hll_plan_clauses(const CustomScanState *node, const char *name)
{
	ListCell *cell;

	foreach(cell, ((CustomScan *) node->ss.ps.plan)->custom_scan_tlist)
	{
		const TargetEntry *entry = lfirst(cell);

		if (entry->resjunk && strcmp(entry->resname, name) == 0)
			return castNode(BoolExpr, entry->expr)->args;
	}
	return NIL;
}

extern const CustomScanMethods hll_scan_methods;
extern const CustomScanMethods hll_pages_methods;

#endif /* HLL_SCAN_H */
