/*
 * body.h
 *		A column's sketch, as a slot stores it.
 */
#ifndef HLL_BODY_H
#define HLL_BODY_H

#include "core/sketch.h"
#include "index/layout.h"

/* The bodies of several summaries, which are the rows of a batch */
typedef struct HllBodies
{
	int log2m;

	/* Row r's body is the words from starts[r] up to starts[r + 1]. */
	const uint64 *words;
	const uint32 *starts;
	const bool	 *are_registers; /* by row; NULL if all hold hashes */
} HllBodies;

extern HllParams hll_body_params(int log2m);
extern void		 hll_body_add(HllColumnHead *column, HllSketch *sketch,
							  const uint64 *hashes, size_t count);
extern void		 hll_body_store(HllColumnHead *column, uint8 *body,
								const HllSketch *sketch);
extern bool		 hll_body_serves(const HllColumnHead *column, int log2m,
								 HllParams params);
extern void		 hll_body_unite_registers(const uint8 *body, int log2m,
										  HllSketch *target);
extern void		 hll_body_unite(const HllColumnHead *column, int log2m,
								const uint8 *body, HllSketch *target);

#endif /* HLL_BODY_H */
