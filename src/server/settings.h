/*
 * settings.h
 *		Configuration parameters, and postgresql-hll's session defaults.
 */
#ifndef HLL_SETTINGS_H
#define HLL_SETTINGS_H

#include "core/params.h"

/* The values of hll.approximate_count_distinct */
typedef enum HllApproximate
{
	HLL_APPROXIMATE_OFF,
	HLL_APPROXIMATE_ON,
	HLL_APPROXIMATE_AUTO
} HllApproximate;

extern bool hll_enable_scan;
extern bool hll_enable_index;
extern bool hll_force_groupagg;
extern int	hll_approximate_count_distinct;

/* Set by hll_set_max_sparse, for the functions that postgresql-hll has. */
extern int hll_max_sparse;

extern HllParams hll_session_defaults(void);
extern void		 hll_define_settings(void);

#endif /* HLL_SETTINGS_H */
