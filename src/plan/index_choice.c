/*
 * index_choice.c
 *		Which hll index a scan should use, and what EXPLAIN says of the others.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "functions/aggregates.h"
#include "index/handler.h"
#include "index/summaries.h"
#include "plan/index_costs.h"
#include "plan/planner.h"
#include "server/settings.h"

/* EXPLAIN mentions a smaller share than this. */
#define WELL_COVERED 0.95

/*
 * How often an index was found to answer for most of a table.  A finished plan
 * does not show that, if another path was cheaper.
 */
uint64 hll_useful_indexes = 0;

static HllIndexColumns
columns_of(const IndexOptInfo *index, const HllShape *shape)
{
	HllIndexColumns columns = {
		shape->columns, shape->cells.keys, shape->cells.time_key, {0}};

	for (int i = 0; i < index->ncolumns; i++)
		columns.attnums[i] = (AttrNumber) index->indexkeys[i];
	return columns;
}

/* The log2m of a sketch, or 0 if that is not known yet. */
static int
log2m_of(const Aggref *aggref)
{
	Const *log2m;

	if (list_length(aggref->args) == 1)
		return hll_aggregate_params(hll_aggregate_input(aggref, NULL), NULL, 0)
			.log2m;
	log2m = (Const *) lsecond_node(TargetEntry, aggref->args)->expr;
	return IsA(log2m, Const) && !log2m->constisnull
			   ? DatumGetInt32(log2m->constvalue)
			   : 0;
}

/*
 * Why the index's sketches will not do for the query's, or NULL.
 */
static const char *
objection_to_sketches(const HllIndexCandidate *candidate)
{
	ListCell *cell;

	foreach(cell, candidate->aggrefs)
	{
		const HllAggregatePlan *aggregate =
			&candidate->plan->aggregates[foreach_current_index(cell)];
		bool from_keys = candidate->plan->objection == NULL &&
						 aggregate->cell_column == HLL_NOT_INDEXED;

		if (aggregate->use.kind != HLL_NEEDS_SKETCH ||
			aggregate->range_column == HLL_NOT_INDEXED || from_keys)
			continue;
		if (aggregate->has_other_hashes)
			return HLL_OTHER_HASHES;
		if (log2m_of(lfirst(cell)) > candidate->outline.shape.log2m)
			return psprintf("has log2m %d", candidate->outline.shape.log2m);
	}
	return NULL;
}

/* Why no summary of an index without cells can answer */
static const char *
objection_to_ranges(const HllIndexCandidate *candidate, const HllLeaf *leaf,
					Oid table)
{
	List *exprs =
		list_concat(extract_actual_clauses(leaf->rel->baserestrictinfo, false),
					leaf->exprs);
	ListCell *cell;

	foreach(cell, pull_var_clause((Node *) exprs, PVC_RECURSE_AGGREGATES))
	{
		AttrNumber attnum = lfirst_node(Var, cell)->varattno;

		if (hll_index_column(&candidate->plan->columns, attnum, 0) ==
			HLL_NOT_INDEXED)
			return psprintf("lacks column \"%s\"",
							get_attname(table, attnum, false));
	}
	foreach(cell, candidate->aggrefs)
		if (!candidate->plan->aggregates[foreach_current_index(cell)]
				 .ranges_serve)
			return psprintf(
				"cannot compute %s()",
				get_func_name(lfirst_node(Aggref, cell)->aggfnoid));
	return "has no INCLUDE, and its bounds do not decide the conditions and groups";
}

/*
 * Prices an index in a copy of the leaf.  False if it is of no use.
 */
static bool
price_index(HllLeaf *leaf, HllIndexCandidate *candidate,
			const IndexOptInfo *index)
{
	PlannerInfo		*root = candidate->root;
	Oid				 table = planner_rt_fetch(leaf->rel->relid, root)->relid;
	HllIndexColumns	 columns;
	HllIndexEstimate estimate;
	const char		*limit;

	candidate->outline = hll_index_outline(
		index, leaf->rel->pages / Max(root->total_table_pages, 1));
	columns = columns_of(index, &candidate->outline.shape);
	candidate->plan = hll_plan_index(
		&columns, table,
		extract_actual_clauses(leaf->rel->baserestrictinfo, false),
		candidate->group_keys, candidate->aggrefs);
	limit = objection_to_sketches(candidate);
	candidate->sketches_serve = limit == NULL;
	estimate = hll_estimate_index(candidate);

	if (limit == NULL && columns.keys == 0 && !estimate.can_answer)
		limit = objection_to_ranges(candidate, leaf, table);
	if (limit == NULL && columns.keys > 0 &&
		estimate.share_read > 1 - WELL_COVERED)
		limit = candidate->plan->objection;
	if (limit == NULL && !hll_summaries_allowed())
		limit = "cannot serve under SERIALIZABLE or old_snapshot_threshold";
	if (limit == NULL && candidate->outline.covered < WELL_COVERED &&
		estimate.share_read > 1 - WELL_COVERED && leaf->rel->pages > 0)
		limit = psprintf("covers %.0f%% of the table until the next VACUUM",
						 floor(100 * candidate->outline.covered));

	if (estimate.can_answer && estimate.share_read < 0.5)
		hll_useful_indexes++;

	leaf->index = estimate.can_help ? index->indexoid : InvalidOid;
	leaf->share_read = estimate.can_help ? estimate.share_read : 1;
	leaf->index_cost = estimate.can_help ? estimate.cost : 0;
	leaf->index_not_used =
		limit != NULL
			? psprintf("%s %s",
					   quote_identifier(get_rel_name(index->indexoid)), limit)
			: NULL;
	return estimate.can_help;
}

static Cost
without_index(PlannerInfo *root, const HllLeaf *leaf)
{
	HllLeaf bare = *leaf;

	bare.share_read = 1;
	bare.index_cost = 0;
	return hll_reading_cost(root, &bare, 1);
}

/*
 * An index that covers nothing is still chosen: it costs next to nothing, and
 * the plan may outlast the next VACUUM.
 */
void
hll_choose_index(PlannerInfo *root, HllLeaf *leaf, double groups)
{
	HllIndexCandidate candidate = {
		.root = root, .rel = leaf->rel, .groups = groups};
	Cost	  least = 0;
	ListCell *cell;

	leaf->index = InvalidOid;
	leaf->share_read = 1;
	leaf->index_cost = 0;
	leaf->index_not_used = NULL;
	if (!hll_enable_index)
		return;

	foreach(cell, leaf->exprs)
	{
		if (IsA(lfirst(cell), Aggref))
			candidate.aggrefs = lappend(candidate.aggrefs, lfirst(cell));
		else
			candidate.group_keys = lappend(candidate.group_keys, lfirst(cell));
	}

	foreach(cell, leaf->rel->indexlist)
	{
		HllLeaf trial = *leaf;
		Cost	cost;

		if (!hll_is_sketch_index(lfirst(cell)))
			continue;
		if (!price_index(&trial, &candidate, lfirst(cell)))
		{
			if (!OidIsValid(leaf->index))
				leaf->index_not_used =
					leaf->index_not_used == NULL
						? trial.index_not_used
						: psprintf("%s; %s", leaf->index_not_used,
								   trial.index_not_used);
			continue;
		}

		/* With tiny ranges, the index must not price the whole scan out. */
		cost = hll_reading_cost(root, &trial, 1);
		trial.index_cost -=
			Min(Max(cost - without_index(root, leaf), 0), trial.index_cost);
		if (!OidIsValid(leaf->index) || cost < least)
		{
			*leaf = trial;
			least = cost;
		}
	}
}
