/*
 * lossless.c
 *		Which values hll_count tells apart just as DISTINCT does.
 *
 * Our own hashes follow a type's equality.  Where we borrow the type's hash
 * function or its printed form, any number of values may hash alike, and the
 * error of a count has no bound.  Whoever writes hll_count can look that up.
 * Whoever wrote count(DISTINCT) never had the chance.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "hash/hasher.h"
#include "rewrite/lossless.h"
#include "server/catalog.h"

static bool is_lossless_type(Oid type, Oid collation);

static bool
is_lossless_row(Oid type)
{
	TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);

	for (int i = 0; i < fields->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(fields, i);

		if (!field->attisdropped &&
			!is_lossless_type(field->atttypid, field->attcollation))
			return false;
	}
	return true;
}

/*
 * A range may compare its bounds in another way than their own type does.
 */
static bool
is_lossless_range(Oid type)
{
	Oid subtype = get_range_subtype(type);
	Oid opclass = GetSysCacheOid1(RANGETYPE, Anum_pg_range_rngsubopc,
								  ObjectIdGetDatum(type));

	return opclass == GetDefaultOpClass(subtype, BTREE_AM_OID) &&
		   is_lossless_type(subtype, get_range_collation(type));
}

static bool
is_lossless_type(Oid type, Oid collation)
{
	HllHashFunction hash;

	check_stack_depth();
	type = getBaseType(type);

	/* What a record or an anyarray holds is known only when it arrives. */
	if (get_typtype(type) == TYPTYPE_PSEUDO)
		return false;
	if (!hll_type_has_equality(type) || hll_is_sketch_type(type) ||
		hll_is_hashval_type(type) ||
		(type_is_collatable(type) && !OidIsValid(collation)))
		return false;

	hash = hll_equality_hasher(type, collation, CurrentMemoryContext)->hash;
	if (hash == hll_hash_array)
		return is_lossless_type(get_element_type(type), collation);
	if (hash == hll_hash_record)
		return is_lossless_row(type);
	if (hash == hll_hash_range)
		return is_lossless_range(type);
	if (hash == hll_hash_multirange)
		return is_lossless_range(get_multirange_range(type));
	return hash != hll_hash_by_opclass && hash != hll_hash_printed_form &&
		   hash != hll_hash_collated;
}

/*
 * Do two values of this expression hash alike only if they are equal, or by
 * a chance of 2^-64?
 */
bool
hll_hash_is_lossless(Node *value, Oid collation)
{
	ListCell *cell;

	if (!IsA(value, RowExpr) || exprType(value) != RECORDOID)
		return is_lossless_type(exprType(value), collation);

	check_stack_depth();
	foreach(cell, ((RowExpr *) value)->args)
	{
		if (!hll_hash_is_lossless(lfirst(cell), exprCollation(lfirst(cell))))
			return false;
	}
	return true;
}
