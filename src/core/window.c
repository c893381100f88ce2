/*
 * window.c
 *		The sketch of a sliding frame of rows.
 *
 * Rows join at one end and leave at the other, and the result is always that
 * of uniting the frame's rows afresh.
 *
 * A frame can fall back under the explicit limit, so the window always keeps
 * the hashes that were seen last, up to that limit.  The frame is exact once
 * every row that had any other hash has left.  Until then a register queue
 * follows the rows too, and new hashes wait in a backlog.
 */
#include "core/window.h"

#include <assert.h>

/* A backlog only saves time, so it may take just this share of the memory. */
#define BACKLOG_SHARE 4

/*
 * The window keeps within "memory" bytes, unless its recent hashes and three
 * sets of registers need more.
 */
void
hll_window_init(HllWindow *window, size_t memory, HllStackFiles files,
				const HllAllocator *allocator, void *arena)
{
	*window = (HllWindow){.memory = memory};
	hll_recent_init(&window->recent, allocator, arena);
	hll_queue_init(&window->queue, files, allocator, arena);
}

static void
stop_queue(HllWindow *window)
{
	hll_queue_release(&window->queue);
	if (window->backlog != NULL)
		window->recent.allocator->release(window->backlog);
	window->backlog = NULL;
}

void
hll_window_release(HllWindow *window)
{
	hll_recent_release(&window->recent);
	stop_queue(window);
}

static inline bool
frame_has(const HllWindow *window, uint64_t end)
{
	return end > window->first_row;
}

/*
 * Begins a row that is not empty.  Parameters bind only the rows that share a
 * frame, so they can change after a gap.
 */
static inline HllStatus
begin_row(HllWindow *window, HllParams params)
{
	if (!frame_has(window, window->nonempty_end))
		window->params = params;
	window->nonempty_end = window->next_row + 1;
	return hll_params_match(window->params, params);
}

/*
 * Ends a row, unless "status" says that adding to it has failed.
 */
static inline HllStatus
end_row(HllWindow *window, HllStatus status)
{
	window->next_row++;
	if (status != HLL_OK || !hll_queue_is_started(&window->queue))
		return status;
	return hll_queue_end_rows(&window->queue, 1);
}

/*
 * Starts the queue of a frame that has been exact so far.  Each hash counts
 * for the last row that had it, as it stays in the frame until that one
 * leaves.
 */
static HllStatus
start_queue(HllWindow *window)
{
	uint32_t  limit = hll_explicit_limit(window->params);
	size_t	  hashes = hll_recent_max_memory(limit + 1);
	uint64_t  row = window->first_row;
	HllStatus status;

	if (hll_backlog_size(limit) <= window->memory / BACKLOG_SHARE)
	{
		window->backlog = window->recent.allocator->allocate(
			window->recent.arena, hll_backlog_size(limit));
		if (window->backlog == NULL)
			return HLL_NO_MEMORY;
		hll_backlog_init(window->backlog, limit);
		hashes += hll_backlog_size(limit);
	}
	status =
		hll_queue_start(&window->queue, window->params,
						window->memory > hashes ? window->memory - hashes : 0);

	for (const HllRecentHash *node = hll_recent_oldest(&window->recent);
		 node != NULL && status == HLL_OK;
		 node = hll_recent_newer(&window->recent, node))
	{
		status = hll_queue_end_rows(&window->queue, node->row - row);
		if (status == HLL_OK)
			status = hll_queue_add_hash(&window->queue, node->hash);
		row = node->row;
	}
	if (status != HLL_OK)
		return status;
	return hll_queue_end_rows(&window->queue, window->next_row - row);
}

/*
 * Notes that the frame needs registers as long as it has a certain row.
 */
static inline HllStatus
mark_inexact(HllWindow *window, uint64_t row)
{
	if (row >= window->inexact_end)
		window->inexact_end = row + 1;
	return hll_queue_is_started(&window->queue) ? HLL_OK : start_queue(window);
}

static inline HllStatus
make_recent(HllWindow *window, HllRowHash entry, uint32_t limit)
{
	HllRecentHashes *recent = &window->recent;
	HllStatus		 status =
		hll_recent_add(recent, entry.hash, entry.row, limit + 1);

	if (status == HLL_OK && recent->count > limit)
	{
		status = mark_inexact(window, hll_recent_oldest(recent)->row);
		hll_recent_remove_oldest(recent);
	}
	return status;
}

/*
 * Trims the backlog.  That is enough if it frees a quarter of the room and the
 * frame is still known to be inexact.  Otherwise the rest moves to the recent
 * hashes, which tell for certain whether the frame is exact.
 */
static HllStatus
work_off_backlog(HllWindow *window)
{
	HllBacklog *backlog = window->backlog;
	HllStatus	status = HLL_OK;

	if (hll_backlog_trim(backlog))
	{
		status = mark_inexact(window, backlog->entries[0].row);
		if (frame_has(window, window->inexact_end) &&
			backlog->count <= backlog->capacity / 4 * 3)
			return status;
	}
	for (uint32_t i = 0; i < backlog->count && status == HLL_OK; i++)
		status = make_recent(window, backlog->entries[i], backlog->limit);
	backlog->count = 0;
	return status;
}

static inline HllStatus
add_hash(HllWindow *window, uint64_t hash, uint32_t limit)
{
	HllRowHash	entry = {hash, window->next_row};
	HllBacklog *backlog = window->backlog;

	if (hll_queue_is_started(&window->queue) &&
		hll_queue_add_hash(&window->queue, hash) != HLL_OK)
		return HLL_NO_MEMORY;
	if (backlog == NULL)
		return make_recent(window, entry, limit);

	backlog->entries[backlog->count++] = entry;
	return backlog->count < backlog->capacity ? HLL_OK
											  : work_off_backlog(window);
}

HllStatus
hll_window_add_null(HllWindow *window)
{
	return end_row(window, HLL_OK);
}

HllStatus
hll_window_add_empty(HllWindow *window, HllParams params)
{
	if (!frame_has(window, window->empty_end) ||
		!hll_header_is_smaller(window->least_empty, params))
	{
		window->least_empty = params;
		window->least_empty_end = window->next_row + 1;
	}
	window->empty_end = window->next_row + 1;
	return end_row(window, HLL_OK);
}

HllStatus
hll_window_add_hash(HllWindow *window, HllParams params, uint64_t hash)
{
	HllStatus status = begin_row(window, params);

	if (status == HLL_OK)
		status = add_hash(window, hash, hll_explicit_limit(params));
	return end_row(window, status);
}

HllStatus
hll_window_add_view(HllWindow *window, const HllView *view)
{
	HllStatus status;

	if (view->kind == HLL_EMPTY)
		return hll_window_add_empty(window, view->params);

	status = begin_row(window, view->params);
	if (status != HLL_OK)
		return status;

	if (view->kind == HLL_UNDEFINED)
		window->undefined_end = window->next_row + 1;
	else if (view->kind == HLL_EXPLICIT)
	{
		uint32_t limit = hll_explicit_limit(view->params);

		for (uint32_t i = 0; i < view->count && status == HLL_OK; i++)
			status =
				add_hash(window, (uint64_t) hll_view_hash(view, i), limit);
	}
	else
	{
		status = mark_inexact(window, window->next_row);
		if (status == HLL_OK)
			status = hll_queue_add_view(&window->queue, view);
	}
	return end_row(window, status);
}

HllStatus
hll_window_add_full(HllWindow *window, const HllSketch *sketch)
{
	HllStatus status = begin_row(window, sketch->params);

	assert(sketch->kind == HLL_FULL);
	if (status == HLL_OK)
		status = mark_inexact(window, window->next_row);
	if (status == HLL_OK)
		status = hll_queue_add_registers(&window->queue, sketch->registers);
	return end_row(window, status);
}

/*
 * Removes the oldest row.  Returns false if the caller has to start again with
 * a new window: if memory has run out, or if this one does not know which of
 * the remaining empty sketches wins.  While a frame moves by its own width,
 * the latter happens at most once for each set of parameters.
 */
bool
hll_window_remove_row(HllWindow *window)
{
	const HllRecentHash *oldest;

	assert(window->first_row < window->next_row);
	window->first_row++;

	if (window->backlog != NULL && !frame_has(window, window->inexact_end) &&
		work_off_backlog(window) != HLL_OK)
		return false;

	while ((oldest = hll_recent_oldest(&window->recent)) != NULL &&
		   oldest->row < window->first_row)
		hll_recent_remove_oldest(&window->recent);

	if (frame_has(window, window->inexact_end))
		hll_queue_remove_row(&window->queue);
	else if (hll_queue_is_started(&window->queue))
		stop_queue(window);

	return frame_has(window, window->least_empty_end) ||
		   !frame_has(window, window->empty_end);
}

/*
 * Is every row of the frame null?  The other questions are for one that is
 * not.
 */
bool
hll_window_is_null(const HllWindow *window)
{
	return !frame_has(window, window->nonempty_end) &&
		   !frame_has(window, window->empty_end);
}

/*
 * The kind that the frame's union has in memory, so never the sparse one.
 */
HllKind
hll_window_kind(const HllWindow *window)
{
	if (frame_has(window, window->undefined_end))
		return HLL_UNDEFINED;
	if (frame_has(window, window->inexact_end))
		return HLL_FULL;
	return frame_has(window, window->nonempty_end) ? HLL_EXPLICIT : HLL_EMPTY;
}

/*
 * The union of a frame of the full kind.  It lasts until the window changes.
 */
const HllSketch *
hll_window_registers(HllWindow *window)
{
	assert(hll_window_kind(window) == HLL_FULL);
	return hll_queue_union(&window->queue);
}

/*
 * The stored size of the union of a frame of any other kind.
 */
size_t
hll_window_exact_size(const HllWindow *window)
{
	bool has_hashes = hll_window_kind(window) == HLL_EXPLICIT;

	return HLL_HEADER_SIZE +
		   (has_hashes ? window->recent.count * sizeof(uint64_t) : 0);
}

/*
 * Writes that many bytes.
 */
HllStatus
hll_window_encode_exact(const HllWindow *window, uint8_t *bytes)
{
	const HllRecentHashes *recent = &window->recent;
	HllKind				   kind = hll_window_kind(window);
	uint64_t			  *hashes;
	size_t				   count = 0;

	assert(kind != HLL_FULL);
	hll_write_header(
		bytes, kind == HLL_EMPTY ? window->least_empty : window->params, kind);
	if (kind != HLL_EXPLICIT || recent->count == 0)
		return HLL_OK;

	hashes = recent->allocator->allocate(recent->arena,
										 hll_sorting_size(recent->count));
	if (hashes == NULL)
		return HLL_NO_MEMORY;
	for (const HllRecentHash *node = hll_recent_oldest(recent); node != NULL;
		 node = hll_recent_newer(recent, node))
		hashes[count++] = node->hash;

	hll_encode_hashes(hashes, count, bytes + HLL_HEADER_SIZE);
	recent->allocator->release(hashes);
	return HLL_OK;
}
