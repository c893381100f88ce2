/*
 * progress.h
 *		Reports how far hll_profile and hll_analyze have read.
 */
#ifndef HLL_PROGRESS_H
#define HLL_PROGRESS_H

#include "utils/relcache.h"

extern void hll_progress_begin(Relation relation, int64 total_pages);
extern void hll_progress_advance(int64 pages);
extern void hll_progress_end(void);

#endif /* HLL_PROGRESS_H */
