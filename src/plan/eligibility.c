/*
 * eligibility.c
 *		Which queries and tables HllScan takes.
 *
 * The ordinary plan is always right, so in any doubt the answer is no.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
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
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "agg/aggregate.h"
#include "functions/aggregates.h"
#include "group/keys.h"
#include "plan/planner.h"
#include "server/catalog.h"
#include "server/server_version.h"
#include "server/settings.h"

/*
 * Can this query be run again with other values?  While a query is being
 * planned, plan_params lists what it takes from an outer one.
 */
static bool
is_correlated(const PlannerInfo *root)
{
	while ((root = root->parent_root) != NULL)
		if (root->plan_params != NIL || root->hasRecursion)
			return true;
	return false;
}

/*
 * Might a subquery that has been planned take a value from an outer query?  We
 * do not look into what has a plan of its own.
 */
static bool
may_take_values(Node *node, void *context)
{
	const RangeTblEntry *entry = (RangeTblEntry *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind != PARAM_EXTERN;
	if (IsA(node, RangeTblEntry))
		return entry->rtekind == RTE_CTE || entry->subquery != NULL;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, may_take_values, context,
								 QTW_EXAMINE_RTES_BEFORE);
	return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
		   expression_tree_walker(node, may_take_values, context);
}

/*
 * Can the scan evaluate a subquery?  It must be run only once, into a hash
 * table: the scan compiles a clause more than once, and the executor would
 * rebuild only one copy's table.  And its test must read a column, as the scan
 * takes whatever reads none for a constant.
 */
static bool
can_test_subplan(const SubPlan *subplan, const PlannerInfo *root)
{
	const PlannerInfo *subroot =
		list_nth(root->glob->subroots, subplan->plan_id - 1);

	return subplan->useHashTable && contain_var_clause(subplan->testexpr) &&
		   !(is_correlated(root) &&
			 may_take_values((Node *) subroot->parse, NULL));
}

/*
 * Does the expression need more than the table's ordinary columns and
 * parameters?  Only with a "root" may it have subqueries.
 */
static bool
needs_more_than_columns(Node *node, void *root)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varattno <= 0;
	if (IsA(node, SubPlan) &&
		(root == NULL || !can_test_subplan((SubPlan *) node, root)))
		return true;
	if (IsA(node, PlaceHolderVar) || IsA(node, AlternativeSubPlan) ||
		IsA(node, CurrentOfExpr))
		return true;
	return expression_tree_walker(node, needs_more_than_columns, root);
}

static bool
can_compute(List *exprs, PlannerInfo *root)
{
	return !needs_more_than_columns((Node *) exprs, root) &&
		   !expression_returns_set((Node *) exprs);
}

/*
 * Adds to the target what the node above needs to compute "node".  A
 * column outside the grouping keys is one that depends on them.
 */
static bool
add_inputs(Node *node, void *context)
{
	PathTarget *target = context;

	if (node == NULL || list_member(target->exprs, node))
		return false;

	if (IsA(node, Aggref) || IsA(node, Var) || IsA(node, PlaceHolderVar))
		add_column_to_pathtarget(target, (Expr *) node, 0);
	else
		return expression_tree_walker(node, add_inputs, target);
	return false;
}

/*
 * Does the state hold all its input?  The ordinary plan can sort, and keep one
 * such state at a time.
 */
static bool
collects_its_input(Form_pg_aggregate form)
{
	return form->aggtransfn == F_ARRAY_AGG_TRANSFN ||
		   form->aggtransfn == F_ARRAY_AGG_ARRAY_TRANSFN ||
		   form->aggtransfn == F_STRING_AGG_TRANSFN ||
		   form->aggtransfn == F_BYTEA_STRING_AGG_TRANSFN ||
		   form->aggtransfn == F_ARRAY_APPEND ||
		   form->aggtransfn == F_ARRAY_CAT;
}

/*
 * Can the scan run an aggregate through its transition function?  Such a state
 * is never spilled.  So with groups it must not be a sketch, and
 * hll.force_groupagg rules out any other state that can grow.
 */
static bool
can_call_transition(const Aggref *aggref, bool has_groups)
{
	HeapTuple definition = hll_aggregate_definition(aggref->aggfnoid);
	bool	  can_grow = aggref->aggtranstype == INTERNALOID ||
					get_typlen(aggref->aggtranstype) < 0;
	bool result =
		!collects_its_input((Form_pg_aggregate) GETSTRUCT(definition));

	ReleaseSysCache(definition);
	return result && !(has_groups && (hll_state_is_sketch(aggref) ||
									  (can_grow && hll_force_groupagg)));
}

/*
 * One aggregate must be our own: queries that do not use the extension are
 * none of its business.
 */
static bool
can_aggregate(List *outputs, bool has_groups)
{
	bool	  has_sketch = false;
	ListCell *cell;

	foreach(cell, outputs)
	{
		Aggref *aggref = lfirst(cell);

		if (!IsA(aggref, Aggref))
			continue;
		if (hll_is_plain_sketch(aggref))
			has_sketch = true;
		else if (!can_call_transition(aggref, has_groups))
			return false;
	}
	return has_sketch;
}

/*
 * Is it certain that combining each state with a new one changes no result?
 * That holds for the server's aggregates and for ours.
 */
bool
hll_outputs_can_be_combined(List *outputs)
{
	ListCell *cell;

	foreach(cell, outputs)
	{
		const Aggref *aggref = lfirst(cell);

		if (IsA(aggref, Aggref) && aggref->aggfnoid >= FirstGenbkiObjectId &&
			!hll_state_is_sketch(aggref))
			return false;
	}
	return true;
}

/*
 * Notes each key's equality.  Those that the server would not compare are
 * carried.
 */
static bool
find_equalities(HllOutput *output, PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, output->target->exprs)
	{
		Node *key = lfirst(cell);
		Index reference = get_pathtarget_sortgroupref(
			output->target, foreach_current_index(cell));
		SortGroupClause *clause =
			get_sortgroupref_clause_noerr(reference, hll_group_clause(root));

		if (IsA(key, Aggref))
			continue;
		if (clause != NULL && !hll_can_group_by(clause, key))
			return false;
		output->equalities = lappend_oid(
			output->equalities, clause != NULL ? clause->eqop : InvalidOid);
	}
	return true;
}

/*
 * Finds what the scan must emit for this query.  False if it cannot take it.
 */
bool
hll_find_output(HllOutput *output, PlannerInfo *root, RelOptInfo *table,
				RelOptInfo *grouped_rel, Node *having)
{
	PathTarget *final = grouped_rel->reltarget;
	PathTarget *target = create_empty_pathtarget();
	List	   *where = extract_actual_clauses(table->baserestrictinfo, false);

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

	*output = (HllOutput){.target = target,
						  .can_test_where = can_compute(where, root)};

	/*
	 * The scan computes one expression for all rows of a batch before it
	 * starts on the next, and a volatile function could tell.
	 */
	if (contain_volatile_functions((Node *) list_make2(target->exprs, where)))
		return false;

	/* The outputs travel as one row, and rows have a limit. */
	if (list_length(target->exprs) >
			MaxTupleAttributeNumber - HLL_JUNK_ENTRIES ||
		!can_aggregate(target->exprs, root->parse->groupClause != NIL) ||
		!can_compute(target->exprs, NULL))
		return false;

	set_pathtarget_cost_width(root, target);
	return find_equalities(output, root);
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
 * Would the server itself read this table?  Another extension may have put its
 * own paths in place of all others, because the rows are elsewhere.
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
 * Follows a parent's column numbers to those of its child.
 */
static List *
child_columns(List *columns, const AppendRelInfo *link)
{
	List	 *translated = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		const Var *column =
			lfirst_int(cell) == 0
				? NULL
				: list_nth(link->translated_vars, lfirst_int(cell) - 1);

		translated =
			lappend_int(translated, column != NULL ? column->varattno : 0);
	}
	return translated;
}

static void
add_leaves(PlannerInfo *root, RelOptInfo *rel, List *exprs, List *columns,
		   List **leaves)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	ListCell	  *cell;

	if (IS_DUMMY_REL(rel))
		return;
	if (!entry->inh)
	{
		HllLeaf *leaf = palloc(sizeof(HllLeaf));

		*leaf = (HllLeaf){.rel = rel,
						  .exprs = exprs,
						  .columns = columns,
						  .is_plain_heap = entry->tablesample == NULL &&
										   is_heap(entry) &&
										   has_ordinary_path(rel),
						  .share_read = 1};
		*leaves = lappend(*leaves, leaf);
		return;
	}

	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst(cell);

		if (link->parent_relid == rel->relid)
			add_leaves(root, find_base_rel(root, (int) link->child_relid),
					   (List *) adjust_appendrel_attrs(root, (Node *) exprs, 1,
													   &link),
					   child_columns(columns, link), leaves);
	}
}

/*
 * An HllLeaf for each table under "rel" that pruning has left.  NIL if "rel"
 * is no table.
 */
List *
hll_find_leaves(PlannerInfo *root, RelOptInfo *rel, List *exprs)
{
	List *columns = NIL;
	List *leaves = NIL;

	if (rel->rtekind != RTE_RELATION)
		return NIL;
	for (int number = 1; number <= rel->max_attr; number++)
		columns = lappend_int(columns, number);
	add_leaves(root, rel, exprs, columns, &leaves);
	return leaves;
}
