/*
 * eligibility.c
 *		Which queries and tables HllScan takes.
 *
 * The ordinary plan is always right, so in any doubt the answer is no.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/rel.h"

#include "plan/planner.h"
#include "scan/counter.h"

/* With room for fewer full groups, the scan would do little but flush. */
#define MIN_GROUPS_IN_MEMORY 4

/*
 * Does the expression need more than the table's ordinary columns and
 * parameters?
 */
static bool
needs_more_than_columns(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varattno <= 0;
	if (IsA(node, PlaceHolderVar) || IsA(node, SubPlan) ||
		IsA(node, AlternativeSubPlan) || IsA(node, CurrentOfExpr))
		return true;
	return expression_tree_walker(node, needs_more_than_columns, context);
}

/*
 * The scan computes one expression for all rows of a page before it starts
 * on the next, and a volatile function could tell.
 */
static bool
can_compute(List *exprs)
{
	return !needs_more_than_columns((Node *) exprs, NULL) &&
		   !contain_volatile_functions((Node *) exprs) &&
		   !expression_returns_set((Node *) exprs);
}

/*
 * Adds to the target what the Finalize Aggregate needs to compute "node".
 * A column outside the grouping keys is one that depends on them, and so can
 * be made a key too.
 */
static bool
add_inputs(Node *node, void *context)
{
	PathTarget *target = context;

	if (node == NULL || list_member(target->exprs, node))
		return false;

	if (IsA(node, Aggref))
	{
		Aggref *partial = copyObjectImpl(node);

		mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
		add_new_column_to_pathtarget(target, (Expr *) partial);
	}
	else if (IsA(node, Var) || IsA(node, PlaceHolderVar))
		add_column_to_pathtarget(target, (Expr *) node, 0);
	else
		return expression_tree_walker(node, add_inputs, target);
	return false;
}

static bool
has_varying_params(const Aggref *aggref)
{
	return contain_var_clause((Node *) list_copy_tail(aggref->args, 1));
}

/*
 * Every aggregate must be one that we can count, and one must be our own:
 * queries that do not use the extension are none of its business.
 */
static bool
can_aggregate(List *outputs)
{
	bool	  has_sketch = false;
	bool	  has_key = false;
	double	  growth = 0;
	ListCell *cell;

	foreach(cell, outputs)
	{
		Aggref *aggref = lfirst(cell);

		if (!IsA(aggref, Aggref))
			has_key = true;
		else if (!hll_is_plain_count(aggref))
		{
			if (hll_aggregate_input(aggref, NULL) == HLL_INPUT_OTHER ||
				has_varying_params(aggref))
				return false;
			has_sketch = true;
			growth += (double) hll_tally_growth(aggref);
		}
	}
	return has_sketch && (!has_key || growth * MIN_GROUPS_IN_MEMORY <=
										  (double) get_hash_memory_limit());
}

/*
 * What the scan must emit for this query, or NULL if it cannot take it.
 */
PathTarget *
hll_partial_target(PlannerInfo *root, RelOptInfo *grouped_rel, Node *having)
{
	PathTarget *final = grouped_rel->reltarget;
	PathTarget *target = create_empty_pathtarget();

	for (int i = 0; i < list_length(final->exprs); i++)
	{
		Index reference = get_pathtarget_sortgroupref(final, i);

		if (reference != 0 && get_sortgroupref_clause_noerr(
								  reference, root->parse->groupClause) != NULL)
			add_column_to_pathtarget(target, list_nth(final->exprs, i),
									 reference);
	}
	add_inputs((Node *) final->exprs, target);
	add_inputs(having, target);

	if (!can_aggregate(target->exprs))
		return NULL;
	return set_pathtarget_cost_width(root, target);
}

static bool
is_heap(const RangeTblEntry *entry)
{
	Relation relation = table_open(entry->relid, NoLock);
	bool	 result = relation->rd_tableam == GetHeapamTableAmRoutine();

	table_close(relation, NoLock);
	return result;
}

/*
 * Would the server itself read this table?  Another extension may have put
 * its own paths in place of all others, because the rows are elsewhere.
 */
static bool
has_ordinary_path(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (IsA(path, ProjectionPath))
			path = ((ProjectionPath *) path)->subpath;
		if (path->pathtype == T_SeqScan || IsA(path, IndexPath) ||
			IsA(path, BitmapHeapPath))
			return true;
	}
	return false;
}

/*
 * Appends to "leaves" the tables under "rel" that pruning has left.  Returns
 * false if one of them cannot be scanned.
 */
bool
hll_find_leaves(PlannerInfo *root, RelOptInfo *rel, PathTarget *target,
				List **leaves)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	HllLeaf		  *leaf;
	ListCell	  *cell;

	if (IS_DUMMY_REL(rel))
		return true;
	if (entry->rtekind != RTE_RELATION || entry->tablesample != NULL)
		return false;

	if (!entry->inh)
	{
		leaf = palloc(sizeof(HllLeaf));
		*leaf = (HllLeaf){rel, target};
		*leaves = lappend(*leaves, leaf);
		return is_heap(entry) && has_ordinary_path(rel) &&
			   can_compute(target->exprs) &&
			   can_compute(
				   extract_actual_clauses(rel->baserestrictinfo, false));
	}

	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst(cell);
		PathTarget	  *translated;

		if (link->parent_relid != rel->relid)
			continue;
		translated = copy_pathtarget(target);
		translated->exprs = (List *) adjust_appendrel_attrs(
			root, (Node *) target->exprs, 1, &link);
		if (!hll_find_leaves(root,
							 find_base_rel(root, (int) link->child_relid),
							 translated, leaves))
			return false;
	}
	return true;
}
