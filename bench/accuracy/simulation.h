/*
 * simulation.h
 *		Counts too large to insert.
 */
#ifndef ACCURACY_SIMULATION_H
#define ACCURACY_SIMULATION_H

#include "core/view.h"

extern void simulate_insertions(HllHistogram *histogram, double values);

#endif /* ACCURACY_SIMULATION_H */
