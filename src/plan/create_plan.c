/*
 * create_plan.c
 *		Makes the plan nodes HllScan and HllPages from their paths.
 *
 * See scan/scan.h for what the nodes hold.  A path's custom_private is its
 * plan's.  That of HllScan is followed by the clauses of HAVING, and by
 * whether the node is to have the clauses of WHERE.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

#include "plan/planner.h"
#include "server/expressions.h"

/* Clauses make one entry, as there can be more than a row may have columns. */
static void
add_clauses(CustomScan *scan, List *clauses, const char *name)
{
	AttrNumber number =
		(AttrNumber) (list_length(scan->custom_scan_tlist) + 1);

	if (clauses != NIL)
		scan->custom_scan_tlist =
			lappend(scan->custom_scan_tlist,
					makeTargetEntry(make_andclause(clauses), number,
									pstrdup(name), true));
}

/*
 * Takes over the filter of a scan whose rows the source reads in place.  The
 * scan's output is unused, but gets one dummy column: with none, a Bitmap Heap
 * Scan may skip reading all-visible pages.
 */
static void
take_over_scan(CustomScan *scan, Plan *child)
{
	/* The server gives our node the same one-time filter. */
	if (IsA(child, Result))
		child = outerPlan(child);
	Assert(IsA(child, BitmapHeapScan) || IsA(child, IndexScan) ||
		   IsA(child, IndexOnlyScan));

	add_clauses(scan, child->qual, HLL_FILTER_ENTRY);
	child->qual = NIL;
	child->targetlist = list_make1(makeTargetEntry(
		(Expr *) makeNullConst(BOOLOID, -1, InvalidOid), 1, NULL, false));
	scan->custom_plans = list_make1(child);
}

static CustomScan *
new_plan(RelOptInfo *rel, CustomPath *path, List *tlist, List *children,
		 const CustomScanMethods *methods)
{
	CustomScan	 *scan = makeNode(CustomScan);
	HllSourceKind kind =
		intVal(list_nth(path->custom_private, HLL_PRIVATE_SOURCE));

	scan->scan.plan.targetlist = tlist;
	scan->scan.scanrelid = rel->relid;
	scan->custom_scan_tlist =
		make_tlist_from_pathtarget(path->path.pathtarget);
	scan->custom_plans = children;
	scan->custom_private =
		list_truncate(list_copy(path->custom_private), HLL_PRIVATE_COUNT);
	scan->methods = methods;
	if (kind == HLL_SOURCE_BITMAP || kind == HLL_SOURCE_INDEX)
		take_over_scan(scan, linitial(children));
	return scan;
}

static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	CustomScan *scan = new_plan(rel, path, tlist, children, &hll_scan_methods);
	List	   *having = list_nth(path->custom_private, HLL_PRIVATE_COUNT);

	if (boolVal(llast(path->custom_private)))
		add_clauses(scan, extract_actual_clauses(clauses, false),
					HLL_WHERE_ENTRY);
	scan->custom_exprs =
		list_make2(hll_order_having(root, having),
				   hll_outside_references(scan->custom_scan_tlist));
	return &scan->scan.plan;
}

/*
 * The HllScan above tests the clauses.  HllPages still lists their parameters,
 * as an Append prunes again only if one that its children use has changed.
 */
static Plan *
plan_pages(PlannerInfo *root pg_attribute_unused(), RelOptInfo *rel,
		   CustomPath *path, List *tlist, List *clauses, List *children)
{
	CustomScan *scan =
		new_plan(rel, path, tlist, children, &hll_pages_methods);

	if (intVal(list_nth(path->custom_private, HLL_PRIVATE_SOURCE)) !=
		HLL_SOURCE_ROWS)
		scan->custom_exprs =
			hll_outside_references(extract_actual_clauses(clauses, false));
	return &scan->scan.plan;
}

const CustomPathMethods hll_scan_path_methods = {.CustomName = HLL_SCAN_NAME,
												 .PlanCustomPath = plan_scan};
const CustomPathMethods hll_pages_path_methods = {
	.CustomName = HLL_PAGES_NAME, .PlanCustomPath = plan_pages};
