/*
 * undecided_steps.c
 *		Which steps of time a range's cells can answer for.
 *
 * One of a cell's times can stand for all, if no expression of the query
 * changes its result within the step.  Otherwise the step is undecided: none
 * of its cells is used, and its rows are read from the pages that those cells
 * name.  So each row counts once, provided that a decision holds for the whole
 * range.  That is why it is remembered.
 *
 * A step that may have lost rows since it was summarized is undecided too.
 *
 * A decision can evaluate a zone or a comparand, and raise its error.  So it
 * is made only when a cell is about to reach the expressions.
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

/*
 * The last time of the range up to which a timeline stays as it is at "first"
 */
static int64
last_alike(const HllSteps *steps, HllStage stage, int64 first)
{
	HllSpan span =
		hll_timeline_span(steps->timelines[stage], first, steps->greatest);

	return hll_span_contains(span, steps->greatest)
			   ? steps->greatest
			   : (int64) (span.first + span.length - 1);
}

/*
 * Most ranges have few edges of any expression in them.  Finding those at once
 * spares a decision for each step, and lets neighbouring cells be taken
 * together.
 */
void
hll_steps_begin_range(HllSteps *steps, const HllColumnHead *times,
					  bool has_changed)
{
	steps->has_changed = false;
	steps->least = times->min;
	steps->greatest = times->max;
	steps->period_count = 0;
	memset(steps->has_undecided, false, sizeof(steps->has_undecided));
	if (steps->decisions->members > 0)
		decisions_reset(steps->decisions);

	/* A period would join a step that is passed over with its neighbours. */
	if (has_changed)
		return;
	for (int64 first = steps->least; steps->has_passed_where &&
									 first <= steps->greatest &&
									 steps->period_count < HLL_MAX_PERIODS;)
	{
		int64 last_before = last_alike(steps, HLL_BEFORE_WHERE, first);
		int64 last_after = last_alike(steps, HLL_AFTER_WHERE, first);
		int64 last = Min(last_before, last_after);

		steps->periods[steps->period_count++] = (HllPeriod){first, last};
		if (last == steps->greatest)
			break;
		first = last + 1;
	}
}

/*
 * Makes a step undecided, before any cell of the range is used.  False for an
 * infinity, whose rows are never read apart from the others.
 */
bool
hll_steps_pass_over(HllSteps *steps, int64 start)
{
	bool  found;
	Step *step;

	Assert(steps->period_count == 0);
	if (TIMESTAMP_NOT_FINITE(start))
		return false;
	step = decisions_insert(steps->decisions, start, &found);
	memset(step->decisions, UNDECIDED, sizeof(step->decisions));
	steps->has_changed = true;
	return true;
}

/* The part of a step in which the range can have times */
static HllPeriod
clip_step(const HllSteps *steps, int64 start)
{
	int64 last =
		TIMESTAMP_NOT_FINITE(start)
			? start
			: Min(start, DT_NOEND - steps->length) + (steps->length - 1);

	return (HllPeriod){Max(start, steps->least), Min(last, steps->greatest)};
}

static const HllPeriod *
period_around(const HllSteps *steps, HllPeriod step)
{
	for (int i = 0; i < steps->period_count; i++)
		if (step.first >= steps->periods[i].first &&
			step.last <= steps->periods[i].last)
			return &steps->periods[i];
	return NULL;
}

/*
 * The time that stands for all those of a step, if the step is decided.  Two
 * steps share such a time only within a period, where both are decided.
 */
int64
hll_step_time(const HllSteps *steps, int64 start)
{
	HllPeriod		 step = clip_step(steps, start);
	const HllPeriod *period = period_around(steps, step);

	return period != NULL ? period->first : step.first;
}

static bool
is_decided(HllSteps *steps, HllStage stage, int64 start)
{
	HllPeriod times = clip_step(steps, start);
	bool	  found;
	Step	 *step;

	if (TIMESTAMP_NOT_FINITE(start) || period_around(steps, times) != NULL)
		return true;

	step = decisions_insert(steps->decisions, start, &found);
	if (!found)
		memset(step->decisions, NOT_ASKED, sizeof(step->decisions));
	if (step->decisions[stage] == NOT_ASKED)
		step->decisions[stage] =
			hll_timeline_is_constant(steps->timelines[stage], times.first,
									 times.last)
				? DECIDED
				: UNDECIDED;
	steps->has_undecided[stage] |= step->decisions[stage] == UNDECIDED;
	return step->decisions[stage] == DECIDED;
}

/*
 * Returns those of a chunk's rows whose steps are decided, which it may list
 * in "decided".  The rest go to "undecided".  "firsts" has each row's first
 * cell.
 */
HllRows
hll_decided_rows(HllSteps *steps, HllStage stage, const HllChunkKey *key,
				 const uint16 *firsts, HllRows rows, uint16 *decided,
				 uint16 *undecided)
{
	bool by_code[HLL_CHUNK_CELLS];
	bool all = true;
	int	 count = 0;

	if (rows.count == 0)
		return rows;
	steps->has_passed_where |= stage == HLL_AFTER_WHERE;

	/*
	 * A step may be marked though WHERE has dropped its cells, as it will its
	 * rows.
	 */
	for (int code = 0; code < key->code_count; code++)
	{
		by_code[code] = code == key->null_code ||
						is_decided(steps, stage, key->values[code]);
		all &= by_code[code];
	}
	if (all)
		return rows;

	for (int i = 0; i < rows.count; i++)
	{
		uint16 row = rows.index[i];

		decided[count] = undecided[i - count] = row;
		count += by_code[key->codes[firsts[row]]];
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
