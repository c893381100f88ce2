/*
 * index_statistics.h
 *		Gives the planner the distinct counts that hll indexes hold.
 */
#ifndef HLL_INDEX_STATISTICS_H
#define HLL_INDEX_STATISTICS_H

extern void hll_install_index_statistics(void);

#endif /* HLL_INDEX_STATISTICS_H */
