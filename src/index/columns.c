/*
 * columns.c
 *		What an hll index may be built on, and what it keeps of a column.
 *
 * A summary is set aside only when its rows change.  So a value's hash must
 * depend on its stored bytes alone, for ever, and finding it must not fail,
 * or VACUUM would.  The operator class accepts any type; the list is here.
 *
 * The keys of an index with INCLUDE are kept as they are stored, so they may
 * be of any type.  One that is not on the list merely has no sketch of its
 * own.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/transam.h"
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
 * The table's definition of one of an index's columns.
 */
const FormData_pg_attribute *
hll_indexed_column(Relation heap, Relation index, int number)
{
	return TupleDescAttr(RelationGetDescr(heap),
						 index->rd_index->indkey.values[number] - 1);
}

bool
hll_is_time_key_type(Oid type)
{
	type = getBaseType(type);
	return (type == TIMESTAMPOID || type == TIMESTAMPTZOID) && FLOAT8PASSBYVAL;
}

/* The type that is left when all domains and arrays are taken off. */
static Oid
innermost_type(Oid type)
{
	type = getBaseType(type);
	while (OidIsValid(get_element_type(type)) && get_typlen(type) == -1)
		type = getBaseType(get_element_type(type));
	return type;
}

/*
 * Why a type cannot be indexed, or NULL if it can.
 */
static const char *
objection_to(Oid type)
{
	type = innermost_type(type);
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

bool
hll_index_sketches_type(Oid type)
{
	return has_fixed_hash(innermost_type(type));
}

/*
 * Does the index keep a sketch of this column?
 */
bool
hll_index_sketches(const FormData_pg_attribute *column)
{
	return hll_index_sketches_type(column->atttypid) &&
		   is_deterministic(column->attcollation);
}

/*
 * A number that changes if the column's hashes or bounds may.  ALTER TABLE can
 * give an included column another type, and keep the index's file.
 */
uint32
hll_index_hash_kind(const FormData_pg_attribute *column)
{
	Oid	 type = innermost_type(column->atttypid);
	bool is_array = type != getBaseType(column->atttypid);

	if (!hll_index_sketches(column))
		return 0;

	/*
	 * The OIDs of built-in types never change.  Only hll_hashval is not one.
	 */
	if (type >= FirstGenbkiObjectId)
		type = FirstGenbkiObjectId;
	return 2 * (type == VARCHAROID ? TEXTOID : type) + is_array;
}

/* A second timestamp would make a cell of nearly every row. */
static void
check_key(const FormData_pg_attribute  *column,
		  const FormData_pg_attribute **time_key)
{
	if (!hll_is_time_key_type(column->atttypid))
		return;
	if (*time_key != NULL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"an hll index with INCLUDE can have only one timestamp key"),
			errdetail(
				"Only \"%s\" would be cut into steps, and \"%s\" would then keep nearly every row apart.",
				NameStr((*time_key)->attname), NameStr(column->attname)),
			errhint(
				"Make an index for each timestamp, or index a stored generated column of type date."));
	*time_key = column;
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
	Form_pg_index				 index = (Form_pg_index) GETSTRUCT(definition);
	const FormData_pg_attribute *time_key = NULL;
	bool						 isnull;
	const oidvector				*collations =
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
	{
		const FormData_pg_attribute *column =
			TupleDescAttr(RelationGetDescr(heap), index->indkey.values[i] - 1);

		if (i >= index->indnkeyatts)
			check_column(column, InvalidOid);
		else if (index->indnkeyatts < index->indnatts)
			check_key(column, &time_key);
		else
			check_column(column, collations->values[i]);
	}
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
