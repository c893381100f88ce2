/*
 * explain.h
 *		Has EXPLAIN VERBOSE say whether counts are estimated, or why not.
 */
#ifndef HLL_EXPLAIN_H
#define HLL_EXPLAIN_H

#include "nodes/pg_list.h"

extern void hll_note_exact(List **notes, const char *reason);
extern bool hll_explain_shows_costs(void);
extern void hll_report_notes(const char *text, List *notes);
extern void hll_install_explain_notes(void);

#endif /* HLL_EXPLAIN_H */
