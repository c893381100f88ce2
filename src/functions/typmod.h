/*
 * typmod.h
 *		Type modifiers: hll(log2m, regwidth, expthresh, sparseon).
 */
#ifndef HLL_TYPMOD_H
#define HLL_TYPMOD_H

#include "server/datum.h"

extern Datum hll_report_misfit(HllParams params, const char *type_name,
							   int32 typmod, Node *escontext);
extern Datum hll_apply_typmod(Datum value, const HllView *view, int32 typmod,
							  Node *escontext);

#endif /* HLL_TYPMOD_H */
