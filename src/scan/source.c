/*
 * source.c
 *		What a plan node does for its source of batches.
 */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "rewrite/rewriteManip.h"
#include "utils/rel.h"

#include "expr/condition.h"
#include "scan/range_summaries.h"
#include "scan/source.h"

/*
 * The HllPages nodes below an Append push their own batches, and return no
 * rows.
 */
static void
scan_append(HllSource *source, HllPipeline *pipeline pg_attribute_unused())
{
	TupleTableSlot *slot = ExecProcNode(source->child);

	if (!TupIsNull(slot))
		elog(ERROR, "unexpected row below HllScan");
}

static const HllSourceMethods append_source = {.scan = scan_append};

static HllSource *
allocate_source(CustomScanState *node)
{
	static const HllSourceMethods *const methods[] = {
		[HLL_SOURCE_BITMAP] = &hll_bitmap_source,
		[HLL_SOURCE_INDEX] = &hll_index_source,
		[HLL_SOURCE_ROWS] = &hll_row_source,
		[HLL_SOURCE_APPEND] = &append_source};
	HllSourceKind kind = intVal(hll_plan_private(node, HLL_PRIVATE_SOURCE));
	HllSource	 *source;

	if (kind == HLL_SOURCE_PAGES)
		return hll_page_source(node);
	source = palloc0(sizeof(HllSource));
	source->methods = methods[kind];
	return source;
}

/*
 * Rewrites clauses on a partition's columns to read those of the query's
 * table.
 */
static List *
in_parent_columns(List *clauses, int varno, const HllSource *source)
{
	AttrMap *reverse = make_attrmap(RelationGetDescr(source->relation)->natts);
	bool	 has_whole_row;

	for (int i = 0; i < source->columns->maplen; i++)
		if (source->columns->attnums[i] > 0)
			reverse->attnums[source->columns->attnums[i] - 1] =
				(AttrNumber) (i + 1);
	return (List *) map_variable_attnos((Node *) clauses, varno, 0, reverse,
										InvalidOid, &has_whole_row);
}

/*
 * Initializes the plan that a node's source will run, if there is one.
 */
void
hll_source_begin_child(CustomScanState *node, int eflags)
{
	List *plans = ((CustomScan *) node->ss.ps.plan)->custom_plans;

	Assert(list_length(plans) <= 1);
	if (plans != NIL)
		node->custom_ps = list_make1(
			ExecInitNode(linitial(plans), node->ss.ps.state, eflags));
}

/*
 * Makes the source that a node's plan describes, after hll_source_begin_child.
 */
HllSource *
hll_source_create(CustomScanState *node, HllPipeline *pipeline)
{
	HllSource *source = allocate_source(node);
	List	  *columns = hll_plan_private(node, HLL_PRIVATE_COLUMNS);
	List	  *filter = hll_plan_clauses(node, HLL_FILTER_ENTRY);

	source->relation = node->ss.ss_currentRelation;
	source->child = node->custom_ps != NIL ? linitial(node->custom_ps) : NULL;
	source->index_not_used =
		strVal(hll_plan_private(node, HLL_PRIVATE_INDEX_NOT_USED));

	/* Columns go by number, as their names may have changed since planning. */
	source->columns = make_attrmap(pipeline->reader->desc->natts);
	Assert(list_length(columns) <= source->columns->maplen);
	for (int i = 0; i < list_length(columns); i++)
		source->columns->attnums[i] = (AttrNumber) list_nth_int(columns, i);

	/*
	 * A bitmap tests all of WHERE on its lossy pages.  A second copy of a
	 * subquery for the other pages would run again, and might give other rows.
	 */
	if (source->methods == &hll_bitmap_source &&
		contain_subplans((Node *) filter))
		source->filter = pipeline->predicates;
	else if (filter != NIL)
		source->filter = hll_clause_predicates(
			in_parent_columns(
				filter, (int) ((Scan *) node->ss.ps.plan)->scanrelid, source),
			pipeline->evaluator);
	return source;
}

void
hll_source_explain(HllSource *source, struct ExplainState *es)
{
	if (source->methods->explain != NULL)
		source->methods->explain(source, es);
	else
		hll_range_summaries_explain(InvalidOid, source->index_not_used, NULL,
									es);
}

Size
hll_source_shared_size(HllSource *source)
{
	return source->methods->shared_size != NULL
			   ? source->methods->shared_size(source)
			   : 0;
}

/*
 * For the leader.  A worker just sets source->shared.
 */
void
hll_source_initialize_shared(HllSource *source, void *memory)
{
	source->shared = memory;
	if (source->methods->initialize_shared != NULL)
		source->methods->initialize_shared(source);
}

void
hll_source_reinitialize_shared(HllSource *source)
{
	if (source->methods->reinitialize_shared != NULL)
		source->methods->reinitialize_shared(source);
}

void
hll_source_detach_shared(HllSource *source)
{
	if (source->shared != NULL && source->methods->detach_shared != NULL)
		source->methods->detach_shared(source);
	source->shared = NULL;
}

/*
 * A child whose parameters have changed is rescanned when it is next run.
 */
void
hll_source_rescan(HllSource *source, Bitmapset *changed_params)
{
	if (source->child == NULL)
		return;
	if (changed_params != NULL)
		UpdateChangedParamSet(source->child, changed_params);
	if (source->child->chgParam == NULL)
		ExecReScan(source->child);
}
