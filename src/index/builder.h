/*
 * builder.h
 *		Making the summaries that an index lacks.
 */
#ifndef HLL_BUILDER_H
#define HLL_BUILDER_H

#include "access/genam.h"

/* The one step of a build in pg_stat_progress_create_index */
#define HLL_PHASE_SUMMARIZE 2

extern uint32 hll_summarize(Relation heap, const IndexVacuumInfo *info);

#endif /* HLL_BUILDER_H */
