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
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "functions/aggregates.h"
#include "rewrite/citus.h"
#include "rewrite/tree_walk.h"
#include "server/catalog.h"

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

/*
 * The log2m of a call of hll_count or hll_agg that can be rewritten, else 0.
 * Calls that must fail are left as they are, to fail in their usual way.
 * "root" has only the values of a prepared statement's parameters.
 */
static int
rewritable_log2m(Node *node, PlannerInfo *root)
{
	Aggref	  *call = (Aggref *) node;
	PGFunction final;
	Const	  *log2m;

	if (!IsA(node, Aggref) ||
		hll_aggregate_input(call, &final) != HLL_INPUT_VALUES ||
		(final != hll_count_final && final != hll_agg_final) ||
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

static bool
is_rewritable_call(Node *node, void *root)
{
	return rewritable_log2m(node, root) != 0;
}

static Expr *
integer_const(Oid type, int64 value)
{
	if (type == INT4OID)
		return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int32),
								  Int32GetDatum((int32) value), false, true);
	return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int64),
							  Int64GetDatum(value), false, FLOAT8PASSBYVAL);
}

static Expr *
function_call(const Aggref *sibling, const char *name, const Oid *argtypes,
			  List *args, Oid collation)
{
	Oid function = hll_sibling_function(sibling->aggfnoid, name,
										list_length(args), argtypes);

	return (Expr *) makeFuncExpr(function, get_func_rettype(function), args,
								 InvalidOid, collation, COERCE_EXPLICIT_CALL);
}

/*
 * hll_add_agg(hll_hash(x), log2m, 5, -1, 1), with the FILTER of the call.
 * Every parameter is spelled out, so that hll_set_defaults has no say.
 */
static Aggref *
as_add_agg(const Aggref *call, HllParams params)
{
	Aggref *result = copyObjectImpl(call);
	Expr   *value = linitial_node(TargetEntry, result->args)->expr;
	Expr   *hash = function_call(call, "hll_hash", (Oid[]){ANYELEMENTOID},
								 list_make1(value), call->inputcollid);
	Oid		types[] = {exprType((Node *) hash), INT4OID, INT4OID, INT8OID,
					   INT4OID};

	result->args = NIL;
	result->aggargtypes = NIL;
	for (int i = 0; i <= HLL_NUM_OPTIONS; i++)
	{
		Expr *argument =
			i == 0 ? hash
				   : integer_const(types[i], hll_params_get(params, i - 1));

		result->args = lappend(
			result->args,
			makeTargetEntry(argument, (AttrNumber) (i + 1), NULL, false));
		result->aggargtypes = lappend_oid(result->aggargtypes, types[i]);
	}
	result->aggfnoid = hll_sibling_function(call->aggfnoid, "hll_add_agg",
											lengthof(types), types);
	result->aggtype = get_func_rettype(result->aggfnoid);
	result->inputcollid = InvalidOid;
	return result;
}

/*
 * hll_add_agg differs from ours in two ways, which this undoes: it is NULL
 * over no rows, and its bytes follow hll_set_max_sparse.
 */
static Node *
in_citus_terms(const Aggref *call, int log2m)
{
	Aggref		 *sketch = as_add_agg(call, hll_standard_params(log2m));
	Oid			  types[] = {sketch->aggtype, INT4OID};
	CoalesceExpr *result = makeNode(CoalesceExpr);

	result->coalescetype = call->aggtype;
	result->location = -1;
	if (call->aggtype == INT8OID)
		result->args =
			list_make2(function_call(call, "hll_estimate", types,
									 list_make1(sketch), InvalidOid),
					   integer_const(INT8OID, 0));
	else
		result->args = list_make2(
			function_call(call, "hll_resize", types,
						  list_make2(sketch, integer_const(INT4OID, log2m)),
						  InvalidOid),
			makeConst(sketch->aggtype, -1, InvalidOid, -1,
					  hll_empty_datum(hll_standard_params(HLL_DEFAULT_LOG2M)),
					  false, false));
	return (Node *) result;
}

static Node *
rewrite_call(Aggref *call, void *root)
{
	int log2m = rewritable_log2m((Node *) call, root);

	return log2m != 0 ? in_citus_terms(call, log2m) : NULL;
}

/*
 * No result changes, so this may rewrite any statement, and all of it.
 */
Query *
hll_rewrite_for_citus(Query *query, ParamListInfo params)
{
	PlannerGlobal global = {.type = T_PlannerGlobal, .boundParams = params};
	PlannerInfo	  root = {.type = T_PlannerInfo, .glob = &global};

	if (!hll_any_node((Node *) query, is_rewritable_call, &root) ||
		!hll_any_node((Node *) query, is_citus_table, NULL))
		return query;
	return hll_replace_calls(query, HLL_EVERYWHERE, rewrite_call, &root);
}
