/*
 * dictionary.c
 *		Gives a small number to each distinct value of a key.
 *
 * No function of the key's type is called, so VACUUM runs nobody's code.  A
 * value keeps the form that it has in the table, even if that is compressed.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/datum.h"

#include "core/sketch.h"
#include "index/dictionary.h"
#include "server/server_version.h"

#define FIRST_ROOM 64
#define NO_CODE PG_UINT32_MAX

typedef struct Entry
{
	Datum  value;
	uint32 hash;
	uint32 code;
	char   status;
} Entry;

static inline uint32
hash_value(const HllDictionary *dictionary, Datum value)
{
	if (dictionary->by_value)
		return (uint32) murmur_avalanche(value + hll_secret);
	return (uint32) hll_murmur_bytes(
		(const uint8 *) DatumGetPointer(value),
		datumGetSize(value, false, dictionary->length), (uint32) hll_secret);
}

static inline bool
values_equal(const HllDictionary *dictionary, Datum a, Datum b)
{
	return datumIsEqual(a, b, dictionary->by_value, dictionary->length);
}

#define SH_PREFIX codes
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE Datum
#define SH_KEY value
#define SH_HASH_KEY(table, key) hash_value((table)->private_data, key)
#define SH_EQUAL(table, a, b) values_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/*
 * The dictionary lives in the current context, which must also be current when
 * values are added.
 */
void
hll_dictionary_init(HllDictionary *dictionary, int16 length, bool by_value)
{
	*dictionary = (HllDictionary){
		.length = length,
		.by_value = by_value,
		.values = palloc(FIRST_ROOM * sizeof(NullableDatum)),
		.room = FIRST_ROOM,
		.null_code = NO_CODE,
		.codes = codes_create(CurrentMemoryContext, FIRST_ROOM, dictionary)};
}

static uint32
add_value(HllDictionary *dictionary, NullableDatum value)
{
	if (dictionary->count == dictionary->room)
	{
		dictionary->room *= 2;
		dictionary->values = repalloc(
			dictionary->values, dictionary->room * sizeof(NullableDatum));
	}
	dictionary->values[dictionary->count] = value;
	return dictionary->count++;
}

static uint32
code_of(HllDictionary *dictionary, Datum value)
{
	bool   found;
	Entry *entry = codes_insert(dictionary->codes, value, &found);

	if (!found)
	{
		Assert(dictionary->length != -1 ||
			   !VARATT_IS_EXTERNAL(DatumGetPointer(value)));
		entry->value =
			datumCopy(value, dictionary->by_value, dictionary->length);
		entry->code =
			add_value(dictionary, (NullableDatum){entry->value, false});
	}
	return entry->code;
}

void
hll_dictionary_encode(HllDictionary *dictionary, const HllVector *vector,
					  int rows, uint32 *codes)
{
	for (int row = 0; row < rows; row++)
	{
		if (!hll_is_null(vector, row))
		{
			codes[row] = code_of(dictionary, (Datum) vector->values[row]);
			continue;
		}
		if (dictionary->null_code == NO_CODE)
			dictionary->null_code =
				add_value(dictionary, (NullableDatum){0, true});
		codes[row] = dictionary->null_code;
	}
}

/*
 * The hash that orders cells, and so is part of the format.  It does not
 * depend on the width of an integer, nor on a varlena's header or compression.
 */
uint32
hll_leading_key_hash(NullableDatum key, int length, bool by_value)
{
	const uint8	   *bytes = (const uint8 *) DatumGetPointer(key.value);
	struct varlena *plain;
	uint64			hash;

	if (key.isnull)
		return 0;
	if (by_value)
	{
		int unused = 64 - 8 * length;

		return (uint32) murmur_avalanche(
			(int64) ((uint64) key.value << unused) >> unused);
	}
	if (length != -1)
		return (uint32) hll_murmur_bytes(
			bytes, datumGetSize(key.value, false, length), 0);

	plain = PG_DETOAST_DATUM_PACKED(key.value);
	hash = hll_murmur_bytes((const uint8 *) VARDATA_ANY(plain),
							VARSIZE_ANY_EXHDR(plain), 0);
	if ((const uint8 *) plain != bytes)
		pfree(plain);
	return (uint32) hash;
}
