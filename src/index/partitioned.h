/*
 * partitioned.h
 *		Checks a partitioned index as it is created.
 */
#ifndef HLL_PARTITIONED_H
#define HLL_PARTITIONED_H

extern void hll_install_partitioned_index_check(void);

#endif /* HLL_PARTITIONED_H */
