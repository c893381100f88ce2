/*
 * bounds.h
 *		Confidence intervals for the improved estimator.
 */
#ifndef HLL_BOUNDS_H
#define HLL_BOUNDS_H

#include "core/view.h"

/* Whole numbers, with low <= estimate <= high; they may be infinite. */
typedef struct HllInterval
{
	double low;
	double estimate;
	double high;
} HllInterval;

extern double	   hll_relative_error(HllParams params, double count);
extern void		   hll_register_effects(const HllHistogram *histogram,
										double			   *effects);
extern HllInterval hll_confidence_interval(const HllHistogram *histogram,
										   double			   confidence);

#endif /* HLL_BOUNDS_H */
