/*
 * node.c
 *		The executor's part of HllScan.
 *
 * The first call reads all the tables into the aggregation.  That and each
 * later call returns one group that passes HAVING.
 */
#include "postgres.h"

#include "jit/jit.h"
#include "nodes/nodeFuncs.h"
#include "storage/spin.h"

#include "expr/condition.h"
#include "scan/node.h"
#include "scan/range_summaries.h"

/* The table's shared state follows this, if the node reads one itself. */
struct HllShared
{
	slock_t	 mutex;
	HllUsage usage;
};

/*
 * The server decides to compile a query's expressions from the cost of the
 * whole plan.  What our reading costs, compiling would not lower.
 */
static void
reconsider_jit(const HllScanState *state, EState *estate)
{
	List *settings = ((CustomScan *) state->base.ss.ps.plan)->custom_private;
	Cost  others = estate->es_plannedstmt->planTree->total_cost -
				  floatVal(list_nth(settings, HLL_PRIVATE_COST));

	if (state->source.wants_jit)
		return;
	if (others <= jit_above_cost)
		estate->es_jit_flags = PGJIT_NONE;
	if (others <= jit_inline_above_cost)
		estate->es_jit_flags &= ~PGJIT_INLINE;
	if (others <= jit_optimize_above_cost)
		estate->es_jit_flags &= ~PGJIT_OPT3;
}

/* The client's parameters have numbers of their own, and never change. */
static bool
collect_exec_params(Node *node, void *ids)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
		*(Bitmapset **) ids =
			bms_add_member(*(Bitmapset **) ids, ((Param *) node)->paramid);
	return expression_tree_walker(node, collect_exec_params, ids);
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
	state->having = linitial(plan->custom_exprs);

	hll_source_init(&state->source, &node->ss);
	state->tests = hll_clause_tests(state->clauses, &state->source);
	state->aggregation = hll_aggregation_create(
		state->outputs, state->equalities, &state->source);
	reconsider_jit(state, estate);
	state->having_test = ExecInitQual(state->having, &node->ss.ps);
	(void) collect_exec_params((Node *) plan->custom_scan_tlist,
							   &state->input_params);

	hll_init_table_of(&state->table, node);
	if (plan->custom_plans != NIL)
	{
		state->child =
			ExecInitNode(linitial(plan->custom_plans), estate, eflags);
		node->custom_ps = list_make1(state->child);
		hll_adopt_leaves(state->child, &state->position);
		state->input_params =
			bms_add_members(state->input_params, state->child->plan->allParam);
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

/*
 * Fills the slot, or returns false after the last group.
 */
static bool
emit_group(HllScanState *state, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(
		state->base.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = hll_aggregation_emit(state->aggregation, slot->tts_values,
									  slot->tts_isnull);

	MemoryContextSwitchTo(caller);

	/* Where HAVING repeats the whole of WHERE, it reads this column. */
	if (state->clauses != NIL)
	{
		slot->tts_values[list_length(state->outputs)] = BoolGetDatum(true);
		slot->tts_isnull[list_length(state->outputs)] = false;
	}
	return found;
}

static TupleTableSlot *
next_group(ScanState *node)
{
	HllScanState   *state = (HllScanState *) node;
	ExprContext	   *econtext = node->ps.ps_ExprContext;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);

	if (state->phase == HLL_PHASE_DONE)
		return slot;
	if (state->phase == HLL_PHASE_READING)
		read_tables(state);
	state->phase = HLL_PHASE_EMITTING;

	while (emit_group(state, slot))
	{
		econtext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
		if (ExecQual(state->having_test, econtext))
			return slot;
		InstrCountFiltered2(state, 1);
		ExecClearTuple(slot);
		ResetExprContext(econtext);
		CHECK_FOR_INTERRUPTS();
	}
	state->phase = HLL_PHASE_DONE;
	pool_usage(state);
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
	HllScanState *state = (HllScanState *) node;

	hll_aggregation_restart(state->aggregation);
	hll_table_restart(&state->table);
	ExecEndNode(state->child);
}

/*
 * Like HashAggregate, this reads nothing again if the groups would be the same
 * and the last run could keep them.  Only a run that began with a rescan tries
 * to.  A process's share of a parallel scan would differ.
 */
static void
rescan(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;

	ExecScanReScan(&node->ss);
	if (!bms_overlap(node->ss.ps.chgParam, state->input_params) &&
		hll_aggregation_rewind(state->aggregation))
	{
		state->phase = HLL_PHASE_EMITTING;
		return;
	}

	hll_aggregation_restart(state->aggregation);
	hll_table_restart(&state->table);
	if (!node->ss.ps.plan->parallel_aware)
		hll_aggregation_keep_groups(state->aggregation);
	state->source.run++;
	state->phase = HLL_PHASE_READING;

	if (state->child != NULL && node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(state->child, node->ss.ps.chgParam);
	if (state->child != NULL && state->child->chgParam == NULL)
		ExecReScan(state->child);
}

static void *
shared_table(HllShared *shared)
{
	return (char *) shared + MAXALIGN(sizeof(HllShared));
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;

	return MAXALIGN(sizeof(HllShared)) +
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
	.ExplainCustomScan = hll_explain_scan};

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
