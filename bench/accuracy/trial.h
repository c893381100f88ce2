/*
 * trial.h
 *		One sketch, followed as its true count grows.
 */
#ifndef ACCURACY_TRIAL_H
#define ACCURACY_TRIAL_H

#include "core/estimate.h"
#include "core/sketch.h"

#define LARGEST_COUNT 1e12

typedef struct Trial
{
	HllSketch	 sketch;	/* of the values really inserted */
	HllHistogram histogram; /* of all values; not set in the exact stage */
	uint64_t	 seed;		/* chooses the integers */
	double		 count;
	double		 simulate_from; /* the count at which real insertion ends */
} Trial;

/* Ascending counts at which to look at a trial. */
#define MAX_SIZES 512

typedef struct Sizes
{
	int	   length;
	double at[MAX_SIZES];
} Sizes;

/* The two hashes, each with the parameters that its aggregate uses. */
typedef struct HashFamily
{
	const char *name;
	HllParams (*params)(int log2m);
} HashFamily;

#define NUM_FAMILIES 2

extern const HashFamily hash_families[NUM_FAMILIES];

extern const HllAllocator heap_allocator;

extern void		 must(HllStatus status);
extern HllSketch new_sketch(HllParams params);
extern uint64_t	 hash_integer(HllParams params, uint32_t value);
extern void		 add_integers(HllSketch *sketch, uint64_t seed, uint32_t first,
							  uint32_t end);
extern double	 sketch_estimate(const HllSketch *sketch);

extern Trial  trial_start(HllParams params);
extern Trial  trial_start_real(HllParams params);
extern void	  trial_advance(Trial *trial, double count);
extern double trial_estimate(const Trial *trial);
extern double trial_cardinality(const Trial *trial);
extern void	  trial_end(Trial *trial);

extern void sizes_add_each(Sizes *sizes, double first, int count);
extern void sizes_add_steps(Sizes *sizes, double last, int per_doubling);

#endif /* ACCURACY_TRIAL_H */
