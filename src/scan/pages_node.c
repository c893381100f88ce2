/*
 * pages_node.c
 *		The node HllPages: one partition or child under an HllScan.
 *
 * Its rows have no columns.  Each says that its table has taken a step, which
 * HllScan finds in the position that they share.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "scan/pages_node.h"
#include "scan/scan.h"
#include "server/server_version.h"

#include HLL_EXPLAIN_HEADER
#include HLL_EXPLAIN_STATE_HEADER

typedef struct Leaf
{
	CustomScanState base;
	HllTable		table;
	HllPosition	   *position;
} Leaf;

void
hll_init_table_of(HllTable *table, CustomScanState *node)
{
	List *private = ((CustomScan *) node->ss.ps.plan)->custom_private;

	hll_table_init(table, &node->ss,
				   linitial_oid(list_nth(private, HLL_PRIVATE_INDEX)));
}

void
hll_explain_table(const HllTable *table, ExplainState *es)
{
	static const char *const labels[HLL_PAGE_FATES] = {
		"Pages Summarized", "Pages Skipped", "Pages Read"};
	const char *name =
		OidIsValid(table->index) ? get_rel_name(table->index) : NULL;

	if (name == NULL)
		return;
	if (es->format == EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Index", quote_identifier(name), es);
	else
		ExplainPropertyText("Index Name", name, es);
	for (int i = 0; es->analyze && i < HLL_PAGE_FATES; i++)
		ExplainPropertyUInteger(labels[i], NULL, table->fates[i], es);
}

static void
begin_leaf(CustomScanState *node, EState *estate pg_attribute_unused(),
		   int eflags pg_attribute_unused())
{
	hll_init_table_of(&((Leaf *) node)->table, node);
}

static TupleTableSlot *
exec_leaf(CustomScanState *node)
{
	Leaf		   *leaf = (Leaf *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss.ps.ps_ResultTupleSlot);

	*leaf->position =
		(HllPosition){&leaf->table, hll_table_step(&leaf->table)};
	return leaf->position->step == HLL_TABLE_END ? slot
												 : ExecStoreVirtualTuple(slot);
}

static void
restart_leaf(CustomScanState *node)
{
	hll_table_restart(&((Leaf *) node)->table);
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	return hll_table_shared_size(&((Leaf *) node)->table);
}

static void
initialize_shared(CustomScanState		  *node,
				  ParallelContext *context pg_attribute_unused(), void *shared)
{
	hll_table_share(&((Leaf *) node)->table, shared);
}

static void
reinitialize_shared(CustomScanState			*node,
					ParallelContext *context pg_attribute_unused(),
					void *shared			 pg_attribute_unused())
{
	hll_table_share_again(&((Leaf *) node)->table);
}

static void
join_shared(CustomScanState *node, shm_toc *toc pg_attribute_unused(),
			void *shared)
{
	((Leaf *) node)->table.shared = shared;
}

static void
leave_shared(CustomScanState *node)
{
	hll_table_unshare(&((Leaf *) node)->table);
}

static void
explain_leaf(CustomScanState *node, List *ancestors pg_attribute_unused(),
			 ExplainState *es)
{
	hll_explain_table(&((Leaf *) node)->table, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = HLL_PAGES_NAME,
	.BeginCustomScan = begin_leaf,
	.ExecCustomScan = exec_leaf,
	.EndCustomScan = restart_leaf,
	.ReScanCustomScan = restart_leaf,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = initialize_shared,
	.ReInitializeDSMCustomScan = reinitialize_shared,
	.InitializeWorkerCustomScan = join_shared,
	.ShutdownCustomScan = leave_shared,
	.ExplainCustomScan = explain_leaf};

static bool
adopt(PlanState *node, void *position)
{
	if (!IsA(node, CustomScanState) ||
		((CustomScanState *) node)->methods != &exec_methods)
		return planstate_tree_walker(node, adopt, position);

	/* One in a subquery has an HllScan of its own, which was begun earlier. */
	if (((Leaf *) node)->position == NULL)
		((Leaf *) node)->position = position;
	return false;
}

/*
 * Has the leaves under an HllScan's child report to "position".
 */
void
hll_adopt_leaves(PlanState *child, HllPosition *position)
{
	(void) adopt(child, position);
}

static Node *
create_state(CustomScan *plan pg_attribute_unused())
{
	Leaf *leaf = palloc0(sizeof(Leaf));

	NodeSetTag(leaf, T_CustomScanState);
	leaf->base.methods = &exec_methods;
	return (Node *) leaf;
}

const CustomScanMethods hll_pages_methods = {
	.CustomName = HLL_PAGES_NAME, .CreateCustomScanState = create_state};
