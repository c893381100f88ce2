/*
 * filter.h
 *		Applies WHERE and FILTER clauses to the rows of a page.
 */
#ifndef HLL_FILTER_H
#define HLL_FILTER_H

#include "scan/operand.h"

/* A filter is a List of steps, and NIL lets every row pass. */
extern List *hll_filter_create(List *clauses, HllSource *source);
extern void	 hll_filter_restart(List *filter);
extern void	 hll_filter_apply(List *filter, HllRows *rows, uint16 *buffer);

#endif /* HLL_FILTER_H */
