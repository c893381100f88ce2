/*
 * identical.h
 *		Which values can stand in for all that are equal to them.
 */
#ifndef HLL_IDENTICAL_H
#define HLL_IDENTICAL_H

#include "nodes/primnodes.h"

extern bool hll_equal_means_identical(Expr *expr);

#endif /* HLL_IDENTICAL_H */
