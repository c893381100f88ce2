/*
 * typmod.h
 *		Type modifiers: hll(log2m, regwidth, expthresh, sparseon).
 */
#ifndef HLL_TYPMOD_H
#define HLL_TYPMOD_H

#include "server/datum.h"

extern int32	 hll_params_to_typmod(HllParams params);
extern HllParams hll_typmod_to_params(int32 typmod);
extern Datum hll_apply_typmod(Datum value, const HllView *view, int32 typmod,
							  Node *escontext);

#endif /* HLL_TYPMOD_H */
