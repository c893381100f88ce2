/*
 * catalog.c
 *		Recognizing the extension's own objects.
 *
 * The extension can be moved, dropped and created again, and anyone can make a
 * lookalike.  So no OID is cached and no name is searched for on a path: an
 * object is ours if the C function behind it is.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "server/catalog.h"
#include "server/datum.h"

HLL_DECLARE(hll_in);
HLL_DECLARE(hll_compact_in);
HLL_DECLARE(hll_hashval_in);

/*
 * What a call of the function would run, or NULL unless its language is C.
 */
PGFunction
hll_c_function(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	bool	  is_c;
	FmgrInfo  info;

	if (!HeapTupleIsValid(tuple))
		return NULL;
	is_c = ((Form_pg_proc) GETSTRUCT(tuple))->prolang == ClanguageId;
	ReleaseSysCache(tuple);
	if (!is_c)
		return NULL;

	fmgr_info(function, &info);
	return info.fn_addr;
}

static PGFunction
input_function(Oid type)
{
	Oid function;
	Oid parameter;

	getTypeInputInfo(getBaseType(type), &function, &parameter);
	return hll_c_function(function);
}

/* Is this hll or hll_compact, or a domain over one? */
bool
hll_is_sketch_type(Oid type)
{
	PGFunction input = input_function(type);

	return input == hll_in || input == hll_compact_in;
}

/* Is this hll_hashval, or a domain over it? */
bool
hll_is_hashval_type(Oid type)
{
	return input_function(type) == hll_hashval_in;
}

/*
 * Finds one of our functions by its exact signature, in the schema of another.
 */
Oid
hll_sibling_function(Oid sibling, const char *name, int nargs,
					 const Oid *argtypes)
{
	Oid function = GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
		PointerGetDatum(buildoidvector(argtypes, nargs)),
		ObjectIdGetDatum(get_func_namespace(sibling)));

	if (!OidIsValid(function))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg(
				"function %s of extension \"hll\" has been renamed or moved",
				name));
	return function;
}

char *
hll_qualified_name(Relation relation)
{
	return quote_qualified_identifier(
		get_namespace_name(RelationGetNamespace(relation)),
		RelationGetRelationName(relation));
}

/*
 * An aggregate's row in pg_aggregate, which the caller releases.
 */
HeapTuple
hll_aggregate_definition(Oid aggregate)
{
	HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", aggregate);
	return tuple;
}

static void
check_execute(Oid function, Oid role, ObjectType kind)
{
	if (!hll_may_execute(function, role))
		aclcheck_error(ACLCHECK_NO_PRIV, kind, get_func_name(function));
	InvokeFunctionExecuteHook(function);
}

void
hll_check_function_permission(Oid function)
{
	check_execute(function, GetUserId(), OBJECT_FUNCTION);
}

/*
 * The function that a state goes through on its way out of a plan node, if
 * any.
 */
Oid
hll_finishing_function(const Aggref *aggref, const FormData_pg_aggregate *form)
{
	if (!DO_AGGSPLIT_SKIPFINAL(aggref->aggsplit))
		return form->aggfinalfn;
	return aggref->aggtranstype == INTERNALOID ? form->aggserialfn
											   : InvalidOid;
}

/*
 * As an Aggregate node does: the user must be allowed the aggregate, and its
 * owner the functions that will be called.
 */
void
hll_check_aggregate_permissions(const Aggref *aggref)
{
	HeapTuple		  definition = hll_aggregate_definition(aggref->aggfnoid);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  finishing = hll_finishing_function(aggref, form);
	HeapTuple		  function =
		SearchSysCache1(PROCOID, ObjectIdGetDatum(aggref->aggfnoid));
	Oid owner;

	if (!HeapTupleIsValid(function))
		elog(ERROR, "cache lookup failed for function %u", aggref->aggfnoid);
	owner = ((Form_pg_proc) GETSTRUCT(function))->proowner;
	ReleaseSysCache(function);

	check_execute(aggref->aggfnoid, GetUserId(), OBJECT_AGGREGATE);
	if (OidIsValid(finishing))
		check_execute(finishing, owner, OBJECT_FUNCTION);
	check_execute(form->aggtransfn, owner, OBJECT_FUNCTION);
	ReleaseSysCache(definition);
}
