/*
 * hashval.c
 *		Type hll_hashval, and the SQL functions that make one.
 *
 * The type is a bigint under another name, so that a value is not added to a
 * sketch unhashed by mistake.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "hash/hasher.h"

PG_FUNCTION_INFO_V1(hll_hashval_in);
PG_FUNCTION_INFO_V1(hll_hashval);
PG_FUNCTION_INFO_V1(hll_hash);
PG_FUNCTION_INFO_V1(hll_hash_1byte);
PG_FUNCTION_INFO_V1(hll_hash_2byte);
PG_FUNCTION_INFO_V1(hll_hash_4byte);
PG_FUNCTION_INFO_V1(hll_hash_8byte);
PG_FUNCTION_INFO_V1(hll_hash_varlena);
PG_FUNCTION_INFO_V1(hll_hash_any);

/* It has a function of its own so that catalog.c can recognize the type. */
Datum
hll_hashval_in(PG_FUNCTION_ARGS)
{
	return int8in(fcinfo);
}

Datum
hll_hashval(PG_FUNCTION_ARGS)
{
	return PG_GETARG_DATUM(0);
}

Datum
hll_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(
		hll_hash_datum(hll_argument_hasher(fcinfo, 0), PG_GETARG_DATUM(0)));
}

static inline uint32
seed_argument(FunctionCallInfo fcinfo)
{
	int32 seed = PG_GETARG_INT32(1);

	if (unlikely(seed < 0))
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("seed %d is negative", seed),
			errdetail(
				"Other implementations of MurmurHash3 may give other hashes for it."));
	return (uint32) seed;
}

Datum
hll_hash_1byte(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(
		hll_murmur_word(PG_GETARG_BOOL(0), 1, seed_argument(fcinfo)));
}

Datum
hll_hash_2byte(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(
		hll_murmur_word(PG_GETARG_INT16(0), 2, seed_argument(fcinfo)));
}

Datum
hll_hash_4byte(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(
		hll_murmur_word(PG_GETARG_INT32(0), 4, seed_argument(fcinfo)));
}

Datum
hll_hash_8byte(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT64(
		hll_murmur_word(PG_GETARG_INT64(0), 8, seed_argument(fcinfo)));
}

Datum
hll_hash_varlena(PG_FUNCTION_ARGS)
{
	bytea *bytes = PG_GETARG_BYTEA_PP(0);
	uint64 hash = hll_murmur_bytes(
		VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes), seed_argument(fcinfo));

	PG_FREE_IF_COPY(bytes, 0);
	PG_RETURN_UINT64(hash);
}

Datum
hll_hash_any(PG_FUNCTION_ARGS)
{
	FmgrInfo  *flinfo = fcinfo->flinfo;
	HllHasher *hasher;

	if (flinfo->fn_extra == NULL)
		flinfo->fn_extra =
			hll_bytes_hasher(hll_argument_type(fcinfo, 0), 0, flinfo->fn_mcxt);

	hasher = flinfo->fn_extra;
	hasher->seed = seed_argument(fcinfo);
	PG_RETURN_UINT64(hll_hash_datum(hasher, PG_GETARG_DATUM(0)));
}

/*
 * Does this function of (value, seed) give what hll_bytes_hasher would?
 */
bool
hll_hashes_bytes(PGFunction function)
{
	return function == hll_hash_1byte || function == hll_hash_2byte ||
		   function == hll_hash_4byte || function == hll_hash_8byte ||
		   function == hll_hash_varlena || function == hll_hash_any;
}
