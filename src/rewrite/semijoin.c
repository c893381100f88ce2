/*
 * semijoin.c
 *		Turns IN and EXISTS on a small table into a search of an array.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "rewrite/join_tree.h"
#include "rewrite/key_filter.h"
#include "rewrite/semijoin.h"
#include "rewrite/subqueries.h"
#include "server/expressions.h"

/* Finds the test of IN (subquery), in terms of the subquery's own columns. */
static bool
read_in(HllComparison *comparison, const SubLink *link, Query *subquery)
{
	Expr *output;

	if (!hll_read_comparison(comparison, link->testexpr, 0))
		return false;
	output = hll_without_relabeling(comparison->other);
	if (!IsA(output, Param) || ((Param *) output)->paramkind != PARAM_SUBLINK)
		return false;
	comparison->other =
		(Expr *) applyRelabelType(linitial(hll_output_exprs(subquery)),
								  exprType((Node *) comparison->other), -1,
								  exprCollation((Node *) comparison->other),
								  COERCE_IMPLICIT_CAST, -1, false);
	return true;
}

/*
 * Takes a clause that compares with a column of the parent out of an EXISTS.
 */
static bool
read_exists(HllComparison *comparison, Query *subquery)
{
	HllAncestor where = {.condition = &subquery->jointree->quals};
	ListCell   *cell;

	foreach(cell, hll_conjuncts(subquery->jointree->quals))
	{
		for (int side = 0; side < 2; side++)
		{
			Var *column;

			if (!hll_read_comparison(comparison, lfirst(cell), side))
				continue;
			column = (Var *) hll_without_relabeling(comparison->fact);
			if (!IsA(column, Var) || column->varlevelsup != 1)
				continue;
			column->varlevelsup = 0;
			hll_replace_clause(&where, lfirst(cell), NULL);
			return true;
		}
	}
	return false;
}

/* The clause to stand for an IN or an EXISTS, or NULL */
Expr *
hll_semijoin_clause(Query *query, int fact, const SubLink *original)
{
	SubLink		 *link = copyObjectImpl(original);
	Query		 *subquery = (Query *) link->subselect;
	HllComparison comparison;
	Expr		 *clause;

	if (!hll_is_simple_query(subquery) || hll_sole_entry(subquery) == 0 ||
		!hll_reads_small_table(subquery, hll_sole_entry(subquery)))
		return NULL;
	if (!(link->subLinkType == ANY_SUBLINK &&
		  read_in(&comparison, link, subquery)) &&
		!(link->subLinkType == EXISTS_SUBLINK &&
		  read_exists(&comparison, subquery)))
		return NULL;
	if (!hll_suits_array(query, &comparison))
		return NULL;

	clause = hll_array_clause(&comparison, subquery, comparison.other);
	return hll_reads_only((Node *) clause, fact) ? clause : NULL;
}
