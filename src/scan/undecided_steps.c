/*
 * undecided_steps.c
 *		Which steps of time a range's cells can answer for.
 *
 * One of a cell's times can stand for all, if no expression of the query
 *changes its result within the step.  Otherwise the step is undecided: none of
 *its cells is used, and its rows are read from the pages that those cells
 *name.  So each row counts once, provided that a decision holds for the whole
 *range.  That is why it is remembered.
 *
 * A decision can evaluate a zone or a comparand, and raise its error.  So it
 *is made only when a cell is about to reach the expressions.
 */
#include "postgres.h"

#include "scan/undecided_steps.h"

typedef enum Decision
{
	NOT_ASKED,
	DECIDED,
	UNDECIDED
} Decision;

typedef struct Step
{
	int64 start;
	uint8 decisions[HLL_STAGES];
	char  status;
} Step;

#define SH_PREFIX decisions
#define SH_ELEMENT_TYPE Step
#define SH_KEY_TYPE int64
#define SH_KEY start
#define SH_HASH_KEY(table, key) ((uint32) murmur_avalanche((key) + hll_secret))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define USUAL_STEPS 32

void
hll_steps_init(HllSteps *steps, int64 length, HllTimeline *where,
			   HllTimeline *outputs)
{
	*steps = (HllSteps){.length = length,
						.timelines = {where, outputs},
						.decisions = decisions_create(CurrentMemoryContext,
													  USUAL_STEPS, NULL)};
}

void
hll_steps_release(HllSteps *steps)
{
	decisions_destroy(steps->decisions);
}

void
hll_steps_begin_range(HllSteps *steps, const HllColumnHead *times)
{
	steps->least = times->min;
	steps->greatest = times->max;
	for (int stage = 0; stage < HLL_STAGES; stage++)
		steps->was_asked[stage] = steps->has_undecided[stage] = false;
	if (steps->decisions->members > 0)
		decisions_reset(steps->decisions);
}

static bool
is_decided(HllSteps *steps, HllStage stage, int64 start)
{
	bool  found;
	Step *step;
	int64 last;

	/* All the rows of an infinity have the same time. */
	if (TIMESTAMP_NOT_FINITE(start))
		return true;

	step = decisions_insert(steps->decisions, start, &found);
	if (!found)
		memset(step->decisions, NOT_ASKED, sizeof(step->decisions));
	if (step->decisions[stage] != NOT_ASKED)
		return step->decisions[stage] == DECIDED;

	last = start > DT_NOEND - steps->length ? DT_NOEND
											: start + (steps->length - 1);
	found = hll_timeline_is_constant(steps->timelines[stage],
									 Max(start, steps->least),
									 Min(last, steps->greatest));
	step->decisions[stage] = found ? DECIDED : UNDECIDED;
	steps->has_undecided[stage] |= !found;
	return found;
}

/* Most ranges lie far from any edge of WHERE. */
static bool
all_are_decided(HllSteps *steps, HllStage stage)
{
	if (!steps->was_asked[stage])
		steps->all_decided[stage] =
			steps->least > steps->greatest ||
			hll_timeline_is_constant(steps->timelines[stage], steps->least,
									 steps->greatest);
	steps->was_asked[stage] = true;
	return steps->all_decided[stage];
}

/*
 * Returns those of a chunk's cells whose steps are decided, which it may list
 * in "decided".  The rest of them go to "undecided".
 */
HllRows
hll_decided_cells(HllSteps *steps, HllStage stage, const HllChunkKey *key,
				  HllRows cells, uint16 *decided, uint16 *undecided)
{
	bool by_code[HLL_CHUNK_CELLS];
	bool all = true;
	int	 count = 0;

	if (cells.count == 0 || all_are_decided(steps, stage))
		return cells;

	/* A step that no cell has reached may be found undecided here, to no harm.
	 */
	for (int code = 0; code < key->code_count; code++)
	{
		by_code[code] = code == key->null_code ||
						is_decided(steps, stage, key->values[code]);
		all &= by_code[code];
	}
	if (all)
		return cells;

	for (int i = 0; i < cells.count; i++)
	{
		uint16 cell = cells.index[i];

		decided[count] = undecided[i - count] = cell;
		count += by_code[key->codes[cell]];
	}
	return (HllRows){count, decided};
}

/*
 * Those of a page's rows whose cells were passed over, or might have been.
 */
HllRows
hll_undecided_rows(HllSteps *steps, const HllVector *times, HllRows rows,
				   uint16 *kept)
{
	HllSpan latest = {0};
	bool	is_undecided = false;
	int		count = 0;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		if (hll_is_null(times, row) ||
			TIMESTAMP_NOT_FINITE(times->values[row]))
			continue;
		if (!hll_span_contains(latest, times->values[row]))
		{
			const Step *step;

			latest =
				(HllSpan){hll_step_start(times->values[row], steps->length),
						  steps->length};
			step = decisions_lookup(steps->decisions, latest.first);
			is_undecided = step != NULL &&
						   (step->decisions[HLL_BEFORE_WHERE] == UNDECIDED ||
							step->decisions[HLL_AFTER_WHERE] == UNDECIDED);
		}
		kept[count] = (uint16) row;
		count += is_undecided;
	}
	return (HllRows){count, kept};
}
