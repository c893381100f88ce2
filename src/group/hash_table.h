/*
 * hash_table.h
 *		The groups that are in memory during one pass.
 */
#ifndef HLL_HASH_TABLE_H
#define HLL_HASH_TABLE_H

#include "group/keys.h"

typedef struct HllBucket
{
	uint64	  hash;
	HllGroup *group; /* NULL if the bucket is free */
} HllBucket;

typedef struct HllGroupTable
{
	HllKeys	  *keys;
	List	  *aggregates;
	HllBudget *budget;
	size_t	   group_size; /* without the values that its keys point to */

	/* For this pass */
	bool	   closed; /* once a group is refused, all later ones are */
	HllBucket *buckets;
	size_t	   bucket_count;
	size_t	   count;
	HllGroup  *first;
	HllGroup  *last;
	char	  *unused; /* the rest of the block that groups are cut from */
	size_t	   unused_size;

	/* For this batch: the rows whose groups are in memory, and the others */
	HllTargets targets;
	HllRows	   hits;
	HllRows	   misses;
	uint16	   hit_index[HLL_PAGE_ROWS];
	uint16	   miss_index[HLL_PAGE_ROWS];
} HllGroupTable;

extern HllGroupTable *hll_group_table_create(HllKeys *keys, List *aggregates,
											 HllBudget *budget);
extern void			  hll_group_table_clear(HllGroupTable *table);
extern bool			  hll_group_table_find(HllGroupTable *table, HllRows rows);
extern void		 hll_group_table_admit(HllGroupTable *table, HllRows rows);
extern HllGroup *hll_group_table_only(HllGroupTable *table);
extern HllGroup *hll_group_table_readmit(HllGroupTable *table, int row);

#endif /* HLL_HASH_TABLE_H */
