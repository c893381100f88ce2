/*
 * hasher.c
 *		Chooses how to hash a type.
 *
 * Two values must hash alike exactly when DISTINCT calls them equal.  The
 * server's own hash functions promise only half of that: hash_numeric ignores
 * the sign, and hashint8 folds its halves together.  That suits hash tables,
 * but loses counts, so they serve only for types that we do not know.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "hash/hasher.h"
#include "server/catalog.h"

static HllHasher *
new_hasher(Oid type, MemoryContext context)
{
	HllHasher *hasher = MemoryContextAllocZero(context, sizeof(HllHasher));

	hasher->type = getBaseType(type);
	hasher->context = context;
	get_typlenbyvalalign(hasher->type, &hasher->typlen, &hasher->typbyval,
						 &hasher->typalign);
	return hasher;
}

static void
use_helper(HllHasher *hasher, HllHashFunction hash, Oid helper)
{
	hasher->hash = hash;
	fmgr_info_cxt(helper, &hasher->helper, hasher->context);
}

static void
use_printed_form(HllHasher *hasher)
{
	Oid	 output;
	bool is_varlena;

	getTypeOutputInfo(hasher->type, &output, &is_varlena);
	use_helper(hasher, hll_hash_printed_form, output);
}

/*
 * Hashes the bytes that postgresql-hll's hll_hash_any hashes.
 */
static void
use_bytes(HllHasher *hasher)
{
	Oid	 send;
	bool is_varlena;

	if (hasher->typbyval)
		hasher->word_width = hasher->typlen;
	else if (hasher->typlen == -1)
		hasher->hash = hll_hash_varlena_bytes;
	else if (hasher->typlen == -2 || hasher->type == NAMEOID)
		hasher->hash = hll_hash_cstring;
	else if (hasher->typlen == 8 || hasher->type == UUIDOID ||
			 hasher->type == MACADDROID)
		hasher->hash = hll_hash_fixed_bytes;
	else
	{
		/* Other structs may have padding, and depend on byte order. */
		getTypeBinaryOutputInfo(hasher->type, &send, &is_varlena);
		use_helper(hasher, hll_hash_sent_form, send);
	}
}

static void
use_string(HllHasher *hasher)
{
	if (!OidIsValid(hasher->collation))
		ereport(
			ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
			errmsg(
				"could not determine which collation to use for counting strings"),
			errhint(
				"Use the COLLATE clause to set the collation explicitly."));

	if (!get_collation_isdeterministic(hasher->collation))
		hasher->hash = hll_hash_collated;
	else if (hasher->type == BPCHAROID)
		hasher->hash = hll_hash_bpchar;
	else
		use_bytes(hasher);
}

/*
 * ltree gained a hash function in PostgreSQL 17.  Were we to use it, the
 * hashes of ltree values would change with the server.
 */
static bool
is_ltree(Oid type)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	return strcmp(get_func_name(input), "ltree_in") == 0;
}

static void
use_foreign_type(HllHasher *hasher)
{
	TypeCacheEntry *entry = lookup_type_cache(
		hasher->type, TYPECACHE_HASH_PROC | TYPECACHE_HASH_EXTENDED_PROC);

	if (hll_is_sketch_type(hasher->type) || hll_is_hashval_type(hasher->type))
		use_bytes(hasher);
	else if (!OidIsValid(entry->hash_proc) || is_ltree(hasher->type))
		use_printed_form(hasher);
	else
		use_helper(hasher, hll_hash_by_opclass,
				   OidIsValid(entry->hash_extended_proc)
					   ? entry->hash_extended_proc
					   : entry->hash_proc);
}

/*
 * The function for types whose equal values can differ in their bytes, or
 * whose bytes would not survive a dump; NULL for others.
 */
static HllHashFunction
canonical_hash(Oid compared_as)
{
	switch (compared_as)
	{
		case FLOAT4OID:
		case FLOAT8OID:
			return hll_hash_float;
		case NUMERICOID:
			return hll_hash_numeric;
		case INTERVALOID:
			return hll_hash_interval;
		case BITOID:
		case VARBITOID:
			return hll_hash_bits;
		case ANYENUMOID:
			return hll_hash_enum;
		case ANYARRAYOID:
		case OIDVECTOROID:
			return hll_hash_array;
		case RECORDOID:
			return hll_hash_record;
		case ANYRANGEOID:
			return hll_hash_range;
		case ANYMULTIRANGEOID:
			return hll_hash_multirange;
		case JSONBOID:
			return hll_hash_jsonb;
		case TSQUERYOID:
			return hll_hash_tsquery;
		default:
			return NULL;
	}
}

/*
 * "compared_as" is the type whose equality applies: text for varchar, inet
 * for cidr, anyarray for every array.
 */
static void
choose_hash(HllHasher *hasher, Oid compared_as)
{
	hasher->hash = canonical_hash(compared_as);
	if (hasher->hash != NULL)
		return;

	switch (compared_as)
	{
		case BOOLOID:
		case CHAROID:
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case MONEYOID:
		case OIDOID:
		case XIDOID:
		case XID8OID:
		case CIDOID:
		case TIDOID:
		case PG_LSNOID:
		case DATEOID:
		case TIMEOID:
		case TIMETZOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
		case UUIDOID:
		case MACADDROID:
		case MACADDR8OID:
		case INETOID:
		case BYTEAOID:
			use_bytes(hasher);
			break;
		case TEXTOID:
		case BPCHAROID:
		case NAMEOID:
			use_string(hasher);
			break;
		case TSVECTOROID:
		case ACLITEMOID:
			use_printed_form(hasher);
			break;
		default:
			use_foreign_type(hasher);
	}
}

bool
hll_type_has_equality(Oid type)
{
	return OidIsValid(
		lookup_type_cache(getBaseType(type), TYPECACHE_EQ_OPR)->eq_opr);
}

/*
 * A hasher that follows the type's equality.
 */
HllHasher *
hll_equality_hasher(Oid type, Oid collation, MemoryContext context)
{
	HllHasher	   *hasher = new_hasher(type, context);
	TypeCacheEntry *entry;

	if (!hll_type_has_equality(type))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("could not identify an equality operator for type %s",
				   format_type_be(type)),
			errdetail("Without equality, values cannot be called distinct."),
			errhint(
				"Cast the value to a type that has equality, such as text or jsonb."));

	entry = lookup_type_cache(hasher->type, TYPECACHE_BTREE_OPFAMILY |
												TYPECACHE_HASH_OPFAMILY);
	hasher->collation = collation;
	choose_hash(hasher, OidIsValid(entry->btree_opf) ? entry->btree_opintype
													 : entry->hash_opintype);
	return hasher;
}

/*
 * The hasher of hll_count, hll_agg and hll_hash.  It is the above, but for
 * the extension's own two types.
 */
HllHasher *
hll_counting_hasher(Oid type, Oid collation, MemoryContext context)
{
	HllHasher *hasher;

	if (hll_is_sketch_type(type))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot count or hash values of type hll"),
			errhint(
				"To count the values in the sketches, use hll_estimate(hll_union_agg(...))."));
	if (!hll_is_hashval_type(type))
		return hll_equality_hasher(type, collation, context);

	hasher = new_hasher(type, context);
	hasher->hash = hll_hash_identity;
	return hasher;
}

/*
 * The hasher of a row's field, or of any other part of a container.
 */
HllHasher *
hll_field_hasher(Oid type, Oid collation, MemoryContext context)
{
	/* The literal in (x, 'a') never gets a type.  It hashes as text would. */
	if (type == UNKNOWNOID)
		return hll_bytes_hasher(type, 0, context);
	return hll_equality_hasher(type, collation, context);
}

/*
 * The hasher of hll_hash_any and its typed siblings, which ignore equality.
 */
HllHasher *
hll_bytes_hasher(Oid type, uint32 seed, MemoryContext context)
{
	HllHasher *hasher = new_hasher(type, context);

	hasher->seed = seed;
	use_bytes(hasher);
	return hasher;
}

Oid
hll_argument_type(FunctionCallInfo fcinfo, int argno)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, argno);

	if (!OidIsValid(type))
		elog(ERROR, "could not determine the type of the value to hash");
	return type;
}
