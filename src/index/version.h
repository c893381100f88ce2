/*
 * version.h
 *		The index's tests of the server's version.
 */
#ifndef HLL_INDEX_VERSION_H
#define HLL_INDEX_VERSION_H

#include "server/server_version.h"

/* With old_snapshot_threshold, a page can be all-visible too early. */
#if PG_VERSION_NUM >= 170000
#define hll_snapshots_can_expire() false
#else
#define hll_snapshots_can_expire() OldSnapshotThresholdActive()
#endif

#if PG_VERSION_NUM >= 180000
#define hll_vacuum_delay_point(is_analyze) vacuum_delay_point(is_analyze)
#else
#define hll_vacuum_delay_point(is_analyze) \
	((void) (is_analyze), vacuum_delay_point())
#endif

/* The minor releases of August 2025 brought this function. */
#if PG_VERSION_NUM >= 170006 || \
	(PG_VERSION_NUM >= 160010 && PG_VERSION_NUM < 170000) || \
	(PG_VERSION_NUM >= 150014 && PG_VERSION_NUM < 160000)
#define hll_all_rows_selectable(root, varno, columns) \
	all_rows_selectable(root, varno, columns)
#else
#define hll_all_rows_selectable(root, varno, columns) ((void) (columns), false)
#endif

#endif /* HLL_INDEX_VERSION_H */
