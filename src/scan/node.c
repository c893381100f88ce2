/*
 * node.c
 *		The executor's part of HllScan.
 *
 * The node reads pages until the table ends or its groups fill their memory,
 * then emits a row of partial states for each group, and starts over.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "heap/pages.h"
#include "scan/filter.h"
#include "scan/groups.h"
#include "scan/scan.h"
#include "server/server_version.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

typedef struct HllScanState
{
	CustomScanState base;
	HllSource		source;
	TableScanDesc	scan;
	HllPageCount	pages;
	uint16			passed[HLL_PAGE_ROWS];

	/* From the plan */
	List *clauses;
	List *keys;

	List	  *filter;
	List	  *counters;
	List	  *outputs; /* for each output its HllCounter, or NULL for a key */
	HllGroups *groups;

	HllRows			pending; /* rows of the current page yet to be counted */
	bool			table_ended;
	const HllGroup *next_group; /* to be emitted */

	/* For EXPLAIN ANALYZE; these are of this process only. */
	int64  flushes;
	size_t peak_memory;
} HllScanState;

static void
begin_scan(CustomScanState *node, EState *estate pg_attribute_unused(),
		   int eflags pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;
	List		 *transitions = NIL;
	size_t		  growth = 0;
	ListCell	 *cell;

	hll_source_init(&state->source, &node->ss);

	foreach(cell, ((CustomScan *) node->ss.ps.plan)->custom_scan_tlist)
	{
		TargetEntry *entry = lfirst(cell);
		Aggref		*aggref = (Aggref *) entry->expr;
		int			 position = 0;

		if (entry->resjunk)
		{
			state->clauses = lappend(state->clauses, entry->expr);
			continue;
		}
		if (!IsA(aggref, Aggref))
		{
			state->keys = lappend(state->keys, entry->expr);
			state->outputs = lappend(state->outputs, NULL);
			continue;
		}

		/* hll_count(x) and hll_agg(x), for two, share a state. */
		while (position < list_length(transitions) &&
			   list_nth_int(transitions, position) != aggref->aggtransno)
			position++;
		if (position == list_length(transitions))
		{
			transitions = lappend_int(transitions, aggref->aggtransno);
			state->counters =
				lappend(state->counters,
						hll_counter_create(aggref, position, &state->source));
			growth += Min(hll_tally_growth(aggref), MaxAllocSize);
		}
		state->outputs =
			lappend(state->outputs, list_nth(state->counters, position));
	}

	state->filter = hll_filter_create(state->clauses, &state->source);
	state->groups = hll_groups_create(
		state->keys, list_length(state->counters), growth, &state->source);
	hll_reader_use_table(state->source.reader, state->source.reader->desc);
}

/*
 * Makes the next page's passing rows the pending ones.
 */
static bool
read_page(HllScanState *state)
{
	HllReader	*reader = state->source.reader;
	HeapScanDesc scan = (HeapScanDesc) state->scan;
	int			 visible;

	if (!hll_next_page(scan, &state->pages))
		return false;
	hll_reader_use_page(reader, scan->rs_cbuf, scan->rs_vistuples,
						scan->rs_ntuples);

	visible = reader->live.count;
	hll_filter_apply(state->filter, &reader->live, state->passed);
	state->pending = reader->live;

	/* The server adds these up over the workers. */
	InstrCountTuples2(state, visible);
	InstrCountFiltered1(state, visible - reader->live.count);
	return true;
}

/*
 * Counts rows until the table ends or the groups are full.
 */
static void
fill_groups(HllScanState *state)
{
	for (;;)
	{
		const HllTargets *targets;
		HllRows			  rows = state->pending;
		ListCell		 *cell;

		if (rows.count == 0)
		{
			state->table_ended = !read_page(state);
			if (state->table_ended)
				return;
			continue;
		}

		rows.count = Min(rows.count, hll_groups_room(state->groups));
		if (rows.count == 0)
		{
			state->flushes++;
			return;
		}

		targets = hll_groups_find(state->groups, &rows);
		foreach(cell, state->counters)
			hll_counter_advance(lfirst(cell), rows, targets);
		state->pending.index += rows.count;
		state->pending.count -= rows.count;
	}
}

static void
refill_groups(HllScanState *state)
{

	EState		 *estate = state->base.ss.ps.state;
	MemoryContext caller;

	/* A parallel scan has been begun already. */
	if (state->scan == NULL)
		state->scan = table_beginscan(state->base.ss.ss_currentRelation,
									  estate->es_snapshot, 0, NULL);

	hll_groups_clear(state->groups);
	caller =
		MemoryContextSwitchTo(state->source.econtext->ecxt_per_tuple_memory);
	fill_groups(state);
	MemoryContextSwitchTo(caller);

	state->next_group = hll_groups_first(state->groups);
	state->peak_memory =
		Max(state->peak_memory, hll_groups_memory(state->groups));
}

static TupleTableSlot *
next_group(ScanState *node)
{
	HllScanState		*state = (HllScanState *) node;
	TupleTableSlot		*slot = ExecClearTuple(node->ss_ScanTupleSlot);
	const HllGroup		*group;
	const NullableDatum *key;
	MemoryContext		 caller;
	ListCell			*cell;

	if (state->next_group == NULL && !state->table_ended)
		refill_groups(state);
	group = state->next_group;
	if (group == NULL)
	{
		/* The query may have a thousand more partitions to go. */
		hll_groups_clear(state->groups);
		return slot;
	}
	state->next_group = group->next;

	ExecStoreAllNullTuple(slot);
	key = group->keys;
	caller =
		MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
	foreach(cell, state->outputs)
	{
		Datum *value = &slot->tts_values[foreach_current_index(cell)];
		bool  *isnull = &slot->tts_isnull[foreach_current_index(cell)];

		if (lfirst(cell) != NULL)
			*value = hll_counter_state(lfirst(cell), group->tallies, isnull);
		else
		{
			*value = key->value;
			*isnull = key->isnull;
			key++;
		}
	}
	MemoryContextSwitchTo(caller);
	return slot;
}

/* Rows below an aggregate are never locked, so there is nothing to recheck. */
static bool
recheck(ScanState *node		 pg_attribute_unused(),
		TupleTableSlot *slot pg_attribute_unused())
{
	return true;
}

static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_group, recheck);
}

static void
end_scan(CustomScanState *node)
{
	TableScanDesc scan = ((HllScanState *) node)->scan;

	if (scan != NULL)
		table_endscan(scan);
}

static void
rescan(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;
	ListCell	 *cell;

	if (state->scan != NULL)
		table_rescan(state->scan, NULL);
	state->pages = (HllPageCount){0};
	hll_filter_restart(state->filter);
	foreach(cell, state->counters)
		hll_counter_restart(lfirst(cell));

	state->pending.count = 0;
	state->table_ended = false;
	state->next_group = NULL;
	ExecScanReScan(&node->ss);
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	return table_parallelscan_estimate(node->ss.ss_currentRelation,
									   node->ss.ps.state->es_snapshot);
}

static void
join_shared(CustomScanState *node, shm_toc *toc pg_attribute_unused(),
			void *shared)
{
	((HllScanState *) node)->scan =
		table_beginscan_parallel(node->ss.ss_currentRelation, shared);
}

static void
initialize_shared(CustomScanState *node, ParallelContext *context,
				  void *shared)
{
	table_parallelscan_initialize(node->ss.ss_currentRelation, shared,
								  node->ss.ps.state->es_snapshot);
	join_shared(node, context->toc, shared);
}

static void
reinitialize_shared(CustomScanState			*node,
					ParallelContext *context pg_attribute_unused(),
					void					*shared)
{
	table_parallelscan_reinitialize(node->ss.ss_currentRelation, shared);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	HllScanState	*state = (HllScanState *) node;
	Instrumentation *totals = node->ss.ps.instrument;
	List			*context =
		set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	List	 *keys = NIL;
	ListCell *cell;

	foreach(cell, state->keys)
		keys = lappend(keys, deparse_expression(lfirst(cell), context,
												es->verbose, true));
	if (keys != NIL)
		ExplainPropertyList("Group Key", keys, es);
	if (state->clauses != NIL)
		ExplainPropertyText(
			"Filter",
			deparse_expression((Node *) make_ands_explicit(state->clauses),
							   context, es->verbose, false),
			es);

	if (!es->analyze || totals == NULL || totals->nloops == 0)
		return;

	/* Like the server's own row counts, these are averages over the loops. */
	ExplainPropertyFloat("Rows Read", NULL, totals->ntuples2 / totals->nloops,
						 0, es);
	if (state->clauses != NIL)
		ExplainPropertyFloat("Rows Removed by Filter", NULL,
							 totals->nfiltered1 / totals->nloops, 0, es);
	if (keys != NIL && state->peak_memory > 0)
	{
		ExplainPropertyInteger("Flushes", NULL, state->flushes, es);
		ExplainPropertyUInteger("Peak Memory Usage", "kB",
								(state->peak_memory + 1023) / 1024, es);
	}
}

static const CustomExecMethods exec_methods = {
	.CustomName = HLL_SCAN_NAME,
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = exec_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = initialize_shared,
	.ReInitializeDSMCustomScan = reinitialize_shared,
	.InitializeWorkerCustomScan = join_shared,
	.ExplainCustomScan = explain_scan};

static Node *
create_state(CustomScan *plan pg_attribute_unused())
{
	HllScanState *state = palloc0(sizeof(HllScanState));

	NodeSetTag(state, T_CustomScanState);
	state->base.methods = &exec_methods;
	return (Node *) state;
}

const CustomScanMethods hll_scan_methods = {
	.CustomName = HLL_SCAN_NAME, .CreateCustomScanState = create_state};
