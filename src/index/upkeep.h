/*
 * upkeep.h
 *		What the server calls as it builds, inserts and vacuums.
 */
#ifndef HLL_UPKEEP_H
#define HLL_UPKEEP_H

#include "access/genam.h"
#include "nodes/execnodes.h"

/* build.c */
extern IndexBuildResult *hll_index_build(Relation heap, Relation index,
										 IndexInfo *index_info);
extern void				 hll_index_build_empty(Relation index);
extern char				*hll_index_phase_name(int64 phase);

/* insert.c */
extern bool hll_index_insert(Relation index, Datum *values, bool *isnull,
							 ItemPointer row, Relation heap,
							 IndexUniqueCheck check, bool unchanged,
							 IndexInfo *index_info);

/* vacuum.c */
extern IndexBulkDeleteResult *hll_index_bulk_delete(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
	IndexBulkDeleteCallback callback, void *callback_state);
extern IndexBulkDeleteResult *hll_index_vacuum_cleanup(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats);

#endif /* HLL_UPKEEP_H */
