/*
 * sketch_costs.c
 *		Tells the planner what it costs to hand sketches on from a subquery.
 *
 * Left to itself, it takes a sketch for 32 bytes and a union for one operator.
 * A sketch can be 10 kB.  These hooks act only while a statement that sketches
 * first is being planned.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/pathnode.h"
#include "utils/memutils.h"

#include "functions/aggregates.h"
#include "rewrite/join_tree.h"
#include "rewrite/key_filter.h"
#include "rewrite/sketch_costs.h"
#include "server/catalog.h"

/*
 * In units of cpu_operator_cost: to make a group's sketch and store it, and to
 * unite it with another.  Whole hashes are sorted for storing, and inserted
 * one by one, so each byte of them costs more than one of registers.
 */
#define SKETCH_COST 60.0
#define STORED_HASH_COST 3.0
#define UNITED_HASH_COST 0.75
#define REGISTER_COST 0.02

/* Beyond a few groups, each must stand for this many rows. */
#define FEW_GROUPS 100
#define LEAST_ROWS_PER_GROUP 3

/*
 * For a bound that a dimension gives.  A pair of them passes a fifth of the
 * rows.
 */
#define BOUND_SELECTIVITY 0.6

typedef struct SketchSize
{
	double hashes;
	double registers;
	int32  bytes;
} SketchSize;

bool hll_costs_sketches = false;

static set_rel_pathlist_hook_type	next_rel_hook = NULL;
static create_upper_paths_hook_type next_upper_hook = NULL;

/*
 * An aggregate with a type modifier is a sketch that split_aggregate.c made.
 */
static bool
is_partial_sketch(Expr *expr)
{
	return IsA(expr, RelabelType) &&
		   IsA(((RelabelType *) expr)->arg, Aggref) &&
		   exprTypmod((Node *) expr) >= 0 &&
		   hll_state_is_sketch((Aggref *) ((RelabelType *) expr)->arg);
}

static SketchSize
size_of_sketch(int32 typmod, double values)
{
	HllParams params = hll_typmod_to_params(typmod);
	double	  registers = hll_register_count(params);

	if (values <= hll_explicit_limit(params))
		return (SketchSize){.hashes = values,
							.bytes = (int32) (values * sizeof(uint64))};
	return (SketchSize){
		.registers = registers,
		.bytes = (int32) (registers * params.regwidth / BITS_PER_BYTE)};
}

/* The number of rows that a query aggregates */
static double
input_rows(PlannerInfo *root)
{
	double	  rows = 1;
	ListCell *cell;

	if (!root->parse->hasAggs || root->simple_rel_array == NULL)
		return rows;

	if (root->join_rel_list != NIL)
		return ((RelOptInfo *) llast(root->join_rel_list))->rows;
	foreach(cell, hll_joined_entries((Node *) root->parse->jointree))
		if (root->simple_rel_array[lfirst_int(cell)] != NULL)
			rows = Max(rows, root->simple_rel_array[lfirst_int(cell)]->rows);
	return rows;
}

static void
add_cost(RelOptInfo *rel, Cost cost)
{
	ListCell *cell;

	foreach(cell, list_concat_copy(rel->pathlist, rel->partial_pathlist))
		((Path *) lfirst(cell))->total_cost += cost;
}

/* The branch of a UNION ALL has the same columns as its parent. */
static void
widen_column(PlannerInfo *root, RelOptInfo *rel, AttrNumber column,
			 int32 bytes)
{
	int32 *width = &rel->attr_widths[column - rel->min_attr];

	if (bytes > *width)
	{
		rel->reltarget->width +=
			Min(bytes - *width, (int32) MaxAllocSize - rel->reltarget->width);
		*width = bytes;
	}
	if (IS_OTHER_REL(rel))
	{
		const AppendRelInfo *link = root->append_rel_array[rel->relid];

		if (column <= link->num_child_cols &&
			link->parent_colnos[column - 1] > 0)
			widen_column(root, find_base_rel(root, (int) link->parent_relid),
						 link->parent_colnos[column - 1], bytes);
	}
}

/* Gives a subquery's sketches their width, and charges for making them. */
static void
cost_sketches(PlannerInfo *root, RelOptInfo *rel)
{
	double	  rows_per_group = input_rows(rel->subroot) / Max(rel->tuples, 1);
	ListCell *cell;

	foreach(cell, rel->subroot->parse->targetList)
	{
		TargetEntry *target = lfirst(cell);
		SketchSize	 size;

		if (!is_partial_sketch(target->expr))
			continue;
		size =
			size_of_sketch(exprTypmod((Node *) target->expr), rows_per_group);
		widen_column(root, rel, target->resno, size.bytes);
		add_cost(rel, rel->tuples * cpu_operator_cost *
						  (SKETCH_COST + size.hashes * STORED_HASH_COST +
						   size.registers * REGISTER_COST));
	}
}

/* Adds up a sketching subquery's groups and rows, over any UNION ALL. */
static void
count_groups(PlannerInfo *root, const RelOptInfo *rel, double *groups,
			 double *rows)
{
	ListCell *cell;

	if (rel == NULL || rel->rtekind != RTE_SUBQUERY)
		return;
	foreach(cell, rel->subroot != NULL ? rel->subroot->parse->targetList : NIL)
	{
		if (is_partial_sketch(lfirst_node(TargetEntry, cell)->expr))
		{
			*groups += rel->tuples;
			*rows += input_rows(rel->subroot);
			return;
		}
	}

	check_stack_depth();
	foreach(cell, root->append_rel_list)
	{
		const AppendRelInfo *link = lfirst(cell);

		if (link->parent_relid == rel->relid)
			count_groups(root, root->simple_rel_array[link->child_relid],
						 groups, rows);
	}
}

/*
 * With a group for almost each row, any gain is an error in the planner's
 * guesses.
 */
static bool
has_too_many_groups(PlannerInfo *root, const RelOptInfo *rel)
{
	double groups = 0;
	double rows = 0;

	count_groups(root, rel, &groups, &rows);
	return groups > FEW_GROUPS && rows < groups * LEAST_ROWS_PER_GROUP;
}

/* The rows of the subquery whose result a parameter holds */
static double
subquery_rows(PlannerInfo *root, Node *result)
{
	ListCell *cell;

	for (; root != NULL && IsA(result, Param); root = root->parent_root)
	{
		foreach(cell, root->init_plans)
		{
			SubPlan *subquery = lfirst(cell);

			if (list_member_int(subquery->setParam,
								((Param *) result)->paramid))
				return planner_subplan_get_plan(root, subquery)->plan_rows;
		}
	}
	return HLL_MAX_DIMENSION_ROWS;
}

/* The server guesses ten elements for any array that it cannot see. */
static Selectivity
array_selectivity(PlannerInfo *root, ScalarArrayOpExpr *clause)
{
	Selectivity guess =
		clause_selectivity(root, (Node *) clause, 0, JOIN_INNER, NULL);

	return Min(guess / 10 * subquery_rows(root, lsecond(clause->args)), 1);
}

static Selectivity
share_passing(PlannerInfo *root, const RelOptInfo *rel)
{
	return clauselist_selectivity(root, rel->baserestrictinfo, 0, JOIN_INNER,
								  NULL);
}

/*
 * Lets HllScan see a clause that key_filter.c has wrapped, and corrects the
 * table's rows for it.  HllScan finds a row's key in an array with one lookup,
 * but the paths that are there already would search the whole array.
 */
static void
unwrap_clause(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction,
			  Expr *clause)
{
	Selectivity before = share_passing(root, rel);
	bool		is_array = IsA(clause, ScalarArrayOpExpr);
	double		growth;
	ListCell   *cell;

	restriction->clause = clause;
	restriction->norm_selec =
		is_array ? array_selectivity(root, (ScalarArrayOpExpr *) clause)
				 : BOUND_SELECTIVITY;
	growth = before > 0 ? share_passing(root, rel) / before : 1;
	rel->rows = clamp_row_est(rel->rows * growth);
	foreach(cell, list_concat_copy(rel->pathlist, rel->partial_pathlist))
		((Path *) lfirst(cell))->rows =
			clamp_row_est(((Path *) lfirst(cell))->rows * growth);

	if (is_array)
		add_cost(rel,
				 rel->rows /
					 Max(restriction->norm_selec, 1 / Max(rel->tuples, 1)) *
					 HLL_MAX_DIMENSION_ROWS / 2 * cpu_operator_cost);
}

static void
set_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index index,
				 RangeTblEntry *entry)
{
	ListCell *cell;

	if (next_rel_hook != NULL)
		next_rel_hook(root, rel, index, entry);
	if (!hll_costs_sketches || IS_DUMMY_REL(rel))
		return;

	if (rel->subroot != NULL)
		cost_sketches(root, rel);
	if (!IS_OTHER_REL(rel) && has_too_many_groups(root, rel))
		add_cost(rel, disable_cost);
	foreach(cell, rel->baserestrictinfo)
	{
		RestrictInfo *restriction = lfirst(cell);
		Expr		 *clause = hll_unwrapped_clause(restriction->clause);

		if (clause != NULL)
			unwrap_clause(root, rel, restriction, clause);
	}
}

/*
 * The cost of uniting a row's sketches, which are the columns that have a
 * typmod
 */
static Cost
union_cost(PlannerInfo *root, const RelOptInfo *input)
{
	Cost	  cost = 0;
	ListCell *cell;

	foreach(cell, pull_var_clause((Node *) input->reltarget->exprs,
								  PVC_RECURSE_PLACEHOLDERS))
	{
		const Var		 *column = lfirst(cell);
		const RelOptInfo *rel = find_base_rel(root, (int) column->varno);
		SketchSize		  full;
		int32			  bytes;

		if (column->vartypmod < 0 || rel->rtekind != RTE_SUBQUERY ||
			!hll_is_sketch_type(column->vartype))
			continue;
		full = size_of_sketch(column->vartypmod, INFINITY);
		bytes = rel->attr_widths[column->varattno - rel->min_attr];
		cost += bytes >= full.bytes
					? full.registers * REGISTER_COST
					: (double) bytes / sizeof(uint64) * UNITED_HASH_COST;
	}
	return cost * cpu_operator_cost;
}

static void
create_upper_paths(PlannerInfo *root, UpperRelationKind stage,
				   RelOptInfo *input_rel, RelOptInfo *output_rel, void *extra)
{
	if (next_upper_hook != NULL)
		next_upper_hook(root, stage, input_rel, output_rel, extra);

	/* By now the planner has expanded the grouping sets to a plain list. */
	if (hll_costs_sketches && stage == UPPERREL_GROUP_AGG &&
		!IS_OTHER_REL(output_rel))
		add_cost(output_rel,
				 input_rel->rows *
					 Max(list_length(root->parse->groupingSets), 1) *
					 union_cost(root, input_rel));
}

void
hll_install_sketch_costs(void)
{
	next_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_rel_pathlist;
	next_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = create_upper_paths;
}
