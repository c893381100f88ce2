/*
 * runnable.c
 *		Checks that the server would run a statement that we have rewritten.
 *
 * A rewrite must never make a statement fail.  It can add aggregates, of which
 * a plan has room for only so many, and functions that the user may not call.
 * Nor may it let a statement run that the server would have refused.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"

#include "rewrite/runnable.h"
#include "rewrite/tree_walk.h"
#include "server/server_version.h"

static bool
count_columns(Node *node, void *count)
{
	if (node == NULL)
		return false;
	if (IsA(node, Aggref) || IsA(node, GroupingFunc) || IsA(node, Var))
	{
		++*(int *) count;
		return false;
	}

	*(int *) count += IsA(node, WindowFunc) ||
					  (IsA(node, TargetEntry) &&
					   ((TargetEntry *) node)->ressortgroupref != 0);
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, count_columns, count,
								 QTW_IGNORE_JOINALIASES);
	return expression_tree_walker(node, count_columns, count);
}

/*
 * Each aggregate is a column of its own on the way from a worker, or to a sort
 * or a window.  This errs on the side of too many.
 */
static bool
is_too_wide(Node *node, void *context pg_attribute_unused())
{
	Query *query = (Query *) node;
	int	   count = 0;

	if (!IsA(node, Query) || !query->hasAggs)
		return false;
	(void) count_columns((Node *) query->targetList, &count);
	(void) count_columns(query->havingQual, &count);
	return Max(count, list_length(query->targetList)) >
		   MaxTupleAttributeNumber;
}

/* Will no row in the statement's plan have more columns than a row may? */
bool
hll_fits_in_rows(Query *statement)
{
	return !hll_any_node((Node *) statement, is_too_wide, NULL);
}

static bool
is_forbidden(Oid function, void *context pg_attribute_unused())
{
	return !hll_may_execute(function, GetUserId());
}

static bool
is_forbidden_call(Node *node, void *context pg_attribute_unused())
{
	return check_functions_in_node(node, is_forbidden, NULL);
}

/*
 * May the user call every function in the tree?  A plan that relies on the
 * answer must be marked as depending on the role.
 */
bool
hll_may_call_all(Node *tree)
{
	return !hll_any_node(tree, is_forbidden_call, NULL);
}

static bool
has_check(const PlannedStmt *plan, const HllPrivileges *wanted)
{
	ListCell *cell;

	foreach(cell, hll_privileges_of(plan))
	{
		const HllPrivileges *check = lfirst(cell);

		if (check->relid == wanted->relid &&
			check->checkAsUser == wanted->checkAsUser &&
			check->requiredPerms == wanted->requiredPerms &&
			bms_equal(check->selectedCols, wanted->selectedCols))
			return true;
	}
	return false;
}

/*
 * Will a plan check all the privileges that the original one would?  The
 * planner drops a table that has moved into a condition if it finds that
 * condition always false.
 */
bool
hll_checks_privileges_of(const PlannedStmt *plan, const PlannedStmt *original)
{
	ListCell *cell;

	foreach(cell, hll_privileges_of(original))
	{
		const HllPrivileges *check = lfirst(cell);

		if (check->requiredPerms != 0 && !has_check(plan, check))
			return false;
	}
	return true;
}
