/*
 * scalars.c
 *		Hashes of values that have no parts.  hasher.c chooses among them.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/inval.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/varbit.h"

#include "hash/hasher.h"

#define FLOAT4_NAN_BITS 0x7fc00000
#define FLOAT8_NAN_BITS UINT64CONST(0x7ff8000000000000)

/* The labels of an enum mostly have consecutive even OIDs. */
#define ENUM_CACHE_SIZE 256

typedef struct EnumCacheEntry
{
	Oid	   value;
	uint64 hash;
} EnumCacheEntry;

typedef struct EnumCache
{
	uint64		   generation;
	EnumCacheEntry entries[ENUM_CACHE_SIZE];
} EnumCache;

/* Goes up whenever a label may have changed.  0 until we start to watch. */
static uint64 enum_generation = 0;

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

/*
 * Floats are printed in full, as they are by default, whatever the setting.
 */
uint64
hll_hash_printed_form(HllHasher *hasher, Datum value)
{
	int	  setting = extra_float_digits;
	char *printed;

	extra_float_digits = 1;
	PG_TRY();
	{
		printed = OutputFunctionCall(&hasher->helper, value);
	}
	PG_FINALLY();
	{
		extra_float_digits = setting;
	}
	PG_END_TRY();
	return hash_and_free_string(printed);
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

static void
note_enum_change(Datum arg	 pg_attribute_unused(),
				 int cache	 pg_attribute_unused(),
				 uint32 hash pg_attribute_unused())
{
	enum_generation++;
}

/*
 * A hasher can outlive a statement, as in PL/pgSQL, and so see a rename.
 */
static pg_noinline EnumCache *
empty_enum_cache(HllHasher *hasher)
{
	EnumCache *cache;

	if (enum_generation == 0)
	{
		CacheRegisterSyscacheCallback(ENUMOID, note_enum_change, 0);
		enum_generation = 1;
	}
	if (hasher->cache == NULL)
		hasher->cache = MemoryContextAlloc(hasher->context, sizeof(EnumCache));

	cache = hasher->cache;
	*cache = (EnumCache){.generation = enum_generation};
	return cache;
}

/*
 * The label, since a restore assigns new OIDs.
 */
uint64
hll_hash_enum(HllHasher *hasher, Datum value)
{
	EnumCache	   *cache = hasher->cache;
	EnumCacheEntry *entry;

	if (unlikely(cache == NULL || cache->generation != enum_generation))
		cache = empty_enum_cache(hasher);

	entry = &cache->entries[DatumGetObjectId(value) / 2 % ENUM_CACHE_SIZE];
	if (entry->value != DatumGetObjectId(value))
	{
		entry->hash = hash_and_free_string(
			DatumGetCString(DirectFunctionCall1(enum_out, value)));
		entry->value = DatumGetObjectId(value);
	}
	return entry->hash;
}
