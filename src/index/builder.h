/*
 * builder.h
 *		Making the summaries that an index lacks.
 */
#ifndef HLL_BUILDER_H
#define HLL_BUILDER_H

#include "access/genam.h"

/* The one step of a build in pg_stat_progress_create_index */
#define HLL_PHASE_SUMMARIZE 2

/* Both return the number of ranges that now have a summary. */
extern uint32 hll_summarize_all(Relation heap, Relation index);
extern uint32 hll_summarize_changes(Relation			   heap,
									const IndexVacuumInfo *info);

#endif /* HLL_BUILDER_H */
