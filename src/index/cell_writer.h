/*
 * cell_writer.h
 *		Stores cells, a chunk at a time.
 */
#ifndef HLL_CELL_WRITER_H
#define HLL_CELL_WRITER_H

#include "index/cell_layout.h"
#include "index/dictionary.h"
#include "index/slot_writer.h"

/* A cell's values in one included column */
typedef struct HllNewValues
{
	int64	nulls;
	uint64 *hashes; /* of the others, with repeats; the writer reorders them */
} HllNewValues;

typedef struct HllNewCell
{
	uint32		 leading_hash;
	uint32		 codes[INDEX_MAX_KEYS];
	int64		 fields[HLL_CELL_FIELDS];
	HllNewValues values[INDEX_MAX_KEYS];
} HllNewCell;

typedef struct HllCellWriter HllCellWriter;

extern HllCellWriter *hll_cell_writer_create(const HllShape		 *shape,
											 const HllDictionary *dictionaries,
											 HllSlotWriter		 *slot);
extern void hll_cell_writer_add(HllCellWriter *writer, const HllNewCell *cell);
extern void hll_cell_writer_end_chunk(HllCellWriter *writer);
extern void hll_cell_writer_finish(HllCellWriter *writer, HllSlotTail *tail);

#endif /* HLL_CELL_WRITER_H */
