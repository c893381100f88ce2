/*
 * cases.h
 *		Seeded inputs, the same on every machine.
 */
#ifndef TEST_CASES_H
#define TEST_CASES_H

#include "stored.h"

typedef struct Case
{
	HllParams		params;
	size_t			count;
	const uint64_t *values;
	const uint64_t *hashes; /* hashes_for(params, values) */
} Case;

extern void		 seed_random(uint64_t seed);
extern uint64_t	 random_word(void);
extern size_t	 random_below(size_t limit);
extern uint8_t	*random_bytes(size_t count, int bits);
extern uint64_t *random_words(size_t count);

extern const uint64_t *hashes_for(HllParams params, const uint64_t *values,
								  size_t count);
extern Stored		   sketch_of_case(const Case *c);

extern void for_each_case(void (*check)(const Case *c));
extern void for_each_large_case(void (*check)(const Case *c));

#endif /* TEST_CASES_H */
