/*
 * sketch_costs.h
 *		Tells the planner what it costs to hand sketches on from a subquery.
 */
#ifndef HLL_SKETCH_COSTS_H
#define HLL_SKETCH_COSTS_H

/* Is the statement that is being planned one that sketches first? */
extern bool hll_costs_sketches;

extern void hll_install_sketch_costs(void);

#endif /* HLL_SKETCH_COSTS_H */
