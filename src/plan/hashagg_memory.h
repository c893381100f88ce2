/*
 * hashagg_memory.h
 *		Keeps sketches within the memory of the server's hash aggregation.
 */
#ifndef HLL_HASHAGG_MEMORY_H
#define HLL_HASHAGG_MEMORY_H

#include "nodes/nodes.h"

extern void hll_install_state_size(void);
extern void hll_catch_up_with_planner(Node *request);

#endif /* HLL_HASHAGG_MEMORY_H */
