/*
 * window.h
 *		The sketch of a sliding frame of rows.
 */
#ifndef HLL_WINDOW_H
#define HLL_WINDOW_H

#include "core/backlog.h"
#include "core/encode.h"
#include "core/recent_hashes.h"
#include "core/register_queue.h"

/*
 * Rows are numbered from 0 as they come.  Each field named "..._end" is one
 * past the last row of some sort, so the frame has such a row as long as the
 * field is above "first_row".
 */
typedef struct HllWindow
{
	uint64_t first_row;
	uint64_t next_row;

	HllParams params; /* of the rows that are not empty */
	uint64_t  nonempty_end;
	uint64_t  undefined_end;
	uint64_t  inexact_end; /* rows of which some hash is not kept */

	HllParams least_empty; /* of the empty sketch that wins a union of them */
	uint64_t  least_empty_end;
	uint64_t  empty_end;

	HllRecentHashes	 recent;
	HllRegisterQueue queue;	  /* started only while the frame is inexact */
	HllBacklog		*backlog; /* likewise, and only if memory is ample */
	size_t			 memory;
} HllWindow;

extern void hll_window_init(HllWindow *window, size_t memory,
							HllStackFiles files, const HllAllocator *allocator,
							void *arena);
extern void hll_window_release(HllWindow *window);

/*
 * Each of these adds one row, and fails as a union with the frame would. After
 * any failure, the window can only be released.
 */
extern HllStatus hll_window_add_null(HllWindow *window);
extern HllStatus hll_window_add_empty(HllWindow *window, HllParams params);
extern HllStatus hll_window_add_hash(HllWindow *window, HllParams params,
									 uint64_t hash);
extern HllStatus hll_window_add_view(HllWindow *window, const HllView *view);
extern HllStatus hll_window_add_full(HllWindow		 *window,
									 const HllSketch *sketch);

extern bool hll_window_remove_row(HllWindow *window);

extern bool				hll_window_is_null(const HllWindow *window);
extern HllKind			hll_window_kind(const HllWindow *window);
extern const HllSketch *hll_window_registers(HllWindow *window);
extern size_t			hll_window_exact_size(const HllWindow *window);
extern HllStatus		hll_window_encode_exact(const HllWindow *window,
												uint8_t			*bytes);

#endif /* HLL_WINDOW_H */
