/*
 * row_source.c
 *		The source that takes the rows of any plan, one at a time.
 *
 * This serves tables that are not heaps, such as foreign or compressed
 * partitions, and conditions that the scan cannot evaluate.  The plan tests
 * WHERE itself.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "scan/source.h"

/* A batch ends early once the copies of its values take this much. */
#define MAX_COPIED_BYTES ((size_t) 64 * 1024)

/* A column that the pipeline wants, and the plan returns. */
typedef struct Input
{
	HllVector *vector;
	int		   position; /* in the plan's rows, from 0 */
	int16	   length;
	bool	   by_value;
} Input;

typedef struct Collector
{
	PlanState	 *child;
	MemoryContext copies;		/* of the batch's by-reference values */
	int			  slot_columns; /* how many of a row's columns to extract */
	int			  input_count;
	Input		  inputs[FLEXIBLE_ARRAY_MEMBER];
} Collector;

static Collector *
create_collector(const HllSource *source, const HllReader *reader)
{
	Collector *self = palloc0(offsetof(Collector, inputs) +
							  reader->desc->natts * sizeof(Input));

	self->child = source->child;
	self->copies = AllocSetContextCreate(CurrentMemoryContext, "HllScan rows",
										 ALLOCSET_DEFAULT_SIZES);
	for (int i = 0; i < reader->desc->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(reader->desc, i);
		int				  number = source->columns->attnums[i];

		if (reader->columns[i] == NULL || number == 0)
			continue;
		self->inputs[self->input_count++] =
			(Input){&reader->columns[i]->vector, number - 1, attribute->attlen,
					attribute->attbyval};
		self->slot_columns = Max(self->slot_columns, number);
	}
	return self;
}

static inline void
copy_row(Collector *self, TupleTableSlot *slot, int row)
{
	slot_getsomeattrs(slot, self->slot_columns);
	for (int i = 0; i < self->input_count; i++)
	{
		const Input *input = &self->inputs[i];
		Datum		 value = slot->tts_values[input->position];
		bool		 isnull = slot->tts_isnull[input->position];

		if (!input->by_value && !isnull)
			value = hll_copy_for_vector(value, input->length, self->copies);
		input->vector->values[row] = isnull ? 0 : hll_widen(value);
		input->vector->nulls[row] = isnull;
		input->vector->has_nulls |= isnull;
	}
}

/*
 * Fills the vectors with a batch of *count rows.  Returns false if the plan
 * has ended.
 */
static bool
collect(Collector *self, int *count)
{
	MemoryContextReset(self->copies);
	for (int i = 0; i < self->input_count; i++)
		self->inputs[i].vector->has_nulls = false;

	for (*count = 0; *count < (int) HLL_PAGE_ROWS &&
					 self->copies->mem_allocated <= MAX_COPIED_BYTES;
		 ++*count)
	{
		TupleTableSlot *slot = ExecProcNode(self->child);

		if (TupIsNull(slot))
			return false;
		copy_row(self, slot, *count);
	}
	return true;
}

static void
scan_rows(HllSource *source, HllPipeline *pipeline)
{
	Collector *self = create_collector(source, pipeline->reader);
	bool	   has_more = true;

	hll_reader_leave_page(pipeline->reader);
	while (has_more)
	{
		int count;

		has_more = collect(self, &count);
		pipeline->reader->live = hll_all_rows(count);
		hll_pipeline_push_through(pipeline, NIL);
	}
	MemoryContextDelete(self->copies);
	pfree(self);
}

const HllSourceMethods hll_row_source = {.scan = scan_rows};
