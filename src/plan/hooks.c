/*
 * hooks.c
 *		The planner's hooks for paths.
 *
 * Another extension's hook may replace all the paths of an aggregate, as
 * TimescaleDB's does.  So ours must do its work last, whichever library was
 * loaded first.  Whenever it finds another hook in front of it, it installs
 * itself once more.  It is then in the chain several times, and works only in
 * the outermost of its calls.
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/planner.h"

#include "plan/hashagg_memory.h"
#include "plan/planner.h"
#include "server/settings.h"

/* This ends the contest with a hook that does the same. */
#define MAX_INSTALLATIONS 8

/* A call of create_upper_paths that is under way. */
typedef struct UpperCall
{
	const RelOptInfo *output_rel;
	int				  installation;
} UpperCall;

static set_rel_pathlist_hook_type	next_rel_hook = NULL;
static set_join_pathlist_hook_type	next_join_hook = NULL;
static create_upper_paths_hook_type next_upper_hooks[MAX_INSTALLATIONS];
static int							installations = 0;
static UpperCall					current_call = {0};

static void
create_upper_paths(PlannerInfo *root, UpperRelationKind stage,
				   RelOptInfo *input_rel, RelOptInfo *output_rel, void *extra)
{
	const UpperCall outer = current_call;
	const bool		is_outermost = outer.output_rel != output_rel;

	current_call = (UpperCall){
		output_rel, (is_outermost ? installations : outer.installation) - 1};
	PG_TRY();
	{
		if (current_call.installation >= 0 &&
			next_upper_hooks[current_call.installation] != NULL)
			next_upper_hooks[current_call.installation](root, stage, input_rel,
														output_rel, extra);
	}
	PG_FINALLY();
	{
		current_call = outer;
	}
	PG_END_TRY();

	if (!is_outermost || stage != UPPERREL_GROUP_AGG)
		return;
	if (hll_enable_scan)
		hll_consider_scan(root, input_rel, output_rel, extra);
	hll_bound_hash_aggregation(root, input_rel, output_rel);
}

static void
install_upper_hook(void)
{
	if (create_upper_paths_hook == create_upper_paths ||
		installations == MAX_INSTALLATIONS || current_call.output_rel != NULL)
		return;
	next_upper_hooks[installations++] = create_upper_paths_hook;
	create_upper_paths_hook = create_upper_paths;
}

static void
set_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index index,
				 RangeTblEntry *entry)
{
	if (next_rel_hook != NULL)
		next_rel_hook(root, rel, index, entry);
	install_upper_hook();
	hll_consider_sorting(root, rel);
}

static void
set_join_pathlist(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer,
				  RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	if (next_join_hook != NULL)
		next_join_hook(root, rel, outer, inner, type, extra);
	hll_consider_sorting(root, rel);
}

void
hll_install_planner_hooks(void)
{
	RegisterCustomScanMethods(&hll_scan_methods);
	RegisterCustomScanMethods(&hll_pages_methods);

	next_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_rel_pathlist;
	next_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = set_join_pathlist;
	install_upper_hook();
}
