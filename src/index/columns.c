/*
 * columns.c
 *		What an hll index may be built on, and what it keeps of a column.
 *
 * A summary is set aside only when its rows change.  So a value's hash must
 * depend on its stored bytes alone, for ever, and finding it must not fail,
 * or VACUUM would.  The operator class accepts any type; the list is here.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "index/columns.h"
#include "server/catalog.h"

/*
 * Is a value of this type an integer, in the order of the type?
 */
bool
hll_index_keeps_bounds(Oid type)
{
	switch (getBaseType(type))
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case DATEOID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return get_typbyval(type);
		default:
			return false;
	}
}

static bool
has_fixed_hash(Oid base_type)
{
	switch (base_type)
	{
		case BOOLOID:
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
		case MONEYOID:
		case OIDOID:
		case XID8OID:
		case PG_LSNOID:
		case DATEOID:
		case TIMEOID:
		case TIMETZOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
		case INTERVALOID:
		case UUIDOID:
		case INETOID:
		case CIDROID:
		case MACADDROID:
		case MACADDR8OID:
		case CHAROID:
		case NAMEOID:
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
		case BYTEAOID:
		case BITOID:
		case VARBITOID:
		case JSONBOID:
		case INT4RANGEOID:
		case INT8RANGEOID:
		case NUMRANGEOID:
		case DATERANGEOID:
		case TSRANGEOID:
		case TSTZRANGEOID:
			return true;
		default:
			return hll_is_hashval_type(base_type);
	}
}

/*
 * Why a type cannot be indexed, or NULL if it can.
 */
static const char *
objection_to(Oid type)
{
	type = getBaseType(type);
	while (OidIsValid(get_element_type(type)) && get_typlen(type) == -1)
		type = getBaseType(get_element_type(type));

	if (has_fixed_hash(type))
		return NULL;
	if (type_is_enum(type))
		return "Renaming a label would change the hashes of stored values.";
	if (type_is_rowtype(type))
		return "Adding an attribute would change the hashes of stored values.";
	if (hll_is_sketch_type(type))
		return "The index makes sketches of values, and these are sketches already.";
	if (!hll_type_has_equality(type))
		return "Without equality, values cannot be called distinct.";
	return "The hashes of its values could change with a setting or an upgrade.";
}

static bool
is_deterministic(Oid collation)
{
	return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

static void
check_column(const FormData_pg_attribute *column, Oid index_collation)
{
	const char *objection = objection_to(column->atttypid);

	if (objection != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("hll indexes do not support column \"%s\" of type %s",
					   NameStr(column->attname),
					   format_type_be(column->atttypid)),
				errdetail("%s", objection));

	if (!is_deterministic(column->attcollation) ||
		!is_deterministic(index_collation))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"hll indexes do not support the nondeterministic collation of column \"%s\"",
				NameStr(column->attname)),
			errdetail(
				"The hashes of its values could change with the collation's library."));
}

/*
 * Refuses an index that could not be kept right.  "definition" is its row of
 * pg_index.
 */
void
hll_check_index_definition(Relation heap, HeapTuple definition)
{
	Form_pg_index	 index = (Form_pg_index) GETSTRUCT(definition);
	bool			 isnull;
	const oidvector *collations =
		(oidvector *) DatumGetPointer(SysCacheGetAttr(
			INDEXRELID, definition, Anum_pg_index_indcollation, &isnull));

	if (heap->rd_tableam != NULL &&
		heap->rd_tableam != GetHeapamTableAmRoutine())
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("hll indexes support only heap tables"),
			errdetail(
				"The visibility map tells which summaries hold, and \"%s\" has none.",
				RelationGetRelationName(heap)));

	if (!heap_attisnull(definition, Anum_pg_index_indpred, NULL))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("hll indexes do not support predicates"),
			errdetail("A summary stands for all the rows on its pages."),
			errhint(
				"Add the predicate's columns to the index, or partition the table."));

	if (!heap_attisnull(definition, Anum_pg_index_indexprs, NULL))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("hll indexes do not support expressions"),
			errdetail(
				"VACUUM would compute the expression, and an error in it would stop every VACUUM of the table."),
			errhint("Index a stored generated column instead."));

	for (int i = 0; i < index->indnatts; i++)
		check_column(
			TupleDescAttr(RelationGetDescr(heap), index->indkey.values[i] - 1),
			collations->values[i]);
}

/*
 * How the index hashes a column.  All deterministic collations hash alike.
 */
HllHasher *
hll_index_hasher(Oid type)
{
	return hll_counting_hasher(type, C_COLLATION_OID, CurrentMemoryContext);
}

/*
 * Given an indexed column of this type, would a query's hasher give the hashes
 * that the index stores?  The query may have relabelled the column.
 *
 * Those of hll_count, hll_agg and hll_hash do.  With seed 0, so do those of
 * hll_hash_any and its typed siblings, where equal values have equal bytes:
 * not for floats, numeric, interval, char(n), bits or containers.
 */
bool
hll_index_stores_hash(Oid type, const HllHasher *hasher)
{
	HllHasher *own = hll_index_hasher(type);
	bool	   type_matters =
		own->word_width == 0 && own->hash != hll_hash_varlena_bytes;
	bool same = hasher->word_width == own->word_width &&
				hasher->hash == own->hash && hasher->seed == own->seed &&
				(hasher->type == own->type || !type_matters) &&
				is_deterministic(hasher->collation);

	pfree(own);
	return same;
}
