/*
 * exemptions.h
 *		Statements whose counts must all stay exact.
 */
#ifndef HLL_EXEMPTIONS_H
#define HLL_EXEMPTIONS_H

#include "nodes/parsenodes.h"

extern bool		   hll_is_distinct_count(Node *node, void *context);
extern const char *hll_exemption(Query *statement);

#endif /* HLL_EXEMPTIONS_H */
