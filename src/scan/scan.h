/*
 * scan.h
 *		HllScan: aggregates a heap table a page at a time.
 *
 * Nearly all the time of an ordinary aggregate goes into handing rows from
 * node to node.  HllScan does the work of a Seq Scan and an Aggregate in loops
 * over a page.  It emits each group once.  It tests HAVING too, unless an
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

/*
 * HllScan's custom_scan_tlist holds its outputs, each an Aggref or else a key.
 * After them, as junk, may stand an AND of the clauses of WHERE, in the order
 * to test them.  custom_exprs is two lists: the clauses of HAVING, and the
 * parameters in custom_scan_tlist, where the planner would not find them.
 * custom_private is a list of these:
 */
typedef enum HllPrivate
{
	HLL_PRIVATE_INDEX,			/* a list of one OID */
	HLL_PRIVATE_INDEX_NOT_USED, /* a String; HllPages has no more than these */
	HLL_PRIVATE_EQUALITIES, /* an operator for each key; 0 if it is carried */
	HLL_PRIVATE_COST,		/* of the reading alone, as a Float */
	HLL_PRIVATE_COUNT
} HllPrivate;

extern const CustomScanMethods hll_scan_methods;
extern const CustomScanMethods hll_pages_methods;

#endif /* HLL_SCAN_H */
