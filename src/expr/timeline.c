/*
 * timeline.c
 *		The spans of time over which some expressions keep their results.
 *
 * An index knows the least and the greatest time of some rows.  If no
 * expression of a query can tell those rows apart by their time, one of the
 * times can stand for all.  The expressions see the time through chains (see
 * time/chains.c), so that holds within the intersection of the chains' spans.
 *
 * A chain such as ts::date >= $1 has a span for each day, but gives the same
 * result in most of them.  A comparison cannot fail, so we evaluate it in one
 * span after another, on times that no row need have, and join the spans
 * while the result stays the same.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "expr/early.h"
#include "expr/timeline.h"
#include "time/chains.h"

/* To join more spans for one question would cost as much as reading rows. */
#define MAX_JOINED_SPANS 200

#define SLOTS 128

/* About 36 minutes, so that a slot meets at most two hours */
#define MAX_LOG2_SLOT_LENGTH 31

/* All times but the last, for which HllSpan has no room */
#define ALL_TIMES ((HllSpan){PG_INT64_MIN, PG_UINT64_MAX})

typedef struct Chain
{
	const HllChain *chain;
	HllProgram	   *arguments;
	HllProgram		comparison; /* set if the chain has a comparand */

	/* For this epoch of the evaluator */
	bool	is_prepared;
	List   *steps; /* NIL if the arguments make none that we know */
	bool	may_compare;
	HllSpan latest; /* the span that was last found, perhaps by joining */
} Chain;

/* The two spans that were last found for the times in a slot */
typedef struct Slot
{
	HllSpan spans[2];
} Slot;

struct HllTimeline
{
	HllEvaluator *evaluator;
	AttrNumber	  column;
	int			  count;
	Chain		 *chains;

	/* For this epoch of the evaluator, in "context" */
	uint64		  epoch;
	MemoryContext context;
	Slot		 *slots;
	int			  log2_slot_length;
};

/*
 * Returns NULL if hll_find_chains fails for the expressions.  "column" must be
 * of type timestamp or timestamptz, or a domain over one.
 */
HllTimeline *
hll_timeline_create(List *exprs, AttrNumber column, HllEvaluator *evaluator)
{
	HllTimeline *timeline;
	List		*chains;

	if (!hll_find_chains((Node *) exprs, column, &chains))
		return NULL;

	timeline = palloc(sizeof(HllTimeline));
	*timeline = (HllTimeline){
		.evaluator = evaluator,
		.column = column,
		.count = list_length(chains),
		.chains = palloc0(list_length(chains) * sizeof(Chain)),
		.context = AllocSetContextCreate(
			CurrentMemoryContext, "HllScan timeline", ALLOCSET_SMALL_SIZES)};
	for (int i = 0; i < timeline->count; i++)
	{
		Chain *own = &timeline->chains[i];

		own->chain = list_nth(chains, i);
		own->arguments = hll_programs_create(own->chain->arguments, evaluator);
		if (own->chain->comparand != NULL)
			hll_program_init(&own->comparison, own->chain->expr, evaluator);
	}
	return timeline;
}

static void
begin_epoch(HllTimeline *timeline)
{
	MemoryContextReset(timeline->context);
	timeline->slots =
		MemoryContextAllocZero(timeline->context, SLOTS * sizeof(Slot));
	timeline->log2_slot_length = MAX_LOG2_SLOT_LENGTH;
	for (int i = 0; i < timeline->count; i++)
	{
		Chain *own = &timeline->chains[i];

		*own = (Chain){own->chain, own->arguments, own->comparison,
					   .is_prepared = false};
	}
	timeline->epoch = timeline->evaluator->epoch;
}

/*
 * Makes a chain's steps, unless its arguments might raise an error that the
 * query would not.  They may be safe later, once a row has reached them.
 */
static bool
prepare(HllTimeline *timeline, Chain *own, bool is_reached)
{
	const HllChain *chain = own->chain;
	MemoryContext	caller;

	if (own->is_prepared)
		return own->steps != NIL;
	if (!is_reached &&
		!hll_none_can_fail(chain->arguments, timeline->evaluator))
		return false;

	caller = MemoryContextSwitchTo(timeline->context);
	own->is_prepared = true;
	if (hll_chain_steps(chain,
						hll_programs_run_once(own->arguments,
											  list_length(chain->arguments)),
						&own->steps))
		timeline->log2_slot_length =
			Min(timeline->log2_slot_length,
				pg_leftmost_one_pos64(hll_narrowest_grid(own->steps)));
	MemoryContextSwitchTo(caller);
	return own->steps != NIL;
}

/* May we evaluate a prepared chain on any time that has a span? */
static bool
may_compare(const HllTimeline *timeline, Chain *own, bool is_reached)
{
	Assert(own->steps != NIL);
	if (!own->may_compare && own->chain->comparand != NULL)
		own->may_compare = is_reached || hll_cannot_fail(own->chain->comparand,
														 timeline->evaluator);
	return own->may_compare;
}

/* Returns 0 for false, 1 for true and 2 for null. */
static int
compare_at(const HllTimeline *timeline, const Chain *own, int64 time)
{
	ExprContext *econtext = timeline->evaluator->econtext;
	bool		 isnull;
	Datum		 result;

	CHECK_FOR_INTERRUPTS();
	econtext->ecxt_scantuple->tts_values[timeline->column - 1] =
		Int64GetDatum(time);
	econtext->ecxt_scantuple->tts_isnull[timeline->column - 1] = false;
	result =
		ExecEvalExprSwitchContext(own->comparison.state, econtext, &isnull);
	return isnull ? 2 : DatumGetBool(result);
}

/* Extends the chain's latest span toward a later time. */
static void
join_spans(const HllTimeline *timeline, Chain *own, int64 greatest)
{
	HllSpan *span = &own->latest;
	int		 result = compare_at(timeline, own, span->first);

	for (int i = 0; i < MAX_JOINED_SPANS && hll_span_end(*span) <= greatest;
		 i++)
	{
		HllSpan next;

		if (!hll_find_span(own->steps, hll_span_end(*span), &next) ||
			compare_at(timeline, own, hll_span_end(*span)) != result)
			break;
		span->length = hll_span_end(next) - span->first;
	}
}

/* Narrows a span around "least" to that of a chain.  False if it has none. */
static bool
intersect(HllTimeline *timeline, Chain *own, int64 least, int64 greatest,
		  HllSpan *span)
{
	bool is_reached = !own->chain->is_guarded;

	if (!prepare(timeline, own, is_reached))
		return false;
	if (!hll_span_contains(own->latest, least) &&
		!hll_find_span(own->steps, least, &own->latest))
	{
		own->latest = (HllSpan){0};
		return false;
	}
	if (!hll_span_contains(own->latest, greatest) &&
		may_compare(timeline, own, is_reached))
		join_spans(timeline, own, greatest);

	if (own == timeline->chains)
		*span = own->latest;
	else
	{
		int64 end = Min(hll_span_end(*span), hll_span_end(own->latest));

		span->first = Max(span->first, own->latest.first);
		span->length = end - span->first;
	}
	Assert(hll_span_contains(*span, least));
	return true;
}

static inline Slot *
slot_for(const HllTimeline *timeline, int64 time)
{
	return &timeline
				->slots[((uint64) time >> timeline->log2_slot_length) % SLOTS];
}

static pg_noinline HllSpan
find_span(HllTimeline *timeline, int64 least, int64 greatest)
{
	HllSpan span = ALL_TIMES;
	Slot   *slot;

	for (int i = 0; i < timeline->count; i++)
		if (!intersect(timeline, &timeline->chains[i], least, greatest, &span))
		{
			hll_evaluator_reset(timeline->evaluator);
			return (HllSpan){least, 1};
		}
	hll_evaluator_reset(timeline->evaluator);

	slot = slot_for(timeline, least);
	slot->spans[1] = slot->spans[0];
	slot->spans[0] = span;
	return span;
}

/*
 * Returns a span around "least" in which each expression gives one result for
 * all times, whatever the other columns hold.  It reaches "greatest" if we can
 * tell that it should.
 *
 * The caller must know that some row reaches the top of each expression, for
 * this can raise errors that any such row would.  It may call
 * hll_evaluator_reset.
 */
HllSpan
hll_timeline_span(HllTimeline *timeline, int64 least, int64 greatest)
{
	const Slot *slot;

	Assert(least <= greatest);
	if (unlikely(timeline->epoch != timeline->evaluator->epoch))
		begin_epoch(timeline);

	slot = slot_for(timeline, least);
	for (size_t i = 0; i < lengthof(slot->spans); i++)
		if (hll_span_contains(slot->spans[i], least) &&
			hll_span_contains(slot->spans[i], greatest))
			return slot->spans[i];
	return find_span(timeline, least, greatest);
}

/*
 * For a timeline of one comparison, which is a chain as a whole: is it
 * certain that neither hll_timeline_span nor the comparison fails on this
 * time?  No row then needs to reach it.
 */
bool
hll_timeline_cannot_fail(HllTimeline *timeline, int64 time)
{
	Chain  *own = timeline->chains;
	HllSpan span;
	bool	result;

	Assert(timeline->count == 1 && own->chain->comparand != NULL);
	if (timeline->epoch != timeline->evaluator->epoch)
		begin_epoch(timeline);
	result = prepare(timeline, own, false) &&
			 may_compare(timeline, own, false) &&
			 (hll_span_contains(own->latest, time) ||
			  hll_find_span(own->steps, time, &span));
	hll_evaluator_reset(timeline->evaluator);
	return result;
}
