/*
 * state_size.c
 *		Keeps sketches within the memory of the server's hash aggregation.
 *
 * The server looks at its memory only when it admits a group, and never
 * spills one that it has admitted.  A sketch is admitted at a hundred bytes,
 * and may then grow to megabytes.  What holds the server back is a limit on
 * the number of groups, which it derives from the path's transitionSpace.
 *
 * So we find how many groups are sure to fit, and set transitionSpace to
 * match.  A sketch grows ever more slowly with its rows, so n groups take the
 * most memory when they share all of the input evenly.  That bound needs no
 * estimate of the number of groups, and no skew can break it.  As it is a
 * worst case, it is kept out of the costs.
 *
 * The server always admits two groups.  Where even those may not fit, or
 * hll.force_groupagg is on, the planner is kept from hashing at all.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/selfuncs.h"

#include "functions/aggregates.h"
#include "plan/state_size.h"
#include "server/catalog.h"
#include "server/settings.h"

/* The worst case may take this many times the hash memory limit. */
#define ALLOWANCE 1.75

/* A sketch of a few values, with the headers of its allocations. */
#define LEAST_BYTES 192

/* A hash in a set that has just doubled, and in the sets that it outgrew. */
#define BYTES_PER_HASH 52

/* The server keeps freed chunks up to a size, so outgrown sets add up to this.
 */
#define OUTGROWN_BYTES (2.0 * ALLOCSET_SEPARATE_THRESHOLD)

/* Beyond LEAST_BYTES, a sketch takes at most Min(most, per_row * rows). */
typedef struct Growth
{
	double per_row;
	double most;
	Node  *counted; /* the expression whose values make it grow, if any */
} Growth;

/* The transition states of one group. */
typedef struct GroupStates
{
	List  *sketches; /* of Growth */
	double fixed_bytes;
} GroupStates;

HLL_DECLARE(hll_agg_trans);
HLL_DECLARE(hll_matrix_trans);
HLL_DECLARE(hll_union_trans);
HLL_DECLARE(hll_serialize);

static set_rel_pathlist_hook_type	next_rel_hook = NULL;
static create_upper_paths_hook_type next_upper_hook = NULL;

static double
most_bytes(HllParams params)
{
	return (double) hll_sketch_max_memory(params) +
		   Min(OUTGROWN_BYTES,
			   (double) BYTES_PER_HASH * hll_explicit_limit(params));
}

/*
 * Sets a parameter from an argument of the call.  If that is no constant, it
 * takes the value that needs the most memory, and the result is false.
 */
static bool
read_option(PlannerInfo *root, HllParams *params, HllOption option,
			Node *argument)
{
	static const int64 largest[HLL_NUM_OPTIONS] = {
		HLL_MAX_LOG2M, HLL_MAX_REGWIDTH, 1 << (HLL_MAX_CUTOFF - 1), 1};
	Const *value = (Const *) estimate_expression_value(root, argument);

	/* A bad value is for the first row to report: there may be none. */
	if (!IsA(value, Const))
		(void) hll_params_set(params, option, largest[option]);
	else if (!value->constisnull)
		(void) hll_params_set(params, option,
							  hll_option_value(option, value->constvalue));
	return IsA(value, Const);
}

static Growth
growth_by_values(PlannerInfo *root, HllInput input, List *args)
{
	HllParams params = hll_aggregate_params(input, NULL, 0);
	bool	  known = true;
	double	  most;

	for (int i = 1; i < list_length(args) && i <= HLL_NUM_OPTIONS; i++)
		known &=
			read_option(root, &params, (HllOption) (i - 1),
						(Node *) list_nth_node(TargetEntry, args, i)->expr);

	/* Under a low threshold, a few rows are enough to bring the registers. */
	most = most_bytes(params);
	return (Growth){
		.per_row = Max(BYTES_PER_HASH,
					   known ? most / (hll_explicit_limit(params) + 1) : most),
		.most = most,
		.counted = (Node *) linitial_node(TargetEntry, args)->expr};
}

/*
 * The most memory that a union of the sketches in one kind of statistics could
 * take, or 0 if there are none.
 */
static double
most_bytes_in_sample(HeapTuple statistics, int kind)
{
	AttStatsSlot slot;
	double		 most = 0;

	if (!get_attstatsslot(&slot, statistics, kind, InvalidOid,
						  ATTSTATSSLOT_VALUES))
		return 0;

	for (int i = 0; i < slot.nvalues; i++)
	{
		bytea  *sketch = DatumGetByteaPP(slot.values[i]);
		HllView view;

		if (hll_view_open(&view, (const uint8 *) VARDATA_ANY(sketch),
						  VARSIZE_ANY_EXHDR(sketch)) == HLL_OK)
			most = Max(most, most_bytes(view.params));
	}
	free_attstatsslot(&slot);
	return most;
}

/*
 * A union has the parameters of its input.  They show in the type modifier,
 * or in the values that ANALYZE kept; failing both, we assume hll_agg's.
 */
static Growth
growth_by_union(PlannerInfo *root, Node *sketches)
{
	int32			 typmod = exprTypmod(sketches);
	double			 most = 0;
	VariableStatData column;

	if (typmod < 0)
		(void) getBaseTypeAndTypmod(exprType(sketches), &typmod);

	examine_variable(root, sketches, 0, &column);
	if (typmod >= 0 && hll_is_sketch_type(exprType(sketches)))
		most = most_bytes(hll_typmod_to_params(typmod));
	else if (HeapTupleIsValid(column.statsTuple) &&
			 hll_is_sketch_type(column.atttype))
		most = Max(
			most_bytes_in_sample(column.statsTuple, STATISTIC_KIND_MCV),
			most_bytes_in_sample(column.statsTuple, STATISTIC_KIND_HISTOGRAM));
	ReleaseVariableStats(column);

	if (most == 0)
		most = most_bytes(hll_standard_params(HLL_DEFAULT_LOG2M));
	return (Growth){.per_row = most, .most = most};
}

/*
 * How a transition state grows, if it is a sketch.
 */
static bool
find_growth(PlannerInfo *root, const AggTransInfo *state, Growth *growth)
{
	PGFunction transition;
	Node	  *first;

	if (state->aggtranstype != INTERNALOID || state->args == NIL)
		return false;
	transition = hll_c_function(state->transfn_oid);
	first = (Node *) linitial_node(TargetEntry, state->args)->expr;

	/* postgresql-hll's catalog has other names for the transition functions.
	 */
	if (transition != hll_add_trans && transition != hll_union_trans &&
		hll_c_function(state->serialfn_oid) != hll_serialize)
		return false;

	if (transition == hll_agg_trans)
		*growth = growth_by_values(root, HLL_INPUT_VALUES, state->args);
	else if (transition == hll_matrix_trans)
		*growth = growth_by_values(root, HLL_INPUT_MATRIX, state->args);
	else if (hll_is_hashval_type(exprType(first)))
		*growth = growth_by_values(root, HLL_INPUT_HASHES, state->args);
	else
		*growth = growth_by_union(root, first);
	return true;
}

/*
 * The sketches of a group.  fixed_bytes is left as what they take beyond
 * their declared size, ready for the server's own sum to be added.
 */
static GroupStates
find_sketches(PlannerInfo *root)
{
	GroupStates states = {0};
	ListCell   *cell;

	foreach(cell, root->aggtransinfos)
	{
		const AggTransInfo *state = lfirst(cell);
		Growth				growth;

		if (!find_growth(root, state, &growth))
			continue;
		states.sketches =
			lappend(states.sketches,
					memcpy(palloc(sizeof(Growth)), &growth, sizeof(Growth)));
		states.fixed_bytes += LEAST_BYTES - (state->aggtransspace > 0
												 ? state->aggtransspace
												 : ALLOCSET_DEFAULT_INITSIZE);
	}
	return states;
}

/*
 * All the states of a group.  This needs the sizes of the query's relations.
 */
static GroupStates
find_states(PlannerInfo *root)
{
	GroupStates	   states = find_sketches(root);
	AggClauseCosts costs = {0};
	ListCell	  *cell;

	get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &costs);
	states.fixed_bytes += (double) costs.transitionSpace;

	/* No number of rows makes a large sketch out of a few values. */
	foreach(cell, states.sketches)
	{
		Growth		  *growth = lfirst(cell);
		EstimationInfo source;
		double		   values;

		if (growth->counted == NULL)
			continue;
		values = estimate_num_groups(root, list_make1(growth->counted),
									 PG_INT32_MAX, NULL, &source);
		if ((source.flags & SELFLAG_USED_DEFAULT) == 0)
			growth->most = Min(growth->most, growth->per_row * values);
	}
	return states;
}

static double
sketch_bytes(const GroupStates *states, double rows)
{
	double	  bytes = 0;
	ListCell *cell;

	foreach(cell, states->sketches)
	{
		const Growth *growth = lfirst(cell);

		bytes += Min(growth->most, growth->per_row * rows);
	}
	return bytes;
}

/*
 * The most that the transition states of a group with so many rows can take.
 */
double
hll_state_space(PlannerInfo *root, double rows_per_group)
{
	GroupStates states = find_states(root);

	return states.fixed_bytes + sketch_bytes(&states, rows_per_group);
}

static double
allowed_bytes(void)
{
	return ALLOWANCE * (double) get_hash_memory_limit();
}

/*
 * Raises a path's transitionSpace until the groups that it admits are sure to
 * fit, however the rows fall.
 */
static void
raise_space(uint64 *space, const GroupStates *states, double rows)
{
	double limit = (double) get_hash_memory_limit();
	double fitting = 2;
	double too_many = Min(floor(limit / LEAST_BYTES), PG_INT32_MAX);

	while (too_many - fitting > 1)
	{
		double groups = floor((fitting + too_many) / 2);

		if (groups *
				(states->fixed_bytes + sketch_bytes(states, rows / groups)) <=
			allowed_bytes())
			fitting = groups;
		else
			too_many = groups;
	}

	/* The server stops at the first group that is past its limit. */
	*space = Max(*space, (uint64) (limit / (fitting - 1)));
}

static void
bound_paths(List *paths, const GroupStates *states, double query_rows)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		if (IsA(lfirst(cell), AggPath))
		{
			AggPath *path = lfirst(cell);

			/* The relation's rows, as one process may be left to read all. */
			if (path->aggstrategy == AGG_HASHED)
				raise_space(&path->transitionSpace, states,
							DO_AGGSPLIT_COMBINE(path->aggsplit)
								? query_rows
								: Max(path->subpath->rows,
									  path->subpath->parent->rows));
		}
		else if (IsA(lfirst(cell), GroupingSetsPath))
		{
			GroupingSetsPath *path = lfirst(cell);

			/* Each set takes every row, and all share one limit. */
			if (path->aggstrategy != AGG_SORTED)
				raise_space(&path->transitionSpace, states,
							query_rows * list_length(path->rollups));
		}
	}
}

/*
 * Bounds every hashed aggregation of this query level.  No hook is called for
 * the partial ones, so all are done when the topmost is complete.
 */
void
hll_bound_hash_aggregation(PlannerInfo *root, UpperRelationKind stage,
						   RelOptInfo *input_rel, RelOptInfo *output_rel)
{
	GroupStates states;
	ListCell   *cell;

	if (stage != UPPERREL_GROUP_AGG || IS_OTHER_REL(output_rel) ||
		root->parse->groupClause == NIL || find_sketches(root).sketches == NIL)
		return;

	states = find_states(root);
	foreach(cell,
			list_concat_copy(root->upper_rels[UPPERREL_PARTIAL_GROUP_AGG],
							 root->upper_rels[UPPERREL_GROUP_AGG]))
	{
		RelOptInfo *rel = lfirst(cell);

		bound_paths(rel->pathlist, &states, input_rel->rows);
		bound_paths(rel->partial_pathlist, &states, input_rel->rows);
	}
}

/*
 * Rules out hashing, if need be.  That cannot wait until the paths are made,
 * as by then a hashed one has pushed out its sorted rivals.
 */
static void
consider_sorting(PlannerInfo *root)
{
	GroupStates states;

	if (root->parse->groupClause == NIL || root->numOrderedAggs > 0 ||
		!grouping_is_sortable(root->parse->groupClause))
		return;

	states = find_sketches(root);
	if (states.sketches == NIL)
		return;

	/* From here on, the planner reads this only as a ban on hashing. */
	if (hll_force_groupagg ||
		2 * sketch_bytes(&states, INFINITY) > allowed_bytes())
		root->numOrderedAggs++;
}

/*
 * For the support function.  If its call is what loaded the library, the
 * query's relations were planned before there was a hook to see them.
 */
void
hll_catch_up_with_planner(Node *request)
{
	static bool caught_up = false;

	if (caught_up || !IsA(request, SupportRequestCost) ||
		((SupportRequestCost *) request)->root == NULL)
		return;
	caught_up = true;
	consider_sorting(((SupportRequestCost *) request)->root);
}

static void
set_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index index,
				 RangeTblEntry *entry)
{
	if (next_rel_hook != NULL)
		next_rel_hook(root, rel, index, entry);
	if (rel->reloptkind == RELOPT_BASEREL)
		consider_sorting(root);
}

static void
create_upper_paths(PlannerInfo *root, UpperRelationKind stage,
				   RelOptInfo *input_rel, RelOptInfo *output_rel, void *extra)
{
	if (next_upper_hook != NULL)
		next_upper_hook(root, stage, input_rel, output_rel, extra);
	hll_bound_hash_aggregation(root, stage, input_rel, output_rel);
}

void
hll_install_state_size(void)
{
	next_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_rel_pathlist;
	next_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = create_upper_paths;
}
