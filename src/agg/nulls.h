/*
 * nulls.h
 *		A vector for an input that no row of the batch has.
 */
#ifndef HLL_NULLS_H
#define HLL_NULLS_H

#include "heap/vector.h"

extern const HllVector *hll_all_nulls(void);

#endif /* HLL_NULLS_H */
