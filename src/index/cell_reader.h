/*
 * cell_reader.h
 *		Reading the cells of a summary.
 *
 * After hll_summaries_read, a user fetches the chunks that it wants and asks
 * whether their sketches serve.  Only then does it step through them, and from
 * there on nothing can fail.
 */
#ifndef HLL_CELL_READER_H
#define HLL_CELL_READER_H

#include "index/body.h"
#include "index/cell_layout.h"
#include "index/summaries.h"

/* The cells that a query wants */
typedef struct HllCellRequest
{
	/* Ascending values of hll_leading_key_hash; NULL for all cells */
	const uint32 *hashes;
	int			  hash_count;

	bool   sections[HLL_MAX_SECTIONS]; /* the keys' must be among them */
	size_t memory;					   /* the most that the chunks may take */
} HllCellRequest;

typedef enum HllFetchResult
{
	HLL_FETCH_DONE,
	HLL_FETCH_REPLACED, /* the summary was set aside meanwhile */
	HLL_FETCH_TOO_LARGE
} HllFetchResult;

/* A key in the cells of a chunk */
typedef struct HllChunkKey
{
	int	  code_count;
	int	  null_code;			   /* equal to code_count if there is none */
	int64 values[HLL_CHUNK_CELLS]; /* by code, as in an HllVector */
	int64 codes[HLL_CHUNK_CELLS];  /* by cell */
} HllChunkKey;

/* An included column in the cells of a chunk */
typedef struct HllChunkValues
{
	int64	  nulls[HLL_CHUNK_CELLS];
	bool	  has_nulls; /* if not, "nulls" is not set */
	HllBodies bodies;

	/* The arrays of "bodies" */
	uint32 starts[HLL_CHUNK_CELLS + 1];
	bool   are_registers[HLL_CHUNK_CELLS];
} HllChunkValues;

typedef struct HllCellReader HllCellReader;

extern HllCellReader *hll_cells_begin(HllSummaries *summaries);
extern void			  hll_cells_end(HllCellReader *reader);
extern HllFetchResult hll_cells_fetch(HllCellReader		   *reader,
									  const HllCellRequest *request);
extern bool hll_cells_have_registers(const HllCellReader *reader, int column);
extern bool hll_cells_serve(const HllCellReader *reader, int column,
							HllParams params);
extern bool hll_cells_verify(HllSummaries *summaries);

extern void hll_cells_rewind(HllCellReader *reader);

/* The rest are about the chunk that hll_cells_next_chunk has moved to. */
extern int	hll_cells_next_chunk(HllCellReader *reader);
extern bool hll_chunk_has_registers(const HllCellReader *reader);
extern void hll_cells_load_key(const HllCellReader *reader, int key,
							   HllChunkKey *result);
extern void hll_cells_load_field(const HllCellReader *reader,
								 HllCellField field, int64 *result);
extern void hll_cells_load_values(const HllCellReader *reader, int column,
								  HllChunkValues *result);

#endif /* HLL_CELL_READER_H */
