/*
 * scalars.c
 *		Hashes of values that have no parts.  hasher.c chooses among them.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/varbit.h"

#include "hash/hasher.h"

#define FLOAT4_NAN_BITS 0x7fc00000
#define FLOAT8_NAN_BITS UINT64CONST(0x7ff8000000000000)

/* numeric_send writes ndigits, weight, sign and dscale in two bytes each. */
#define NUMERIC_DSCALE_OFFSET 6

/* The labels of an enum mostly have consecutive even OIDs. */
#define ENUM_CACHE_SIZE 256

typedef struct EnumCacheEntry
{
	Oid	   value;
	uint64 hash;
} EnumCacheEntry;

static inline uint64
hash_payload(const struct varlena *value, uint32 seed)
{
	return hll_murmur_bytes(VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value),
							seed);
}

static uint64
hash_and_free_string(char *string)
{
	uint64 hash = hll_murmur_bytes(string, strlen(string), 0);

	pfree(string);
	return hash;
}

uint64
hll_hash_identity(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	return DatumGetUInt64(value);
}

uint64
hll_hash_fixed_bytes(HllHasher *hasher, Datum value)
{
	return hll_murmur_bytes(DatumGetPointer(value), hasher->typlen,
							hasher->seed);
}

uint64
hll_hash_varlena_bytes(HllHasher *hasher, Datum value)
{
	struct varlena *bytes = (struct varlena *) DatumGetPointer(value);
	uint64			hash;

	if (likely(!VARATT_IS_EXTERNAL(bytes) && !VARATT_IS_COMPRESSED(bytes)))
		return hash_payload(bytes, hasher->seed);

	bytes = PG_DETOAST_DATUM_PACKED(value);
	hash = hash_payload(bytes, hasher->seed);
	hll_free_if_copy(bytes, value);
	return hash;
}

uint64
hll_hash_cstring(HllHasher *hasher, Datum value)
{
	const char *string = DatumGetCString(value);

	return hll_murmur_bytes(string, strlen(string), hasher->seed);
}

uint64
hll_hash_sent_form(HllHasher *hasher, Datum value)
{
	bytea *sent = SendFunctionCall(&hasher->helper, value);
	uint64 hash = hash_payload(sent, hasher->seed);

	pfree(sent);
	return hash;
}

uint64
hll_hash_printed_form(HllHasher *hasher, Datum value)
{
	return hash_and_free_string(OutputFunctionCall(&hasher->helper, value));
}

/*
 * The type's own hash, mixed again: it need not spread its bits well.
 */
uint64
hll_hash_by_opclass(HllHasher *hasher, Datum value)
{
	FmgrInfo *function = &hasher->helper;
	uint64	  own;

	if (function->fn_nargs == 2)
		own = DatumGetUInt64(FunctionCall2Coll(function, hasher->collation,
											   value, Int64GetDatum(0)));
	else
		own = DatumGetUInt32(
			FunctionCall1Coll(function, hasher->collation, value));
	return hll_murmur_word(own, sizeof(own), 0);
}

/*
 * -0 is 0, and every NaN is the same.
 */
uint64
hll_hash_float(HllHasher *hasher, Datum value)
{
	bool   single = hasher->typlen == sizeof(float4);
	float8 number = single ? DatumGetFloat4(value) : DatumGetFloat8(value);
	uint64 bits = single ? DatumGetUInt32(value) : DatumGetUInt64(value);

	if (number == 0)
		bits = 0;
	else if (isnan(number))
		bits = single ? FLOAT4_NAN_BITS : FLOAT8_NAN_BITS;
	return hll_murmur_word(bits, hasher->typlen, 0);
}

/*
 * The binary form has no leading or trailing zero digits, so only its display
 * scale tells 2.5 from 2.50.
 */
uint64
hll_hash_numeric(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	struct varlena *number = PG_DETOAST_DATUM(value);
	bytea		   *sent = DatumGetByteaP(
				 DirectFunctionCall1(numeric_send, PointerGetDatum(number)));
	uint64 hash;

	memset(VARDATA(sent) + NUMERIC_DSCALE_OFFSET, 0, sizeof(int16));
	hash = hash_payload(sent, 0);
	pfree(sent);
	hll_free_if_copy(number, value);
	return hash;
}

/*
 * Equality takes a month as 30 days, and a day as 24 hours.
 */
uint64
hll_hash_interval(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	const Interval *interval = DatumGetIntervalP(value);
	int64			microseconds = interval->time % USECS_PER_DAY;
	int64 days = (int64) interval->month * DAYS_PER_MONTH + interval->day +
				 interval->time / USECS_PER_DAY;

	if (microseconds < 0)
	{
		microseconds += USECS_PER_DAY;
		days--;
	}
	return hll_murmur_pair(days, microseconds);
}

/*
 * The stored bytes, with their leading count of bits in little-endian order.
 */
uint64
hll_hash_bits(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	VarBit *bits = DatumGetVarBitPCopy(value);
	uint64	hash;

	bits->bit_len = (int32) pg_bswap32(pg_hton32(bits->bit_len));
	hash = hash_payload((struct varlena *) bits, 0);
	pfree(bits);
	return hash;
}

uint64
hll_hash_bpchar(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	BpChar *string = DatumGetBpCharPP(value);
	int		length =
		bpchartruelen(VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string));
	uint64 hash = hll_murmur_bytes(VARDATA_ANY(string), length, 0);

	hll_free_if_copy(string, value);
	return hash;
}

/*
 * Under a nondeterministic collation, only the server knows what is equal.
 */
uint64
hll_hash_collated(HllHasher *hasher, Datum value)
{
	/*
	 * Only text's hash function will do.  That of name ignores the collation,
	 * and in PostgreSQL 15 that of char(n) takes in the padding.
	 */
	if (hasher->type == NAMEOID)
		value = DirectFunctionCall1(name_text, value);
	else if (hasher->type == BPCHAROID)
		value = DirectFunctionCall1(rtrim1, value);

	value = DirectFunctionCall2Coll(hashtextextended, hasher->collation, value,
									Int64GetDatum(0));
	return hll_murmur_word(DatumGetUInt64(value), sizeof(uint64), 0);
}

/*
 * The label, since a restore assigns new OIDs.
 */
uint64
hll_hash_enum(HllHasher *hasher, Datum value)
{
	EnumCacheEntry *entry;

	if (hasher->cache == NULL)
		hasher->cache = MemoryContextAllocZero(
			hasher->context, ENUM_CACHE_SIZE * sizeof(EnumCacheEntry));

	entry = (EnumCacheEntry *) hasher->cache +
			DatumGetObjectId(value) / 2 % ENUM_CACHE_SIZE;
	if (entry->value != DatumGetObjectId(value))
	{
		entry->hash = hash_and_free_string(
			DatumGetCString(DirectFunctionCall1(enum_out, value)));
		entry->value = DatumGetObjectId(value);
	}
	return entry->hash;
}
