/*
 * citus.h
 *		Lets Citus compute hll_count and hll_agg on the shards.
 */
#ifndef HLL_CITUS_H
#define HLL_CITUS_H

extern void hll_install_citus_hook(void);

#endif /* HLL_CITUS_H */
