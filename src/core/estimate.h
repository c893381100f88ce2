/*
 * estimate.h
 *		From a histogram of registers to a count.
 *
 * Every function here needs log2m of at least HLL_MIN_LOG2M.
 */
#ifndef HLL_ESTIMATE_H
#define HLL_ESTIMATE_H

#include "core/view.h"

typedef double (*HllEstimator)(const HllHistogram *histogram);

extern double hll_alpha(uint32_t registers);
extern double hll_estimate_linear(const HllHistogram *histogram);
extern double hll_estimate_raw(const HllHistogram *histogram);
extern double hll_estimate_2007(const HllHistogram *histogram);

extern int	  hll_last_exact_rho(HllParams params);
extern double hll_sigma(double u);
extern double hll_tau(double u);
extern double hll_improved_numerator(double m);
extern double hll_estimate_improved(const HllHistogram *histogram);

#endif /* HLL_ESTIMATE_H */
