/*
 * index_choice.c
 *		Which hll index a scan should use, and how much that leaves to read.
 *
 * This only guesses.  The scan decides for each range, from the summary
 * itself.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "agg/aggregate.h"
#include "agg/hashing.h"
#include "expr/evaluator.h"
#include "index/columns.h"
#include "index/handler.h"
#include "index/summaries.h"
#include "plan/planner.h"
#include "server/settings.h"

/* The cost of using a summary, for each page that it stands in for */
#define SUMMARY_PAGE_COST (0.01 * seq_page_cost)

static bool
is_indexed(const IndexOptInfo *index, const Var *column)
{
	for (int i = 0; i < index->nkeycolumns; i++)
		if (index->indexkeys[i] == column->varattno)
			return true;
	return false;
}

/*
 * The share of ranges whose bounds should decide an expression, or -1 if it
 * reads a column that the index lacks.  As for BRIN, that is the square of how
 * well the column's order follows the table's.
 */
static double
share_decided(PlannerInfo *root, const IndexOptInfo *index, Node *expr)
{
	double	  share = 1;
	ListCell *cell;

	foreach(cell, pull_var_clause(expr, 0))
	{
		VariableStatData column;
		AttStatsSlot	 slot;
		double			 correlation = 0;

		if (!is_indexed(index, lfirst(cell)))
			return -1;

		examine_variable(root, lfirst(cell), 0, &column);
		if (HeapTupleIsValid(column.statsTuple) &&
			hll_index_keeps_bounds(column.atttype) &&
			get_attstatsslot(&slot, column.statsTuple,
							 STATISTIC_KIND_CORRELATION, InvalidOid,
							 ATTSTATSSLOT_NUMBERS))
		{
			correlation = slot.nnumbers > 0 ? slot.numbers[0] : 0;
			free_attstatsslot(&slot);
		}
		ReleaseVariableStats(column);
		share = Min(share, correlation * correlation);
	}
	return share;
}

static bool
can_serve(const IndexOptInfo *index, const HllShape *shape, Aggref *aggref)
{
	Expr  *value;
	Const *log2m;

	if (hll_is_plain_count(aggref) && aggref->args == NIL)
		return true;
	if (!hll_is_plain_count(aggref) &&
		(!hll_is_plain_sketch(aggref) ||
		 hll_aggregate_input(aggref, NULL) == HLL_INPUT_MATRIX))
		return false;

	value = hll_without_relabeling(hll_hashed_expr(aggref));
	if (!IsA(value, Var) || !is_indexed(index, (Var *) value))
		return false;
	if (hll_is_plain_count(aggref))
		return true;
	if (list_length(aggref->args) == 1)
		return hll_aggregate_params(hll_aggregate_input(aggref, NULL), NULL, 0)
				   .log2m <= shape->log2m;

	log2m = (Const *) lsecond_node(TargetEntry, aggref->args)->expr;
	return !IsA(log2m, Const) || log2m->constisnull ||
		   DatumGetInt32(log2m->constvalue) <= shape->log2m;
}

/*
 * The share of the table that is left to read, or -1 if the index is of no
 * use.
 */
static double
share_read(PlannerInfo *root, const HllLeaf *leaf, const IndexOptInfo *index,
		   double groups)
{
	HllIndexOutline outline = hll_index_outline(index);
	List		   *judged = NIL;
	double			clauses_decided = 1;
	double			taken =
		1; /* of the ranges that are not skipped; -1 if none can be */
	double	  skipped = 0;
	double	  edges = 0;
	ListCell *cell;

	foreach(cell, leaf->rel->baserestrictinfo)
	{
		RestrictInfo *clause = lfirst(cell);
		double decided = share_decided(root, index, (Node *) clause->clause);

		taken = Min(taken, decided);
		if (decided < 0 || clause->pseudoconstant)
			continue;
		judged = lappend(judged, clause);
		clauses_decided = Min(clauses_decided, decided);
	}
	if (judged != NIL)
	{
		skipped =
			clauses_decided *
			(1 - clauselist_selectivity(root, judged, 0, JOIN_INNER, NULL));
		edges = 1;
	}

	foreach(cell, leaf->exprs)
	{
		Aggref *aggref = lfirst(cell);

		if (!IsA(aggref, Aggref))
			taken = Min(taken, share_decided(root, index, lfirst(cell)));
		else if (can_serve(index, &outline.shape, aggref))
			taken = Min(
				taken, share_decided(root, index, (Node *) aggref->aggfilter));
		else
			taken = -1;
	}
	if (taken < 0 && judged == NIL)
		return -1;

	edges += taken > 0 ? Max(groups - 1, 0) : 0;
	return Min(1, 1 -
					  (hll_summaries_allowed() ? outline.covered : 0) *
						  (skipped + (1 - skipped) * Max(taken, 0)) +
					  edges / Max(outline.ranges, 1));
}

/*
 * An index that covers nothing is still chosen: it costs next to nothing, and
 * the plan may outlast the next VACUUM.
 */
void
hll_choose_index(PlannerInfo *root, HllLeaf *leaf, double groups)
{
	ListCell *cell;

	leaf->index = InvalidOid;
	leaf->share_read = 1;
	if (!hll_enable_index)
		return;

	foreach(cell, leaf->rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		double		  share;

		if (index->hypothetical || !hll_is_sketch_index(index))
			continue;
		share = share_read(root, leaf, index, groups);
		if (share >= 0 &&
			(!OidIsValid(leaf->index) || share < leaf->share_read))
		{
			leaf->index = index->indexoid;
			leaf->share_read = share;
			leaf->index_cost =
				SUMMARY_PAGE_COST * (1 - share) * leaf->rel->pages;
		}
	}
}
