/*
 * replace_paths.c
 *		A planner hook that replaces all the paths of an aggregate with one of
 *		its own, as TimescaleDB's does.  For test/t/scan_extensions.pl.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

static create_upper_paths_hook_type next_hook = NULL;

static void
replace_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
			  RelOptInfo *output, void *extra)
{
	AggClauseCosts costs = {.transCost.per_tuple = 0.01};
	List		  *keys = root->parse->groupClause;

	if (next_hook != NULL)
		next_hook(root, stage, input, output, extra);
	if (stage != UPPERREL_GROUP_AGG)
		return;

	elog(NOTICE, "replacing paths");
	output->pathlist = list_make1(create_agg_path(
		root, output, input->cheapest_total_path, output->reltarget,
		keys != NIL ? AGG_HASHED : AGG_PLAIN, AGGSPLIT_SIMPLE, keys, NIL,
		&costs, 1));
}

void
_PG_init(void)
{
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = replace_paths;
}
