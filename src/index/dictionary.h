/*
 * dictionary.h
 *		Gives a small number to each distinct value of a key.
 */
#ifndef HLL_DICTIONARY_H
#define HLL_DICTIONARY_H

#include "heap/vector.h"

/* Values are the same only if their stored bytes are. */
typedef struct HllDictionary
{
	int16		   length;
	bool		   by_value;
	uint32		   count;
	NullableDatum *values; /* by code */

	uint32			   room;
	uint32			   null_code;
	struct codes_hash *codes;
} HllDictionary;

extern void	  hll_dictionary_init(HllDictionary *dictionary, int16 length,
								  bool by_value);
extern void	  hll_dictionary_encode(HllDictionary	*dictionary,
									const HllVector *vector, int rows,
									uint32 *codes);
extern uint32 hll_leading_key_hash(NullableDatum key, int length,
								   bool by_value);

#endif /* HLL_DICTIONARY_H */
