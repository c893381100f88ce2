/*
 * register_queue.c
 *		The registers of a queue of rows, from which the oldest can be removed.
 *
 * A maximum has no inverse, so this is a queue made of two stacks.  New rows
 * go on the back stack, as a log of their values.  Old rows come off the front
 * stack, whose undo log says how far each register falls without them.  When
 * the front stack is empty, one pass turns the back stack into the next front
 * stack.  So a row is handled three times, however long the queue is.
 *
 * When the back stack's buffer fills, it is pruned, which leaves a size that
 * grows only with the logarithm of the number of rows.  If even that is too
 * much, the buffer goes to a file as a segment, followed by its length.
 */
#include "core/register_queue.h"

#include <assert.h>

#include "core/kernels.h"
#include "core/row_log.h"

#define MIN_BUFFER_WORDS 1024

/* This keeps an allocation well below the server's limit of 1 GB. */
#define MAX_BUFFER_WORDS ((size_t) 1 << 27)

/*
 * Sizes of a buffer, in bytes for each register.  Pruning seldom frees much of
 * one below the first size, and is not worth its time below the second as long
 * as the buffer can grow.
 */
#define PRUNE_INSTEAD_OF_SPILLING 8
#define PRUNE_INSTEAD_OF_GROWING 64

void
hll_queue_init(HllRegisterQueue *queue, HllStackFiles files,
			   const HllAllocator *allocator, void *arena)
{
	*queue = (HllRegisterQueue){.files = files};
	hll_sketch_init(&queue->sketch, (HllParams){0}, allocator, arena);
}

static void *
allocate(const HllRegisterQueue *queue, size_t size)
{
	return queue->sketch.allocator->allocate(queue->sketch.arena, size);
}

static void
release(const HllRegisterQueue *queue, void *memory)
{
	if (memory != NULL)
		queue->sketch.allocator->release(memory);
}

static inline size_t
register_count(const HllRegisterQueue *queue)
{
	return hll_register_count(queue->sketch.params);
}

/*
 * Readies a queue for rows.  It keeps within "memory" bytes, provided that
 * those hold three sets of registers and the smallest buffers.
 */
HllStatus
hll_queue_start(HllRegisterQueue *queue, HllParams params, size_t memory)
{
	size_t fixed = (size_t) (HLL_NUM_STACKS + 1) * hll_register_count(params);
	size_t spare = memory > fixed ? memory - fixed : 0;

	/* One more share is for pruning, or for a growing buffer's old copy. */
	size_t words = spare / (HLL_NUM_STACKS + 1) / sizeof(uint32_t);

	assert(!hll_queue_is_started(queue));
	words = words > MIN_BUFFER_WORDS ? words : MIN_BUFFER_WORDS;
	queue->max_words = words < MAX_BUFFER_WORDS ? words : MAX_BUFFER_WORDS;
	queue->sketch.params = params;

	for (int id = 0; id < HLL_NUM_STACKS; id++)
	{
		queue->stacks[id].registers = allocate(queue, register_count(queue));
		if (queue->stacks[id].registers == NULL)
			return HLL_NO_MEMORY;
	}
	return hll_sketch_make_full(&queue->sketch);
}

/*
 * Drops all rows and frees the queue's memory.  It can be started again.
 */
void
hll_queue_release(HllRegisterQueue *queue)
{
	for (int id = 0; id < HLL_NUM_STACKS; id++)
	{
		release(queue, queue->stacks[id].registers);
		release(queue, queue->stacks[id].words);
		queue->stacks[id] = (HllRowStack){0};
	}
	hll_sketch_release(&queue->sketch);
}

/*
 * Moves a stack's top segment from its buffer to its file.
 */
static void
spill_segment(HllRegisterQueue *queue, HllStackId id)
{
	HllRowStack	 *stack = &queue->stacks[id];
	HllStackFiles files = queue->files;
	size_t		  size = (stack->end - stack->start) * sizeof(uint32_t);

	files.write(files.owner, id, stack->spilled, stack->words + stack->start,
				size);
	files.write(files.owner, id, stack->spilled + size, &size, sizeof(size));
	stack->spilled += size + sizeof(size);
	stack->start = stack->end = 0;
}

/*
 * Moves the last segment of a stack's file into the front stack's buffer.
 */
static void
load_segment(HllRegisterQueue *queue, HllStackId id)
{
	HllRowStack	 *stack = &queue->stacks[id];
	HllRowStack	 *front = &queue->stacks[HLL_FRONT_STACK];
	HllStackFiles files = queue->files;
	size_t		  size;

	assert(front->start == front->end);
	stack->spilled -= sizeof(size);
	files.read(files.owner, id, stack->spilled, &size, sizeof(size));

	/* Only a buffer of the greatest size spills, and it ends up in front. */
	assert(size <= front->capacity * sizeof(uint32_t));
	stack->spilled -= size;
	files.read(files.owner, id, stack->spilled, front->words, size);
	front->start = 0;
	front->end = size / sizeof(uint32_t);
}

static HllStatus
prune_buffer(HllRegisterQueue *queue, HllRowStack *back)
{
	uint8_t *later = allocate(queue, register_count(queue));
	size_t	 start;

	if (later == NULL)
		return HLL_NO_MEMORY;
	start = hll_log_prune(back->words, back->end, later);
	back->end -= start;
	memmove(back->words, back->words + start, back->end * sizeof(uint32_t));
	release(queue, later);
	return HLL_OK;
}

static HllStatus
grow_buffer(HllRegisterQueue *queue, HllRowStack *back)
{
	size_t capacity =
		back->capacity == 0 ? MIN_BUFFER_WORDS : 2 * back->capacity;
	uint32_t *words;

	capacity = capacity < queue->max_words ? capacity : queue->max_words;
	words = allocate(queue, capacity * sizeof(uint32_t));
	if (words == NULL)
		return HLL_NO_MEMORY;
	if (back->end > 0)
		memcpy(words, back->words, back->end * sizeof(uint32_t));
	release(queue, back->words);
	back->words = words;
	back->capacity = capacity;
	return HLL_OK;
}

/*
 * Makes room for at least a block in the back stack's buffer.  Pruning has to
 * free a good share of the buffer, or it would come round again too soon.
 */
static HllStatus
make_room(HllRegisterQueue *queue)
{
	HllRowStack *back = &queue->stacks[HLL_BACK_STACK];
	bool		 can_grow = back->capacity < queue->max_words;
	size_t		 prunable =
		register_count(queue) *
		(can_grow ? PRUNE_INSTEAD_OF_GROWING : PRUNE_INSTEAD_OF_SPILLING);

	if (back->capacity * sizeof(uint32_t) >= prunable)
	{
		HllStatus status = prune_buffer(queue, back);

		if (status != HLL_OK ||
			back->end <= back->capacity / 4 * (can_grow ? 1 : 3))
			return status;
	}
	if (can_grow && grow_buffer(queue, back) != HLL_OK)
		return HLL_NO_MEMORY;
	if (!can_grow || back->capacity - back->end <= HLL_LOG_BLOCK_WORDS)
		spill_segment(queue, HLL_BACK_STACK);
	return HLL_OK;
}

/*
 * The place for a record on top of the back stack; NULL if memory has run out.
 */
static inline uint32_t *
push_record(HllRegisterQueue *queue, size_t words)
{
	HllRowStack *back = &queue->stacks[HLL_BACK_STACK];

	if (back->end + words > back->capacity && make_room(queue) != HLL_OK)
		return NULL;
	back->end += words;
	assert(back->end <= back->capacity);
	return back->words + back->end - words;
}

static inline HllStatus
push_word(HllRegisterQueue *queue, uint32_t word)
{
	uint32_t *record = push_record(queue, 1);

	if (record == NULL)
		return HLL_NO_MEMORY;
	*record = word;
	return HLL_OK;
}

static inline HllStatus
add_entry(HllRegisterQueue *queue, HllEntry entry)
{
	uint8_t *target = &queue->stacks[HLL_BACK_STACK].registers[entry.index];

	if (entry.value == 0)
		return HLL_OK;
	*target = entry.value > *target ? entry.value : *target;
	return push_word(queue, hll_log_entry(entry));
}

HllStatus
hll_queue_add_hash(HllRegisterQueue *queue, uint64_t hash)
{
	return add_entry(queue, hll_hash_entry(queue->sketch.params, hash));
}

HllStatus
hll_queue_add_registers(HllRegisterQueue *queue, const uint8_t *registers)
{
	size_t	  count = register_count(queue);
	HllStatus status = HLL_OK;

	if (count < HLL_LOG_BLOCK)
	{
		for (uint32_t i = 0; i < count && status == HLL_OK; i++)
			status = add_entry(queue, (HllEntry){i, registers[i]});
		return status;
	}

	for (uint32_t first = 0; first < count; first += HLL_LOG_BLOCK)
	{
		uint32_t *record = push_record(queue, HLL_LOG_BLOCK_WORDS + 1);

		if (record == NULL)
			return HLL_NO_MEMORY;
		memcpy(record, registers + first, HLL_LOG_BLOCK);
		record[HLL_LOG_BLOCK_WORDS] = hll_log_block(first);
	}
	hll_kernels->unpack_max(queue->stacks[HLL_BACK_STACK].registers, registers,
							count, 8);
	return HLL_OK;
}

static HllStatus
add_sparse(HllRegisterQueue *queue, const HllView *view)
{
	for (size_t first = 0; first < view->count; first += HLL_ENTRY_BATCH)
	{
		uint32_t entries[HLL_ENTRY_BATCH];
		size_t	 count = hll_view_read_entries(view, first, entries);

		for (size_t i = 0; i < count; i++)
			if (add_entry(queue, hll_split_entry(view->params, entries[i])) !=
				HLL_OK)
				return HLL_NO_MEMORY;
	}
	return HLL_OK;
}

/*
 * Adds a stored sketch of the sparse or the full kind.
 */
HllStatus
hll_queue_add_view(HllRegisterQueue *queue, const HllView *view)
{
	uint8_t *scratch = queue->sketch.registers;

	if (view->kind == HLL_SPARSE)
		return add_sparse(queue, view);

	assert(view->kind == HLL_FULL && view->count == register_count(queue));
	memset(scratch, 0, view->count);
	hll_kernels->unpack_max(scratch, view->body, view->count,
							view->params.regwidth);
	return hll_queue_add_registers(queue, scratch);
}

/*
 * Ends the newest row, and adds empty ones until "rows" have ended.
 */
HllStatus
hll_queue_end_rows(HllRegisterQueue *queue, uint64_t rows)
{
	HllRowStack *back = &queue->stacks[HLL_BACK_STACK];
	HllStatus	 status = HLL_OK;

	while (rows > 0 && status == HLL_OK)
	{
		uint32_t some = rows < HLL_LOG_MAX_ROWS ? rows : HLL_LOG_MAX_ROWS;

		if (back->end == 0 ||
			!hll_log_extend_row_end(&back->words[back->end - 1], some))
			status = push_word(queue, hll_log_row_end(some));
		rows -= some;
	}
	return status;
}

/*
 * Moves every row of the back stack to the empty front stack, newest first.
 * The stacks exchange buffers, so that a segment is converted where it lies.
 */
static void
flip(HllRegisterQueue *queue)
{
	HllRowStack *front = &queue->stacks[HLL_FRONT_STACK];
	HllRowStack *back = &queue->stacks[HLL_BACK_STACK];
	HllRowStack	 emptied = *front;

	assert(back->end > 0);
	front->words = back->words;
	front->capacity = back->capacity;
	front->end = back->end;
	back->words = emptied.words;
	back->capacity = emptied.capacity;
	back->end = 0;
	memset(back->registers, 0, register_count(queue));

	/* Undoing all of its rows has left the front stack's registers at zero. */
	for (;;)
	{
		front->start =
			hll_log_make_undo(front->words, front->end, front->registers);
		if (back->spilled == 0)
			break;
		spill_segment(queue, HLL_FRONT_STACK);
		load_segment(queue, HLL_BACK_STACK);
	}
}

/*
 * Removes the oldest row.  Every row must have been ended.
 */
void
hll_queue_remove_row(HllRegisterQueue *queue)
{
	HllRowStack *front = &queue->stacks[HLL_FRONT_STACK];

	while (!hll_log_undo_row(front->words, &front->start, front->end,
							 front->registers))
	{
		if (front->spilled > 0)
			load_segment(queue, HLL_FRONT_STACK);
		else
			flip(queue);
	}
}

/*
 * The union of the rows, as a full sketch that lasts until the queue changes.
 */
const HllSketch *
hll_queue_union(HllRegisterQueue *queue)
{
	memcpy(queue->sketch.registers, queue->stacks[HLL_FRONT_STACK].registers,
		   register_count(queue));
	hll_kernels->unpack_max(queue->sketch.registers,
							queue->stacks[HLL_BACK_STACK].registers,
							register_count(queue), 8);
	return &queue->sketch;
}
