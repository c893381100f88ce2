/*
 * hashagg_memory.c
 *		Keeps sketches within the memory of the server's hash aggregation.
 *
 * The server looks at its memory only when it admits a group, and never
 * spills one that it has admitted.  A sketch is admitted at a hundred bytes,
 * and may then grow to megabytes.  What holds the server back is a limit on
 * the number of groups, which it derives from the path's transitionSpace.
 *
 * So we find how many groups are sure to fit, and set transitionSpace to
 * match.  A sketch grows ever more slowly with its rows, so n groups take the
 * most memory when they share all of the input evenly.  That bound hardly
 * depends on the number of groups, or on their skew.  As it is a worst case,
 * it is kept out of the costs.
 *
 * Two cases are beyond that remedy.  The server always admits two groups.  And
 * it sizes each spilled batch by the mean group of the batch before, which
 * skew can make far too small.  So where two groups or a whole batch may not
 * fit, or hll.force_groupagg is on, the planner is kept from hashing at all.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "executor/nodeAgg.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/selfuncs.h"

#include "core/compact.h"
#include "functions/aggregates.h"
#include "plan/hashagg_memory.h"
#include "server/catalog.h"
#include "server/settings.h"

/* The worst case may take this many times the hash memory limit. */
#define ALLOWANCE 1.75

/* A sketch of a few values, with the headers of its allocations. */
#define LEAST_BYTES 192

/*
 * A hash in its set, and in the sets that were outgrown, just after the set
 * has doubled: 51 bytes, and what is lost at the ends of the server's blocks.
 * Groups of one size all get there at once.
 */
#define BYTES_PER_HASH 54

/*
 * Small sets are filled further, and take at most 35 bytes for a hash.  The
 * rest is for larger groups among them.
 */
#define SMALL_SET_HASHES 56
#define BYTES_PER_HASH_IF_SMALL 41

/* The server keeps small freed chunks, so outgrown sets add up to this. */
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
HLL_DECLARE(hll_from_compact);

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

/*
 * Finds the parameters of a sketch aggregate that has these arguments. Returns
 * false if some of them had to be guessed.
 */
bool
hll_planned_params(PlannerInfo *root, HllInput input, List *args,
				   HllParams *params)
{
	bool known = true;

	*params = hll_aggregate_params(input, NULL, 0);
	for (int i = 1; i < list_length(args) && i <= HLL_NUM_OPTIONS; i++)
		known &=
			read_option(root, params, (HllOption) (i - 1),
						(Node *) list_nth_node(TargetEntry, args, i)->expr);
	return known;
}

static Growth
growth_by_values(PlannerInfo *root, HllInput input, List *args)
{
	HllParams params;
	bool	  known = hll_planned_params(root, input, args, &params);
	double	  most;

	/* Under a low threshold, a few rows are enough to bring the registers. */
	most = most_bytes(params);
	return (Growth){
		.per_row = known ? most / (hll_explicit_limit(params) + 1) : most,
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
		bytea		*sketch = DatumGetByteaPP(slot.values[i]);
		const uint8 *bytes = (const uint8 *) VARDATA_ANY(sketch);
		size_t		 size = VARSIZE_ANY_EXHDR(sketch);
		HllView		 view;
		HllCompact	 compact;

		if (hll_view_open(&view, bytes, size) == HLL_OK)
			most = Max(most, most_bytes(view.params));
		else if (hll_compact_open(&compact, bytes, size) == HLL_OK)
			most = Max(most, most_bytes(compact.params));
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
	int32			 typmod;
	double			 most = 0;
	VariableStatData column;

	if (IsA(sketches, FuncExpr) &&
		hll_c_function(((FuncExpr *) sketches)->funcid) == hll_from_compact)
		sketches = linitial(((FuncExpr *) sketches)->args);

	/* This looks through the cast of a domain. */
	examine_variable(root, sketches, 0, &column);
	typmod = column.atttypmod;
	(void) getBaseTypeAndTypmod(column.atttype, &typmod);

	if (typmod >= 0)
		most = most_bytes(hll_typmod_to_params(typmod));
	else if (HeapTupleIsValid(column.statsTuple))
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

	/* postgresql-hll's catalog has other symbols for hll_add_trans. */
	if (transition == hll_agg_trans)
		*growth = growth_by_values(root, HLL_INPUT_VALUES, state->args);
	else if (transition == hll_matrix_trans)
		*growth = growth_by_values(root, HLL_INPUT_MATRIX, state->args);
	else if (transition == hll_union_trans)
		*growth = growth_by_union(root, first);
	else if (transition == hll_add_trans ||
			 (hll_c_function(state->serialfn_oid) == hll_serialize &&
			  hll_is_hashval_type(exprType(first))))
		*growth = growth_by_values(root, HLL_INPUT_HASHES, state->args);
	else
		return false;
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
		Growth			   *growth = palloc(sizeof(Growth));

		if (!find_growth(root, state, growth))
			continue;
		states.sketches = lappend(states.sketches, growth);
		states.fixed_bytes += LEAST_BYTES - (state->aggtransspace > 0
												 ? state->aggtransspace
												 : ALLOCSET_DEFAULT_INITSIZE);
	}
	return states;
}

/*
 * How many groups there will be, or 0 if the statistics do not tell.  For an
 * expression, such as date_trunc, the server's figure is only a wild limit.
 */
static double
known_groups(PlannerInfo *root, double rows)
{
	List		  *keys = get_sortgrouplist_exprs(root->parse->groupClause,
												  root->processed_tlist);
	EstimationInfo source;
	double		   groups;
	ListCell	  *cell;

	foreach(cell, keys)
		if (!IsA(strip_implicit_coercions(lfirst(cell)), Var))
			return 0;

	groups = estimate_num_groups(root, keys, rows, NULL, &source);
	return (source.flags & SELFLAG_USED_DEFAULT) == 0 ? groups : 0;
}

static double
bytes_per_hash(PlannerInfo *root, double rows)
{
	if (root->parse->groupingSets == NIL &&
		rows <= SMALL_SET_HASHES * known_groups(root, rows))
		return BYTES_PER_HASH_IF_SMALL;
	return BYTES_PER_HASH;
}

/*
 * All the states of a group, in a query that aggregates so many rows.
 */
static GroupStates
find_states(PlannerInfo *root, double rows)
{
	double		   per_hash = bytes_per_hash(root, rows);
	GroupStates	   states = find_sketches(root);
	AggClauseCosts costs = {0};
	ListCell	  *cell;

	get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &costs);
	states.fixed_bytes += (double) costs.transitionSpace;

	foreach(cell, states.sketches)
	{
		Growth		  *growth = lfirst(cell);
		EstimationInfo source;
		double		   values;

		if (growth->counted == NULL)
			continue;
		growth->per_row = Max(growth->per_row, per_hash);

		/* No number of rows makes a large sketch out of a few values. */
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
hll_bound_hash_aggregation(PlannerInfo *root, RelOptInfo *input_rel,
						   RelOptInfo *output_rel)
{
	GroupStates states;
	ListCell   *cell;

	if (IS_OTHER_REL(output_rel) || root->parse->groupClause == NIL ||
		find_sketches(root).sketches == NIL)
		return;

	states = find_states(root, input_rel->rows);
	foreach(cell,
			list_concat_copy(root->upper_rels[UPPERREL_PARTIAL_GROUP_AGG],
							 root->upper_rels[UPPERREL_GROUP_AGG]))
	{
		RelOptInfo *rel = lfirst(cell);

		bound_paths(rel->pathlist, &states, input_rel->rows);
		bound_paths(rel->partial_pathlist, &states, input_rel->rows);
	}
}

static bool
is_beyond_hashing(PlannerInfo *root, double rows)
{
	GroupStates states = find_states(root, rows);
	double		limit = (double) get_hash_memory_limit();
	double		groups = known_groups(root, rows);
	int			batches;
	Size		memory;
	uint64		admitted;

	if (2 * sketch_bytes(&states, rows) > allowed_bytes())
		return true;
	if (groups == 0)
		return false;

	/* The most batches that the server makes.  It sees a group's first row. */
	hash_agg_set_limits(limit, PG_INT32_MAX, 0, &memory, &admitted, &batches);
	return groups * sketch_bytes(&states, rows / groups - 1) > batches * limit;
}

/*
 * Rules out hashing if need be, as each relation is planned.  This cannot wait
 * until the aggregation's paths are made, as by then a hashed one has pushed
 * out its sorted rivals.
 */
void
hll_consider_sorting(PlannerInfo *root, const RelOptInfo *rel)
{
	bool is_whole_input = bms_is_subset(root->all_baserels, rel->relids);

	if (root->parse->groupClause == NIL || root->numOrderedAggs > 0 ||
		IS_OTHER_REL(rel) || !(is_whole_input || hll_force_groupagg) ||
		!grouping_is_sortable(root->parse->groupClause) ||
		find_sketches(root).sketches == NIL)
		return;

	/* From here on, the planner reads this only as a ban on hashing. */
	if (hll_force_groupagg || is_beyond_hashing(root, rel->rows))
		root->numOrderedAggs++;
}

/*
 * For the support function.  If its call is what loaded the library, the
 * query's relations were planned before there was a hook to see them.
 */
void
hll_catch_up_with_planner(Node *request)
{
	static bool	 caught_up = false;
	PlannerInfo *root;
	ListCell	*cell;

	if (caught_up || !IsA(request, SupportRequestCost))
		return;
	root = ((SupportRequestCost *) request)->root;
	if (root == NULL || root->all_baserels == NULL)
		return;

	caught_up = true;
	hll_consider_sorting(
		root, find_base_rel(root, bms_next_member(root->all_baserels, -1)));
	foreach(cell, root->join_rel_list)
		hll_consider_sorting(root, lfirst(cell));
}
