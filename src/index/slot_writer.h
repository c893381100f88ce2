/*
 * slot_writer.h
 *		Writing a summary into its slot, from front to back.
 */
#ifndef HLL_SLOT_WRITER_H
#define HLL_SLOT_WRITER_H

#include "core/sketch.h"
#include "index/storage.h"

typedef struct HllSlotWriter HllSlotWriter;

extern HllSlotWriter *hll_writer_create(HllStorage *storage);
extern HllSlotHead	 *hll_writer_begin(HllSlotWriter *writer, uint32 slot);
extern HllSection hll_writer_append(HllSlotWriter *writer, const void *bytes,
									size_t size);
extern void		  hll_writer_append_body(HllSlotWriter *writer, int column,
										 const HllSketch *sketch);
extern void		  hll_writer_finish(HllSlotWriter *writer);

#endif /* HLL_SLOT_WRITER_H */
