/*
 * update_guard.c
 *		Checks the objects that an update script is about to build on.
 *
 * The script runs as a superuser, and finds those objects by name.  But they
 * may belong to someone who is none, and who has given their names to others:
 * a C function would then be declared for a type that it knows nothing of.
 *
 * This accepts the catalog of postgresql-hll and those of our own releases.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_language.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "server/catalog.h"
#include "server/datum.h"

/* Functions whose C symbol is not their name.  A digit may end either. */
static const struct
{
	const char *name;
	const char *symbol;
} other_symbols[] = {{"hll", "hll_coerce"},
					 {"hll_add_trans", "hll_add_trans"},
					 {"hll_compact", "hll_to_compact"},
					 {"hll_empty", "hll_empty"},
					 {"hll_hash_boolean", "hll_hash_1byte"},
					 {"hll_hash_smallint", "hll_hash_2byte"},
					 {"hll_hash_integer", "hll_hash_4byte"},
					 {"hll_hash_bigint", "hll_hash_8byte"},
					 {"hll_hash_bytea", "hll_hash_varlena"},
					 {"hll_hash_text", "hll_hash_varlena"}};

/* An aggregate of 1.1 */
typedef struct KnownAggregate
{
	const char *name;
	int			forms; /* one for each number of arguments up to this */
	const char *transition;
	const char *final;
	const char *combine;
} KnownAggregate;

static const KnownAggregate aggregates[] = {
	{"hll_count", 2, "hll_agg_trans", "hll_count_final", "hll_agg_combine"},
	{"hll_agg", 2, "hll_agg_trans", "hll_agg_final", "hll_agg_combine"},
	{"hll_union_agg", 1, "hll_union_trans", "hll_pack", "hll_union_internal"},
	{"hll_add_agg", 5, "hll_add_trans", "hll_pack", "hll_union_internal"}};

HLL_DECLARE(hll_in);
HLL_DECLARE(hll_compact_in);
HLL_DECLARE(hll_hashval_in);

PG_FUNCTION_INFO_V1(hll_update_guard);
PG_FUNCTION_INFO_V1(hll_update_guard_1_1);

static void
require(bool is_genuine, const char *kind, const char *name)
{
	if (!is_genuine)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("%s %s is not the one that extension \"hll\" created", kind,
				   name),
			errhint(
				"Undo the changes to the extension's objects, or dump and restore the database."));
}

/* A type is what its input function says, and no one can change that. */
static Oid
check_type(Oid schema, const char *name, PGFunction input)
{
	HeapTuple tuple = SearchSysCache2(TYPENAMENSP, CStringGetDatum(name),
									  ObjectIdGetDatum(schema));
	Oid		  type;

	require(HeapTupleIsValid(tuple) &&
				hll_c_function(((Form_pg_type) GETSTRUCT(tuple))->typinput) ==
					input,
			"type", name);
	type = ((Form_pg_type) GETSTRUCT(tuple))->oid;
	ReleaseSysCache(tuple);
	return type;
}

static char *
text_field(HeapTuple function, AttrNumber field)
{
	bool  isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, field, &isnull);

	return isnull ? "" : TextDatumGetCString(value);
}

static bool
is_numbered(const char *string, const char *stem)
{
	size_t length = strlen(stem);

	return strncmp(string, stem, length) == 0 &&
		   strspn(string + length, "01234") == strlen(string + length);
}

static bool
symbol_fits(const char *name, const char *symbol)
{
	for (size_t i = 0; i < lengthof(other_symbols); i++)
		if (is_numbered(name, other_symbols[i].name) &&
			is_numbered(symbol, other_symbols[i].symbol))
			return true;
	return strcmp(name, symbol) == 0;
}

/*
 * Signatures do not tell C functions apart: hll_recv and hll_pack both take
 * "internal".  One in any other language can do no more than its caller may.
 */
static void
check_function(HeapTuple function, const char *library)
{
	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(function);
	const char	*name = NameStr(form->proname);

	if (form->prolang != ClanguageId || strncmp(name, "hll", 3) != 0)
		return;

	if (strcmp(text_field(function, Anum_pg_proc_probin), library) == 0)
		require(symbol_fits(name, text_field(function, Anum_pg_proc_prosrc)),
				"function", name);
	else
		require(getExtensionOfObject(ProcedureRelationId, form->oid) !=
					CurrentExtensionObject,
				"function", name);
}

static void
check_functions(Oid schema, Oid guard)
{
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(guard));
	char	   *library = text_field(tuple, Anum_pg_proc_probin);
	Relation	catalog = table_open(ProcedureRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;

	ReleaseSysCache(tuple);
	ScanKeyInit(&key, Anum_pg_proc_pronamespace, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(schema));
	scan = systable_beginscan(catalog, InvalidOid, false, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		check_function(tuple, library);
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

/* Is this the function of that name which the script will keep or replace? */
static bool
is_member(Oid function, Oid schema, const char *name)
{
	return OidIsValid(function) && get_func_namespace(function) == schema &&
		   strcmp(get_func_name(function), name) == 0 &&
		   getExtensionOfObject(ProcedureRelationId, function) ==
			   CurrentExtensionObject;
}

static void
check_operator(Oid schema, Oid left, const char *name, Oid right,
			   const char *function)
{
	Oid oid =
		GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid,
						CStringGetDatum(name), ObjectIdGetDatum(left),
						ObjectIdGetDatum(right), ObjectIdGetDatum(schema));

	require(is_member(get_opcode(oid), schema, function), "operator", name);
}

/* "function" is NULL for a cast that has none. */
static void
check_cast(Oid schema, Oid source, Oid target, const char *function)
{
	HeapTuple tuple = SearchSysCache2(
		CASTSOURCETARGET, ObjectIdGetDatum(source), ObjectIdGetDatum(target));
	bool is_genuine = false;

	if (HeapTupleIsValid(tuple))
	{
		Form_pg_cast form = (Form_pg_cast) GETSTRUCT(tuple);

		is_genuine = function == NULL
						 ? form->castmethod == COERCION_METHOD_BINARY
						 : is_member(form->castfunc, schema, function);
		ReleaseSysCache(tuple);
	}
	require(is_genuine, "cast",
			psprintf("from %s to %s", format_type_be(source),
					 format_type_be(target)));
}

/*
 * The script names an aggregate's functions again.  If each still has its
 * name, no function of someone else's can have taken that.
 */
static void
check_support(Oid function, Oid schema, const char *name)
{
	require(is_member(function, schema, name) &&
				hll_c_function(function) != NULL,
			"function", name);
}

/* Only hll_add_agg numbers its transition functions, by their parameters. */
static const char *
transition_name(const KnownAggregate *known, int nargs)
{
	if (strcmp(known->name, "hll_add_agg") != 0)
		return known->transition;
	return psprintf("%s%d", known->transition, nargs - 1);
}

static void
check_aggregate(Oid schema, const KnownAggregate *known)
{
	CatCList *namesakes =
		SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(known->name));
	int forms = 0;

	for (int i = 0; i < namesakes->n_members; i++)
	{
		Form_pg_proc function =
			(Form_pg_proc) GETSTRUCT(&namesakes->members[i]->tuple);
		HeapTuple		  definition;
		Form_pg_aggregate form;

		if (function->prokind != PROKIND_AGGREGATE ||
			!is_member(function->oid, schema, known->name))
			continue;

		definition = hll_aggregate_definition(function->oid);
		form = (Form_pg_aggregate) GETSTRUCT(definition);
		check_support(form->aggtransfn, schema,
					  transition_name(known, function->pronargs));
		check_support(form->aggfinalfn, schema, known->final);
		check_support(form->aggcombinefn, schema, known->combine);
		check_support(form->aggserialfn, schema, "hll_serialize");
		check_support(form->aggdeserialfn, schema, "hll_deserialize");
		ReleaseSysCache(definition);
		forms++;
	}
	ReleaseSysCacheList(namesakes);
	require(forms == known->forms, "aggregate", known->name);
}

/*
 * A script declares this in the extension's schema, calls it and drops it.
 */
Datum
hll_update_guard(PG_FUNCTION_ARGS)
{
	Oid schema = get_func_namespace(fcinfo->flinfo->fn_oid);
	Oid sketch = check_type(schema, "hll", hll_in);
	Oid hash = check_type(schema, "hll_hashval", hll_hashval_in);

	check_functions(schema, fcinfo->flinfo->fn_oid);

	check_operator(schema, sketch, "=", sketch, "hll_eq");
	check_operator(schema, sketch, "<>", sketch, "hll_ne");
	check_operator(schema, hash, "=", hash, "hll_hashval_eq");
	check_operator(schema, hash, "<>", hash, "hll_hashval_ne");
	check_operator(schema, sketch, "||", sketch, "hll_union");
	check_operator(schema, sketch, "||", hash, "hll_add");
	check_operator(schema, hash, "||", sketch, "hll_add_rev");
	check_operator(schema, InvalidOid, "#", sketch, "hll_cardinality");

	check_cast(schema, sketch, sketch, "hll");
	check_cast(schema, INT4OID, hash, "hll_hashval_int4");
	check_cast(schema, INT8OID, hash, NULL);
	PG_RETURN_VOID();
}

/*
 * The same for a script that builds on the catalog of 1.1, and replaces its
 * aggregates.  One that was renamed would be left behind, with its views.
 */
Datum
hll_update_guard_1_1(PG_FUNCTION_ARGS)
{
	Oid schema = get_func_namespace(fcinfo->flinfo->fn_oid);
	Oid sketch = check_type(schema, "hll", hll_in);
	Oid compact = check_type(schema, "hll_compact", hll_compact_in);

	(void) hll_update_guard(fcinfo);

	check_cast(schema, sketch, compact, "hll_compact");
	check_cast(schema, compact, sketch, "hll_from_compact");
	for (size_t i = 0; i < lengthof(aggregates); i++)
		check_aggregate(schema, &aggregates[i]);
	PG_RETURN_VOID();
}
