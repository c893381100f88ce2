/*
 * citus.c
 *		Lets Citus compute hll_count and hll_agg on the shards.
 *
 * For an aggregate with an internal state, Citus pulls every row to the
 * coordinator, unless it knows the aggregate by name.  It knows hll_add_agg,
 * so calls are put in those terms before Citus plans them.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/pathnodes.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "core/params.h"
#include "rewrite/citus.h"
#include "rewrite/runnable.h"
#include "rewrite/sketch_calls.h"
#include "rewrite/tree_walk.h"
#include "server/server_version.h"

#define Anum_pg_dist_partition_logicalrelid 1

static bool
is_in_citus_catalog(Oid relid)
{
	Oid catalog_id =
		get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	Oid index_id = get_relname_relid("pg_dist_partition_logical_relid_index",
									 PG_CATALOG_NAMESPACE);
	Relation	catalog;
	ScanKeyData key;
	SysScanDesc scan;
	bool		found;

	if (!OidIsValid(catalog_id))
		return false;

	ScanKeyInit(&key, Anum_pg_dist_partition_logicalrelid,
				BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(relid));
	catalog = table_open(catalog_id, AccessShareLock);
	scan = systable_beginscan(catalog, index_id, OidIsValid(index_id), NULL, 1,
							  &key);
	found = systable_getnext(scan) != NULL;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return found;
}

static bool
is_citus_table(Node *node, void *context pg_attribute_unused())
{
	RangeTblEntry *entry = (RangeTblEntry *) node;

	return IsA(node, RangeTblEntry) && entry->rtekind == RTE_RELATION &&
		   is_in_citus_catalog(entry->relid);
}

/* Does the statement name a table that Citus manages? */
bool
hll_names_citus_table(Query *statement)
{
	return hll_any_node((Node *) statement, is_citus_table, NULL);
}

/*
 * The log2m of a call of hll_count or hll_agg that can be rewritten, else 0.
 * Calls that must fail are left as they are, to fail in their usual way.
 * "root" has only the values of a prepared statement's parameters.
 */
static int
rewritable_log2m(const Aggref *call, PlannerInfo *root)
{
	Const *log2m;

	if (!hll_is_sketch_of_values(call) ||
		!hll_may_execute(call->aggfnoid, GetUserId()))
		return 0;
	if (list_length(call->args) == 1)
		return HLL_DEFAULT_LOG2M;

	log2m = (Const *) eval_const_expressions(
		root, (Node *) lsecond_node(TargetEntry, call->args)->expr);
	if (!IsA(log2m, Const) || log2m->constisnull ||
		DatumGetInt32(log2m->constvalue) < HLL_MIN_LOG2M ||
		DatumGetInt32(log2m->constvalue) > HLL_MAX_LOG2M)
		return 0;
	return DatumGetInt32(log2m->constvalue);
}

static Node *
rewrite_call(Aggref *call, Query *query pg_attribute_unused(), void *root)
{
	int				   log2m = rewritable_log2m(call, root);
	HllSketchFunctions functions;
	Expr			  *result;

	if (log2m == 0 || !hll_find_sketch_functions(&functions, call->aggfnoid))
		return NULL;
	result = hll_finish_sketch(
		&functions, call, (Expr *) hll_as_add_agg(&functions, call, log2m),
		log2m);
	return hll_may_call_all((Node *) result) ? (Node *) result : NULL;
}

static void
rewrite_query(Query *query, void *root)
{
	hll_replace_calls(query, rewrite_call, root);
}

/*
 * Changes a statement in place.  No result changes, so this may rewrite any
 * statement, and all of it.
 */
void
hll_rewrite_for_citus(Query *statement, ParamListInfo params)
{
	PlannerGlobal global = {.type = T_PlannerGlobal, .boundParams = params};
	PlannerInfo	  root = {.type = T_PlannerInfo, .glob = &global};

	hll_visit_queries(statement, HLL_EVERYWHERE, rewrite_query, &root);
}
