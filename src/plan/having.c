/*
 * having.c
 *		Plans HAVING for a scan that tests it, as the server does for its own
 *		Aggregate.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "plan/planner.h"

typedef struct Clause
{
	Node *expr;
	Cost  cost;
	int	  position;
} Clause;

static int
compare_clauses(const void *first, const void *second)
{
	const Clause *a = first;
	const Clause *b = second;

	if (a->cost != b->cost)
		return a->cost < b->cost ? -1 : 1;
	return a->position - b->position;
}

/*
 * The cheapest first, and otherwise as written.  One clause may guard another
 * from an error, so this must be the server's order.
 */
List *
hll_order_having(PlannerInfo *root, List *having)
{
	int		count = list_length(having);
	Clause *clauses = palloc(count * sizeof(Clause));
	List   *ordered = NIL;

	for (int i = 0; i < count; i++)
	{
		QualCost cost;

		cost_qual_eval_node(&cost, list_nth(having, i), root);
		clauses[i] = (Clause){list_nth(having, i), cost.per_tuple, i};
	}
	qsort(clauses, count, sizeof(Clause), compare_clauses);
	for (int i = 0; i < count; i++)
		ordered = lappend(ordered, clauses[i].expr);
	return ordered;
}

/*
 * For a path that has a row for each group.
 */
void
hll_cost_having(Path *path, PlannerInfo *root, List *having)
{
	QualCost cost;

	cost_qual_eval(&cost, having, root);
	path->startup_cost += cost.startup;
	path->total_cost += cost.startup + path->rows * cost.per_tuple;
	path->rows =
		clamp_row_est(path->rows * clauselist_selectivity(root, having, 0,
														  JOIN_INNER, NULL));
}
