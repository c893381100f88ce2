/*
 * node.c
 *		The executor's part of HllScan.
 *
 * The first call reads all the input into the aggregation.  That and each
 * later call returns one group that passes HAVING.
 */
#include "postgres.h"

#include "jit/jit.h"
#include "nodes/nodeFuncs.h"
#include "storage/spin.h"
#include "utils/rel.h"

#include "expr/condition.h"
#include "scan/node.h"
#include "scan/pages_node.h"

/* The source's shared state follows this. */
struct HllShared
{
	slock_t	 mutex;
	HllUsage usage;
};

/*
 * The server decides to compile a query's expressions from the cost of the
 * whole plan.  Compiling would not speed up our own loops, so this decides
 * again without their cost.
 */
static void
reconsider_jit(const HllScanState *state, EState *estate)
{
	Cost others = estate->es_plannedstmt->planTree->total_cost -
				  floatVal(hll_plan_private(&state->base, HLL_PRIVATE_COST));

	if (state->pipeline.evaluator->wants_jit)
		return;
	if (others <= jit_above_cost)
		estate->es_jit_flags = PGJIT_NONE;
	if (others <= jit_inline_above_cost)
		estate->es_jit_flags &= ~PGJIT_INLINE;
	if (others <= jit_optimize_above_cost)
		estate->es_jit_flags &= ~PGJIT_OPT3;
}

/*
 * The parameters that the groups depend on.  The client's have numbers of
 * their own, and never change.  Nor do those of a subquery that we evaluate.
 */
static Bitmapset *
find_input_params(const HllScanState *state, List *references)
{
	const PlanState *child = state->source->child;
	Bitmapset *ids = child != NULL ? bms_copy(child->plan->allParam) : NULL;
	ListCell  *cell;

	foreach(cell, references)
	{
		const Param *param = lfirst(cell);

		if (IsA(param, Param) && param->paramkind == PARAM_EXEC)
			ids = bms_add_member(ids, param->paramid);
	}
	return ids;
}

static void
begin_pipeline(HllScanState *state)
{
	ScanState	*node = &state->base.ss;
	HllPipeline *pipeline = &state->pipeline;

	pipeline->evaluator = hll_evaluator_create(
		&node->ps, RelationGetDescr(node->ss_currentRelation));
	pipeline->reader = pipeline->evaluator->batch->reader;
	pipeline->clauses = hll_plan_clauses(&state->base, HLL_WHERE_ENTRY);
	pipeline->predicates =
		hll_clause_predicates(pipeline->clauses, pipeline->evaluator);
	pipeline->aggregation = hll_aggregation_create(
		state->outputs, state->equalities, pipeline->evaluator);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	HllScanState *state = (HllScanState *) node;
	CustomScan	 *plan = (CustomScan *) node->ss.ps.plan;
	ListCell	 *cell;

	foreach(cell, plan->custom_scan_tlist)
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			state->outputs =
				lappend(state->outputs, lfirst_node(TargetEntry, cell)->expr);
	state->equalities = hll_plan_private(node, HLL_PRIVATE_EQUALITIES);
	state->having = linitial(plan->custom_exprs);

	begin_pipeline(state);
	reconsider_jit(state, estate);
	state->having_qual = ExecInitQual(state->having, &node->ss.ps);

	hll_source_begin_child(node, eflags);
	state->source = hll_source_create(node, &state->pipeline);
	if (intVal(hll_plan_private(node, HLL_PRIVATE_SOURCE)) ==
		HLL_SOURCE_APPEND)
		hll_connect_leaves(state->source->child, &state->pipeline);
	state->input_params = find_input_params(
		state, hll_outside_references(plan->custom_scan_tlist));

	/* WHERE CURRENT OF must not take a group for a row of the table. */
	node->ss.ss_currentRelation = NULL;
}

static void
read_input(HllScanState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(
		hll_evaluator_context(state->pipeline.evaluator));

	state->source->methods->scan(state->source, &state->pipeline);

	/* With no keys, there is a group even if there were no rows. */
	if (state->equalities == NIL)
		(void) hll_group_table_only(state->pipeline.aggregation->table);
	MemoryContextSwitchTo(caller);
}

/* Raises both this process's usage and the shared one to their maximum. */
static void
pool_usage(HllScanState *state)
{
	HllUsage *own = &state->pipeline.aggregation->usage;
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
	bool found = hll_aggregation_emit(state->pipeline.aggregation,
									  slot->tts_values, slot->tts_isnull);

	MemoryContextSwitchTo(caller);

	/*
	 * If HAVING has the same expression as a junk entry, the planner makes it
	 * read that column.  Every row has passed those clauses.
	 */
	for (int i = list_length(state->outputs);
		 i < slot->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_values[i] = BoolGetDatum(true);
		slot->tts_isnull[i] = false;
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
		read_input(state);
	state->phase = HLL_PHASE_EMITTING;

	while (emit_group(state, slot))
	{
		econtext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
		if (ExecQual(state->having_qual, econtext))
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

	hll_aggregation_restart(state->pipeline.aggregation);
	ExecEndNode(state->source->child);
}

/*
 * Like HashAggregate, this reads nothing again if the groups would be the same
 * and are still in memory.  They are kept only from the first rescan on, and
 * never in a parallel scan, where a process's share of the rows would differ.
 */
static void
rescan(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;

	ExecScanReScan(&node->ss);
	if (!bms_overlap(node->ss.ps.chgParam, state->input_params) &&
		hll_aggregation_rewind(state->pipeline.aggregation))
	{
		state->phase = HLL_PHASE_EMITTING;
		return;
	}

	hll_aggregation_restart(state->pipeline.aggregation);

	if (!node->ss.ps.plan->parallel_aware)
		hll_aggregation_keep_groups(state->pipeline.aggregation);
	state->pipeline.evaluator->epoch++;
	state->phase = HLL_PHASE_READING;

	hll_source_rescan(state->source, node->ss.ps.chgParam);
}

static void *
shared_source(HllShared *shared)
{
	return (char *) shared + MAXALIGN(sizeof(HllShared));
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;

	return MAXALIGN(sizeof(HllShared)) + hll_source_shared_size(state->source);
}

static void
initialize_shared(CustomScanState		  *node,
				  ParallelContext *context pg_attribute_unused(), void *shared)
{
	HllScanState *state = (HllScanState *) node;

	state->shared = shared;
	state->shared->usage = (HllUsage){0};
	SpinLockInit(&state->shared->mutex);
	hll_source_initialize_shared(state->source, shared_source(shared));
}

static void
reinitialize_shared(CustomScanState			*node,
					ParallelContext *context pg_attribute_unused(),
					void *shared			 pg_attribute_unused())
{
	HllScanState *state = (HllScanState *) node;

	hll_source_reinitialize_shared(state->source);
}

static void
join_shared(CustomScanState *node, shm_toc *toc pg_attribute_unused(),
			void *shared)
{
	HllScanState *state = (HllScanState *) node;

	state->shared = shared;
	state->source->shared = shared_source(shared);
}

static void
leave_shared(CustomScanState *node)
{
	HllScanState *state = (HllScanState *) node;

	pool_usage(state);
	state->shared = NULL;
	hll_source_detach_shared(state->source);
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
