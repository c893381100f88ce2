/*
 * register_queue.h
 *		The registers of a queue of rows, from which the oldest can be removed.
 */
#ifndef HLL_REGISTER_QUEUE_H
#define HLL_REGISTER_QUEUE_H

#include "core/sketch.h"

typedef enum HllStackId
{
	HLL_FRONT_STACK,
	HLL_BACK_STACK
} HllStackId;

#define HLL_NUM_STACKS 2

/*
 * A file for each stack, for what does not fit in memory.  A write starts at
 * or before the end of its file.  On failure these unwind.
 */
typedef struct HllStackFiles
{
	void (*write)(void *owner, HllStackId stack, uint64_t offset, void *data,
				  size_t size);
	void (*read)(void *owner, HllStackId stack, uint64_t offset, void *data,
				 size_t size);
	void *owner;
} HllStackFiles;

typedef struct HllRowStack
{
	uint8_t	 *registers; /* the union of the stack's rows */
	uint32_t *words;	 /* the buffer for its top segment */
	size_t	  capacity;
	size_t	  start; /* the segment is words[start] to words[end - 1] */
	size_t	  end;
	uint64_t  spilled; /* bytes of the other segments, in the file */
} HllRowStack;

typedef struct HllRegisterQueue
{
	HllSketch	  sketch; /* the latest result, and between results scratch */
	HllRowStack	  stacks[HLL_NUM_STACKS];
	size_t		  max_words; /* in each stack's buffer */
	HllStackFiles files;
} HllRegisterQueue;

extern void		 hll_queue_init(HllRegisterQueue *queue, HllStackFiles files,
								const HllAllocator *allocator, void *arena);
extern HllStatus hll_queue_start(HllRegisterQueue *queue, HllParams params,
								 size_t memory);
extern void		 hll_queue_release(HllRegisterQueue *queue);

/* These add to the newest row, until hll_queue_end_rows. */
extern HllStatus hll_queue_add_hash(HllRegisterQueue *queue, uint64_t hash);
extern HllStatus hll_queue_add_view(HllRegisterQueue *queue,
									const HllView	 *view);
extern HllStatus hll_queue_add_registers(HllRegisterQueue *queue,
										 const uint8_t	  *registers);
extern HllStatus hll_queue_end_rows(HllRegisterQueue *queue, uint64_t rows);

extern void				hll_queue_remove_row(HllRegisterQueue *queue);
extern const HllSketch *hll_queue_union(HllRegisterQueue *queue);

static inline bool
hll_queue_is_started(const HllRegisterQueue *queue)
{
	return queue->sketch.kind == HLL_FULL;
}

#endif /* HLL_REGISTER_QUEUE_H */
