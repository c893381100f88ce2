/*
 * explain.c
 *		What EXPLAIN shows of HllScan.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "utils/ruleutils.h"

#include "scan/node.h"
#include "server/server_version.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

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
explain_clauses(const char *label, List *clauses, List *context,
				ExplainState *es)
{
	if (clauses != NIL)
		ExplainPropertyText(
			label,
			deparse_expression((Node *) make_ands_explicit(clauses), context,
							   es->verbose, false),
			es);
}

/*
 * A scan below this node shows the clauses that it tests itself.
 */
static List *
shown_filter(const HllScanState *state)
{
	HllSourceKind kind =
		intVal(hll_plan_private(&state->base, HLL_PRIVATE_SOURCE));

	if (kind == HLL_SOURCE_PAGES || kind == HLL_SOURCE_APPEND)
		return state->pipeline.clauses;
	return hll_plan_clauses(&state->base, HLL_FILTER_ENTRY);
}

void
hll_explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	HllScanState	*state = (HllScanState *) node;
	Instrumentation *totals = node->ss.ps.instrument;
	HllUsage		 usage = state->pipeline.aggregation->usage;
	List			*context =
		set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	List *keys = deparse_keys(state, context, es->verbose);
	List *filter = shown_filter(state);

	if (keys != NIL)
		ExplainPropertyList("Group Key", keys, es);
	explain_clauses("Filter", filter, context, es);
	explain_clauses("Group Filter", state->having, context, es);
	hll_source_explain(state->source, es);

	if (!es->analyze || totals == NULL || totals->nloops == 0)
		return;

	/* Like the server's own row counts, these are averages over the loops. */
	ExplainPropertyFloat("Rows Read", NULL, totals->ntuples2 / totals->nloops,
						 0, es);
	if (filter != NIL)
		ExplainPropertyFloat("Rows Removed by Filter", NULL,
							 totals->nfiltered1 / totals->nloops, 0, es);
	if (state->having != NIL)
		ExplainPropertyFloat("Groups Removed by Filter", NULL,
							 totals->nfiltered2 / totals->nloops, 0, es);
	if (keys == NIL)
		return;

	ExplainPropertyUInteger("Batches", NULL, usage.passes, es);
	ExplainPropertyUInteger("Peak Memory Usage", "kB",
							(usage.memory + 1023) / 1024, es);
	ExplainPropertyUInteger("Disk Usage", "kB", usage.disk / 1024, es);
}
