/*
 * overrides.h
 *		What the planner trusts more than a column's own count.
 */
#ifndef HLL_OVERRIDES_H
#define HLL_OVERRIDES_H

#include "nodes/bitmapset.h"
#include "utils/relcache.h"

extern bool hll_has_unique_index(Relation table, AttrNumber attnum);
extern void hll_report_overrides(Relation table, const Bitmapset *attnums);

#endif /* HLL_OVERRIDES_H */
