/*
 * chunk_rows.h
 *		Turns a chunk of cells into a batch of rows with weights.
 */
#ifndef HLL_CHUNK_ROWS_H
#define HLL_CHUNK_ROWS_H

#include "scan/index_scan.h"
#include "scan/undecided_steps.h"

typedef struct HllChunkRows
{
	const HllCellReader *reader;
	const HllSteps		*times;
	int					 key_count;
	HllColumn	*columns[INDEX_MAX_KEYS]; /* by key; NULL if not read */
	HllChunkKey *keys[INDEX_MAX_KEYS];
	HllColumn	*time; /* NULL unless the query reads the time key */

	/* Row r stands for the cells from firsts[r] up to firsts[r + 1]. */
	int	   count;
	uint16 firsts[HLL_CHUNK_CELLS + 1];

	HllChunkKey steps; /* the time key, by cell */

	/* By row, after hll_chunk_rows_load_values */
	HllVector weights;
	HllChunkValues
		*values[INDEX_MAX_KEYS]; /* by column; NULL if not fetched */
} HllChunkRows;

extern void hll_chunk_rows_init(HllChunkRows *rows, const HllIndexScan *scan,
								const HllCellReader	 *reader,
								const HllCellRequest *request,
								const HllSteps		 *times);
extern void hll_chunk_rows_release(HllChunkRows *rows);

extern HllRows hll_chunk_rows_load(HllChunkRows *rows, int cells);
extern void	   hll_chunk_rows_load_values(HllChunkRows *rows);
extern void hll_chunk_rows_list_pages(const HllChunkRows *rows, HllRows some,
									  uint64 *map);
extern const HllVector *hll_chunk_rows_counts(const HllChunkRows *rows,
											  int column, HllVector *space);
extern const HllVector *hll_chunk_rows_bounds(const HllChunkRows *rows,
											  bool greatest, HllVector *space);

#endif /* HLL_CHUNK_ROWS_H */
