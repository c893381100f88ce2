/*
 * node.c
 *		The executor's part of HllScan.
 *
 * The first call reads all the tables into the aggregation.  That and each
 * later call returns one group.
 */
#include "postgres.h"

#include "jit/jit.h"
#include "nodes/makefuncs.h"
#include "storage/spin.h"
#include "utils/ruleutils.h"

#include "expr/condition.h"
#include "scan/leaf.h"
#include "scan/ranges.h"
#include "scan/scan.h"
#include "server/server_version.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

/* The table's shared state follows this, if the node reads one itself. */
typedef struct Shared
{
	slock_t	 mutex;
	HllUsage usage;
} Shared;

typedef enum Phase
{
	PHASE_READING,
	PHASE_EMITTING,
	PHASE_DONE
} Phase;

typedef struct HllScanState
{
	CustomScanState base;
	HllSource		source;
	HllAggregation *aggregation;
	Phase			phase;
	Shared		   *shared;

	/* From the plan */
	List *outputs;
	List *equalities;
	List *clauses;
	List *tests; /* of the clauses */

	PlanState  *child; /* gives the tables, or is NULL and... */
	HllTable	table; /* ...this is the one */
	HllPosition position;
} HllScanState;

/*
 * The server decides to compile a query's expressions from the cost of the
 * whole plan.  What this node costs, compiling would not lower.
 */
static void
reconsider_jit(const HllScanState *state, EState *estate)
{
	Cost others = estate->es_plannedstmt->planTree->total_cost -
				  state->base.ss.ps.plan->total_cost;

	if (state->source.wants_jit)
		return;
	if (others <= jit_above_cost)
		estate->es_jit_flags = PGJIT_NONE;
	if (others <= jit_inline_above_cost)
		estate->es_jit_flags &= ~PGJIT_INLINE;
	if (others <= jit_optimize_above_cost)
		estate->es_jit_flags &= ~PGJIT_OPT3;
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	HllScanState *state = (HllScanState *) node;
	CustomScan	 *plan = (CustomScan *) node->ss.ps.plan;
	ListCell	 *cell;

	foreach(cell, plan->custom_scan_tlist)
	{
		TargetEntry *entry = lfirst(cell);

		if (entry->resjunk)
			state->clauses = castNode(BoolExpr, entry->expr)->args;
		else
			state->outputs = lappend(state->outputs, entry->expr);
	}
	state->equalities = list_nth(plan->custom_private, HLL_PRIVATE_EQUALITIES);

	hll_source_init(&state->source, &node->ss);
	state->tests = hll_clause_tests(state->clauses, &state->source);
	state->aggregation = hll_aggregation_create(
		state->outputs, state->equalities, &state->source);
	reconsider_jit(state, estate);

	hll_init_table_of(&state->table, node);
	if (plan->custom_plans != NIL)
	{
		state->child =
			ExecInitNode(linitial(plan->custom_plans), estate, eflags);
		node->custom_ps = list_make1(state->child);
		hll_adopt_leaves(state->child, &state->position);
	}
}

static bool
take_step(HllScanState *state)
{
	MemoryContext	caller;
	TupleTableSlot *slot;

	if (state->child == NULL)
	{
		state->position =
			(HllPosition){&state->table, hll_table_step(&state->table)};
		return state->position.step != HLL_TABLE_END;
	}

	caller = MemoryContextSwitchTo(hll_source_context(&state->source));
	slot = ExecProcNode(state->child);
	MemoryContextSwitchTo(caller);
	return !TupIsNull(slot);
}

static void
read_page(HllScanState *state, HeapScanDesc scan)
{
	HllReader *reader = state->source.reader;
	int		   visible = (int) scan->rs_ntuples;
	uint16	   passed[HLL_PAGE_ROWS];
	ListCell  *cell;

	hll_reader_use_page(reader, scan->rs_cbuf, scan->rs_vistuples, visible);
	foreach(cell, state->tests)
	{
		CHECK_FOR_INTERRUPTS();
		reader->live = hll_passing_rows(lfirst(cell), reader->live, passed);
		hll_source_look_ahead(&state->source);
		if (reader->live.count == 0)
			break;
	}

	/* The server adds these up over the workers. */
	InstrCountTuples2(state, visible);
	InstrCountFiltered1(state, visible - reader->live.count);
	hll_aggregation_add(state->aggregation, reader->live);
}

static void
read_tables(HllScanState *state)
{
	MemoryContext caller =
		MemoryContextSwitchTo(state->source.econtext->ecxt_per_tuple_memory);
	HllTable *table = NULL;
	List	 *served = NIL;

	while (take_step(state))
	{
		if (state->position.table != table)
		{
			table = state->position.table;
			hll_reader_use_table(state->source.reader,
								 RelationGetDescr(table->relation));
			list_free(served);
			served = table->summaries != NULL
						 ? hll_served_columns(state->aggregation, table)
						 : NIL;
		}

		if (state->position.step == HLL_TABLE_PAGE)
			read_page(state, table->scan);
		else
			hll_table_settle(table,
							 hll_use_summary(state->aggregation, state->tests,
											 served, table));
		hll_source_reset(&state->source);
	}
	list_free(served);
	MemoryContextSwitchTo(caller);
}

/* Leaves in both the most that either has used. */
static void
pool_usage(HllScanState *state)
{
	HllUsage *own = &state->aggregation->usage;
	HllUsage *all;

	if (state->shared == NULL)
		return;
	all = &state->shared->usage;
	SpinLockAcquire(&state->shared->mutex);
	*own = *all =
		(HllUsage){Max(own->passes, all->passes),
				   Max(own->memory, all->memory), Max(own->disk, all->disk)};
	SpinLockRelease(&state->shared->mutex);
}

static TupleTableSlot *
next_group(ScanState *node)
{
	HllScanState   *state = (HllScanState *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);
	MemoryContext	caller;
	bool			found;

	if (state->phase == PHASE_DONE)
		return slot;
	if (state->phase == PHASE_READING)
		read_tables(state);

	caller =
		MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
	found = hll_aggregation_emit(state->aggregation, slot->tts_values,
								 slot->tts_isnull);
	MemoryContextSwitchTo(caller);

	state->phase = found ? PHASE_EMITTING : PHASE_DONE;
	if (!found)
	{
		pool_usage(state);
		return slot;
	}
	if (state->clauses != NIL)
		slot->tts_isnull[list_length(state->outputs)] = true;
	return ExecStoreVirtualTuple(slot);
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
	HllScanState *state = (HllScanState *) node;

	hll_aggregation_restart(state->aggregation);
	hll_table_restart(&state->table);
	ExecEndNode(state->child);
}

/*
 * Like HashAggregate, this reads nothing again if no parameter is new and the
 * groups are all in memory.  A Gather changes a parameter for each of its
 * runs.
 */
static void
rescan(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;

	ExecScanReScan(&node->ss);
	if (node->ss.ps.chgParam == NULL &&
		hll_aggregation_rewind(state->aggregation))
	{
		state->phase = PHASE_EMITTING;
		return;
	}

	hll_aggregation_restart(state->aggregation);
	hll_table_restart(&state->table);
	hll_aggregation_keep_groups(state->aggregation);
	state->source.run++;
	state->phase = PHASE_READING;

	if (state->child != NULL && node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(state->child, node->ss.ps.chgParam);
	if (state->child != NULL && state->child->chgParam == NULL)
		ExecReScan(state->child);
}

static void *
shared_table(Shared *shared)
{
	return (char *) shared + MAXALIGN(sizeof(Shared));
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;

	return MAXALIGN(sizeof(Shared)) +
		   (state->child == NULL ? hll_table_shared_size(&state->table) : 0);
}

static void
initialize_shared(CustomScanState		  *node,
				  ParallelContext *context pg_attribute_unused(), void *shared)
{
	HllScanState *state = (HllScanState *) node;

	state->shared = shared;
	state->shared->usage = (HllUsage){0};
	SpinLockInit(&state->shared->mutex);
	if (state->child == NULL)
		hll_table_share(&state->table, shared_table(shared));
}

static void
reinitialize_shared(CustomScanState			*node,
					ParallelContext *context pg_attribute_unused(),
					void *shared			 pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;

	if (state->child == NULL)
		hll_table_share_again(&state->table);
}

static void
join_shared(CustomScanState *node, shm_toc *toc pg_attribute_unused(),
			void *shared)
{
	HllScanState *state = (HllScanState *) node;

	state->shared = shared;
	if (state->child == NULL)
		state->table.shared = shared_table(shared);
}

static void
leave_shared(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;

	pool_usage(state);
	state->shared = NULL;
	hll_table_unshare(&state->table);
}

static List *
deparse_keys(const HllScanState *state, List *context, bool verbose)
{
	List	 *keys = NIL;
	int		  number = 0;
	ListCell *cell;

	foreach(cell, state->outputs)
		if (!IsA(lfirst(cell), Aggref) &&
			OidIsValid(list_nth_oid(state->equalities, number++)))
			keys = lappend(keys, deparse_expression(lfirst(cell), context,
													verbose, true));
	return keys;
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	HllScanState	*state = (HllScanState *) node;
	Instrumentation *totals = node->ss.ps.instrument;
	HllUsage		 usage = state->aggregation->usage;
	List			*context =
		set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	List *keys = deparse_keys(state, context, es->verbose);

	if (keys != NIL)
		ExplainPropertyList("Group Key", keys, es);
	if (state->clauses != NIL)
		ExplainPropertyText(
			"Filter",
			deparse_expression((Node *) make_ands_explicit(state->clauses),
							   context, es->verbose, false),
			es);
	hll_explain_table(&state->table, es);

	if (!es->analyze || totals == NULL || totals->nloops == 0)
		return;

	/* Like the server's own row counts, these are averages over the loops. */
	ExplainPropertyFloat("Rows Read", NULL, totals->ntuples2 / totals->nloops,
						 0, es);
	if (state->clauses != NIL)
		ExplainPropertyFloat("Rows Removed by Filter", NULL,
							 totals->nfiltered1 / totals->nloops, 0, es);
	if (keys == NIL)
		return;

	ExplainPropertyUInteger("Batches", NULL, usage.passes, es);
	ExplainPropertyUInteger("Peak Memory Usage", "kB",
							(usage.memory + 1023) / 1024, es);
	ExplainPropertyUInteger("Disk Usage", "kB", usage.disk / 1024, es);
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
	.ShutdownCustomScan = leave_shared,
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
