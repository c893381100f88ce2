/*
 * pages_node.c
 *		The node HllPages: one partition or child under an HllScan.
 *
 * The node returns no rows.  When the Append above runs it, it pushes all the
 * batches of its source into the HllScan's pipeline.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"

#include "scan/pages_node.h"

typedef struct Leaf
{
	CustomScanState base;
	HllSource	   *source;
	HllPipeline	   *pipeline;
} Leaf;

static void
begin_leaf(CustomScanState *node, EState *estate pg_attribute_unused(),
		   int eflags)
{
	hll_source_begin_child(node, eflags);
}

static TupleTableSlot *
exec_leaf(CustomScanState *node)
{
	Leaf *leaf = (Leaf *) node;

	Assert(leaf->pipeline != NULL);
	leaf->source->methods->scan(leaf->source, leaf->pipeline);
	return NULL;
}

static void
end_leaf(CustomScanState *node)
{
	ExecEndNode(((Leaf *) node)->source->child);
}

static void
rescan_leaf(CustomScanState *node)
{
	hll_source_rescan(((Leaf *) node)->source, node->ss.ps.chgParam);
}

static Size
estimate_shared(CustomScanState			*node,
				ParallelContext *context pg_attribute_unused())
{
	return hll_source_shared_size(((Leaf *) node)->source);
}

static void
initialize_shared(CustomScanState		  *node,
				  ParallelContext *context pg_attribute_unused(), void *shared)
{
	hll_source_initialize_shared(((Leaf *) node)->source, shared);
}

static void
reinitialize_shared(CustomScanState			*node,
					ParallelContext *context pg_attribute_unused(),
					void *shared			 pg_attribute_unused())
{
	hll_source_reinitialize_shared(((Leaf *) node)->source);
}

static void
join_shared(CustomScanState *node, shm_toc *toc pg_attribute_unused(),
			void *shared)
{
	((Leaf *) node)->source->shared = shared;
}

static void
leave_shared(CustomScanState *node)
{
	hll_source_detach_shared(((Leaf *) node)->source);
}

static void
explain_leaf(CustomScanState *node, List *ancestors pg_attribute_unused(),
			 struct ExplainState *es)
{
	hll_source_explain(((Leaf *) node)->source, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = HLL_PAGES_NAME,
	.BeginCustomScan = begin_leaf,
	.ExecCustomScan = exec_leaf,
	.EndCustomScan = end_leaf,
	.ReScanCustomScan = rescan_leaf,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = initialize_shared,
	.ReInitializeDSMCustomScan = reinitialize_shared,
	.InitializeWorkerCustomScan = join_shared,
	.ShutdownCustomScan = leave_shared,
	.ExplainCustomScan = explain_leaf};

static bool
connect_leaves(PlanState *node, void *pipeline)
{
	Leaf *leaf = (Leaf *) node;

	if (!IsA(node, CustomScanState) ||
		((CustomScanState *) node)->methods != &exec_methods)
		return planstate_tree_walker(node, connect_leaves, pipeline);

	/* A leaf in a subquery is connected already, to an HllScan of its own. */
	if (leaf->pipeline == NULL)
	{
		leaf->pipeline = pipeline;
		leaf->source = hll_source_create(&leaf->base, pipeline);
	}
	return false;
}

/*
 * Gives each HllPages below an HllScan a source, which will feed "pipeline".
 */
void
hll_connect_leaves(PlanState *append, HllPipeline *pipeline)
{
	(void) connect_leaves(append, pipeline);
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
