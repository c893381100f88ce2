/*
 * model.h
 *		A second implementation of docs/format.md, as plain as can be.
 *
 * It works bit by bit and calls nothing in the core, whose results the tests
 * compare with its own.  A model lives in scratch memory, and never changes.
 */
#ifndef TEST_MODEL_H
#define TEST_MODEL_H

#include "stored.h"

typedef struct Model
{
	HllParams params;
	HllKind	  kind; /* never sparse */
	size_t	  count;
	uint64_t *hashes;	 /* if explicit; in stored order */
	uint8_t	 *registers; /* if full */
} Model;

extern uint64_t get_bits(const uint8_t *bytes, size_t first, int count);
extern void put_bits(uint8_t *bytes, size_t first, int count, uint64_t value);

extern size_t model_explicit_limit(HllParams params);
extern bool	  model_read(Stored stored, Model *model);
extern Stored model_write(Model model);
extern Model  model_add(Model model, const uint64_t *hashes, size_t count);
extern Stored model_sketch_of(HllParams params, const uint64_t *hashes,
							  size_t count);
extern Stored model_unite(Model a, Model b);
extern Stored model_resize(Model source, HllParams params);

extern uint32_t model_checksum(const uint8_t *bytes, size_t size);
extern Stored	model_compact_body(Model model, int layout);
extern Stored	model_compact_frame(HllParams params, int layout, Stored body);
extern Stored	model_compact(Model model);

#endif /* TEST_MODEL_H */
