/*
 * outer_joins.c
 *		Simplifies a query's outer joins, as the planner would later.
 *
 * BI tools and wide views write LEFT JOIN for every dimension.  The planner
 * makes such a join an inner one if a condition rejects its nulls, and removes
 * it if nothing reads it.  That comes too late for sketching first: the
 * dimension's conditions would not have reached the fact table, and a needless
 * join's column would have become a key of the sketches.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "rewrite/join_tree.h"
#include "rewrite/outer_joins.h"
#include "rewrite/tree_walk.h"
#include "rewrite/uniqueness.h"
#include "server/server_version.h"

/* The input that a left or right join extends with nulls, or else NULL */
static Node *
nullable_input(const JoinExpr *join)
{
	if (join->jointype == JOIN_LEFT)
		return join->rarg;
	return join->jointype == JOIN_RIGHT ? join->larg : NULL;
}

/* Does a condition above the join drop every row that it extends? */
static bool
has_rejected_nulls(Query *query, const JoinExpr *join)
{
	ListCell *entry;
	ListCell *cell;

	foreach(entry, hll_joined_entries(nullable_input(join)))
	{
		foreach(cell, hll_ancestry(query, lfirst_int(entry)).ancestors)
		{
			const HllAncestor *ancestor = lfirst(cell);

			if (ancestor->filters &&
				bms_is_member(join->rtindex, ancestor->nulled_by) &&
				bms_is_member(lfirst_int(entry),
							  find_nonnullable_rels(*ancestor->condition)))
				return true;
		}
	}
	return false;
}

/* Does the join give each row of its other input once, and add nothing? */
static bool
is_needless(Query *query, const JoinExpr *join)
{
	const Node *input = nullable_input(join);
	int			rtindex;
	List	   *uses;

	if (!IsA(input, RangeTblRef))
		return false;
	rtindex = ((const RangeTblRef *) input)->rtindex;
	uses = list_make2(join->quals,
					  rt_fetch(rtindex, query->rtable)->securityQuals);
	return list_length(hll_columns_of((Node *) query, rtindex)) ==
			   list_length(hll_columns_of((Node *) uses, rtindex)) &&
		   hll_matches_one_row(query, rtindex, join->quals);
}

/*
 * Works from the top down, as a change to one join can allow a change below.
 * A removed table keeps its range table entry, and so its check of privileges.
 */
static void
simplify(Query *query, Node **place, Bitmapset **reduced)
{
	JoinExpr *join = (JoinExpr *) *place;

	if (!IsA(*place, JoinExpr))
		return;

	check_stack_depth();
	if (nullable_input(join) != NULL && has_rejected_nulls(query, join))
	{
		rt_fetch(join->rtindex, query->rtable)->jointype = JOIN_INNER;
		join->jointype = JOIN_INNER;
		*reduced = bms_add_member(*reduced, join->rtindex);
	}
	else if (nullable_input(join) != NULL && is_needless(query, join))
	{
		/* The planner expects a join for each entry that says "outer". */
		rt_fetch(join->rtindex, query->rtable)->jointype = JOIN_INNER;
		*place = join->jointype == JOIN_LEFT ? join->larg : join->rarg;
		simplify(query, place, reduced);
		return;
	}
	simplify(query, &join->larg, reduced);
	simplify(query, &join->rarg, reduced);
}

/*
 * Changes the query in place, to one with the same rows.  Its join aliases
 * have been expanded, and it has no volatile functions.
 */
void
hll_simplify_outer_joins(Query *query)
{
	Bitmapset *reduced = NULL;
	ListCell  *cell;

	foreach(cell, query->jointree->fromlist)
		simplify(query, (Node **) &lfirst(cell), &reduced);
	if (reduced != NULL)
		*query = *hll_without_nulling_joins(query, reduced);
}
