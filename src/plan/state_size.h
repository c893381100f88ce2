/*
 * state_size.h
 *		Keeps sketches within the memory of the server's hash aggregation.
 */
#ifndef HLL_STATE_SIZE_H
#define HLL_STATE_SIZE_H

#include "nodes/nodes.h"

extern void hll_install_state_size(void);
extern void hll_catch_up_with_planner(Node *request);

#endif /* HLL_STATE_SIZE_H */
