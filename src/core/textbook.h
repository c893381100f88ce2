/*
 * textbook.h
 *		HyperLogLog's forerunners, for comparison.
 */
#ifndef HLL_TEXTBOOK_H
#define HLL_TEXTBOOK_H

#include "core/estimate.h"

typedef struct HllMethod
{
	const char	*name;
	HllEstimator estimate; /* gives NaN where the method is undefined */
} HllMethod;

#define HLL_NUM_METHODS 7

extern const HllMethod hll_methods[HLL_NUM_METHODS];

extern int	  hll_morris_step(int counter, double uniform);
extern double hll_morris_count(int counter);

#endif /* HLL_TEXTBOOK_H */
