/*
 * cell_builder.h
 *		Sorts the rows of a range into cells.
 */
#ifndef HLL_CELL_BUILDER_H
#define HLL_CELL_BUILDER_H

#include "heap/vector.h"
#include "index/slot_writer.h"

typedef struct HllCellBuilder HllCellBuilder;

extern HllCellBuilder *hll_cell_builder_create(const HllShape *shape,
											   TupleDesc	   columns,
											   HllSlotWriter  *writer,
											   size_t		   memory);
extern void hll_cell_builder_add(HllCellBuilder *builder, BlockNumber page,
								 const HllVector *const *columns, int count);
extern void hll_cell_builder_finish(HllCellBuilder *builder,
									HllSlotTail	   *tail);

#endif /* HLL_CELL_BUILDER_H */
