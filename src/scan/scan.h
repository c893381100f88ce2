/*
 * scan.h
 *		HllScan: aggregates a heap table a page at a time.
 *
 * Nearly all the time of an ordinary aggregate goes into handing rows from
 * node to node.  HllScan does the work of a Seq Scan and a Partial Aggregate
 * in loops over a page.  It emits partial states only, so workers, partitions
 * and HAVING are left to the server's Finalize Aggregate above it.
 */
#ifndef HLL_SCAN_H
#define HLL_SCAN_H

#include "nodes/extensible.h"

#define HLL_SCAN_NAME "HllScan"

/*
 * The plan node's custom_scan_tlist is all that the executor needs.  It holds
 * the outputs, each a partial Aggref or else a grouping key, and after them,
 * marked as junk, the WHERE clauses in the order to test them.
 */
extern const CustomScanMethods hll_scan_methods;

#endif /* HLL_SCAN_H */
