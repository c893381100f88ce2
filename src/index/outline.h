/*
 * outline.h
 *		What an index holds now, as far as the planner can afford to look.
 */
#ifndef HLL_OUTLINE_H
#define HLL_OUTLINE_H

#include "nodes/pathnodes.h"

#include "index/layout.h"

/* The columns are in the index's "indexkeys". */
typedef struct HllIndexOutline
{
	HllShape shape;
	double	 ranges;

	/* Shares of the table's pages */
	double valid;	/* included in a valid summary */
	double covered; /* in one that has no changed page */
	double changed; /* the changed pages themselves */

	/*
	 * For each column, the chance that the bounds of two ranges overlap: 0 if
	 * the column follows the table's order, and 1 if it has no bounds.
	 */
	double overlap[INDEX_MAX_KEYS];

	/* For each column that has bounds, the median width of a range's */
	double width[INDEX_MAX_KEYS];

	/* Averages over the rows that are covered */
	double cells_per_row;
	double cell_bytes_per_row;
} HllIndexOutline;

extern HllIndexOutline hll_index_outline(const IndexOptInfo *index,
										 double				 share);

#endif /* HLL_OUTLINE_H */
