/*
 * state_size.h
 *		Keeps sketches within the memory of the server's hash aggregation.
 */
#ifndef HLL_STATE_SIZE_H
#define HLL_STATE_SIZE_H

#include "nodes/pathnodes.h"

extern void	  hll_install_state_size(void);
extern void	  hll_catch_up_with_planner(Node *request);
extern void	  hll_bound_hash_aggregation(PlannerInfo	  *root,
										 UpperRelationKind stage,
										 RelOptInfo		  *input_rel,
										 RelOptInfo		  *output_rel);
extern double hll_state_space(PlannerInfo *root, double rows_per_group);

#endif /* HLL_STATE_SIZE_H */
