/*
 * resize.h
 *		Changing the parameters of a sketch.
 */
#ifndef HLL_RESIZE_H
#define HLL_RESIZE_H

#include "core/sketch.h"

extern HllStatus hll_sketch_resize(HllSketch *target, const HllView *source);

#endif /* HLL_RESIZE_H */
