/*
 * sketch_calls.c
 *		Puts hll_count and hll_agg in terms of hll_add_agg and hll_union_agg.
 *
 * Those two can be computed in stages, by Citus's shards or by a subquery. All
 * functions that this takes were in the catalog of 1.0.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "functions/aggregates.h"
#include "rewrite/make_nodes.h"
#include "rewrite/sketch_calls.h"
#include "server/catalog.h"

HLL_DECLARE(hll_hash);
HLL_DECLARE(hll_estimate);
HLL_DECLARE(hll_resize);
HLL_DECLARE(hll_pack);

static Oid
find_function(Oid schema, const char *name, int nargs, const Oid *argtypes)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
						   CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(argtypes, nargs)),
						   ObjectIdGetDatum(schema));
}

static bool
is_our_aggregate(Oid function)
{
	return OidIsValid(function) &&
		   get_func_prokind(function) == PROKIND_AGGREGATE &&
		   hll_state_is_sketch(&(Aggref){.aggfnoid = function});
}

/*
 * Looks the functions up in the schema of one of our aggregates.  Returns
 * false if any has been renamed, or another has taken its name.
 */
bool
hll_find_sketch_functions(HllSketchFunctions *found, Oid aggregate)
{
	Oid schema = get_func_namespace(aggregate);
	Oid sketch;

	found->hash = find_function(schema, "hll_hash", 1, (Oid[]){ANYELEMENTOID});
	if (hll_c_function(found->hash) != hll_hash)
		return false;

	found->add_agg =
		find_function(schema, "hll_add_agg", 1 + HLL_NUM_OPTIONS,
					  (Oid[]){get_func_rettype(found->hash), INT4OID, INT4OID,
							  INT8OID, INT4OID});
	if (!is_our_aggregate(found->add_agg))
		return false;

	sketch = get_func_rettype(found->add_agg);
	found->union_agg = find_function(schema, "hll_union_agg", 1, &sketch);
	found->estimate = find_function(schema, "hll_estimate", 1, &sketch);
	found->resize =
		find_function(schema, "hll_resize", 2, (Oid[]){sketch, INT4OID});
	return is_our_aggregate(found->union_agg) &&
		   hll_c_function(found->estimate) == hll_estimate &&
		   hll_c_function(found->resize) == hll_resize;
}

/* Is this a plain call of hll_count or hll_agg? */
bool
hll_is_sketch_of_values(const Aggref *call)
{
	PGFunction final;

	return call->aggfnoid >= FirstNormalObjectId &&
		   hll_aggregate_input(call, &final) == HLL_INPUT_VALUES &&
		   (final == hll_count_final || final == hll_agg_final);
}

/* Is this a plain call of hll_add_agg? */
bool
hll_is_sketch_of_hashes(const Aggref *call)
{
	PGFunction final;

	return call->aggfnoid >= FirstNormalObjectId &&
		   hll_aggregate_input(call, &final) == HLL_INPUT_HASHES &&
		   final == hll_pack;
}

/*
 * hll_add_agg(hll_hash(x), log2m, 5, -1, 1), with the FILTER of the call.
 * Every parameter is spelled out, so that hll_set_defaults has no say.
 */
Aggref *
hll_as_add_agg(const HllSketchFunctions *functions, const Aggref *call,
			   int log2m)
{
	FuncExpr *hash = (FuncExpr *) hll_make_call(
		functions->hash, list_make1(copyObjectImpl(hll_first_argument(call))));
	List   *args = list_make1(hash);
	Aggref *result;

	hash->inputcollid = call->inputcollid;
	for (HllOption option = 0; option < HLL_NUM_OPTIONS; option++)
		args = lappend(
			args, hll_make_integer(
					  option == HLL_EXPTHRESH ? INT8OID : INT4OID,
					  hll_params_get(hll_standard_params(log2m), option)));
	result = hll_make_aggregate(functions->add_agg, args,
								copyObjectImpl(call->aggfilter));
	result->agglevelsup = call->agglevelsup;
	return result;
}

/*
 * The result of a call, given the sketch that hll_as_add_agg would make.  That
 * differs in two ways, which this undoes: it is NULL over no rows, and its
 * bytes follow hll_set_max_sparse.
 */
Expr *
hll_finish_sketch(const HllSketchFunctions *functions, const Aggref *call,
				  Expr *sketch, int log2m)
{
	if (call->aggtype == INT8OID)
		return hll_make_coalesce(
			hll_make_call(functions->estimate, list_make1(sketch)),
			hll_make_integer(INT8OID, 0));
	return hll_make_coalesce(
		hll_make_call(functions->resize,
					  list_make2(sketch, hll_make_integer(INT4OID, log2m))),
		(Expr *) makeConst(
			call->aggtype, -1, InvalidOid, -1,
			hll_empty_datum(hll_standard_params(HLL_DEFAULT_LOG2M)), false,
			false));
}
