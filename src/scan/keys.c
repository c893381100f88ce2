/*
 * keys.c
 *		Computes, hashes and compares the grouping keys of a batch.
 *
 * Rows fall into the same groups as under the server's equality.  Each value
 * gets a word, and for most keys the word decides.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "expr/image.h"
#include "scan/keys.h"

/* Any numbers would do that are unlikely to be keys as well. */
#define NULL_WORD UINT64CONST(0x6e756c6c206b6579)
#define NAN_WORD UINT64CONST(0x7ff8000000000000)

static HllKeyKind
key_kind(Oid equality, Oid type, Oid collation)
{
	Oid function;

	if (!OidIsValid(equality))
		return HLL_KEY_CARRIED;

	function = get_opcode(equality);
	if (function == F_FLOAT4EQ || function == F_FLOAT8EQ)
		return get_typbyval(type) ? HLL_KEY_FLOAT : HLL_KEY_OPERATOR;
	if (hll_compares_images(function, collation))
		return get_typbyval(type) ? HLL_KEY_WORD : HLL_KEY_IMAGE;
	return HLL_KEY_OPERATOR;
}

bool
hll_can_group_by(const SortGroupClause *clause, Node *key)
{
	return clause->hashable ||
		   key_kind(clause->eqop, exprType(key), exprCollation(key)) !=
			   HLL_KEY_OPERATOR;
}

/*
 * A key whose equality operator is InvalidOid is carried.
 */
HllKeys *
hll_keys_create(List *exprs, List *equalities, HllSource *source)
{
	HllKeys *keys = palloc0(sizeof(HllKeys));

	keys->source = source;
	keys->count = list_length(exprs);
	keys->keys = palloc0(keys->count * sizeof(HllKey));
	for (int i = 0; i < keys->count; i++)
	{
		HllKey *key = &keys->keys[i];
		Node   *expr = list_nth(exprs, i);
		Oid		equality = list_nth_oid(equalities, i);
		Oid		hash;

		key->collation = exprCollation(expr);
		key->kind = key_kind(equality, exprType(expr), key->collation);
		key->term = hll_term_create((Expr *) expr, source);
		key->column.length = key->term->length;
		key->column.by_value = key->term->by_value;
		if (key->kind != HLL_KEY_OPERATOR)
			continue;

		if (!get_op_hash_functions(equality, &hash, NULL))
			elog(ERROR, "could not find hash function for operator %u",
				 equality);
		fmgr_info(hash, &key->hash);
		fmgr_info(get_opcode(equality), &key->equal);
	}
	return keys;
}

static pg_noinline void
detoast(HllKey *key, HllSource *source, int row)
{
	HllBatchColumn *column = &key->column;
	Datum			value = (Datum) column->vector->values[row];

	/* The table's column must stay as it is, for the rows that are put off. */
	if (column->vector != &column->space)
		column->space = *column->vector;
	column->vector = &column->space;

	CHECK_FOR_INTERRUPTS();
	column->space.values[row] = hll_widen(hll_source_keep(
		source, row, PointerGetDatum(PG_DETOAST_DATUM_PACKED(value)), -1));
	hll_source_reset(source);
}

/*
 * Computes the keys from the current page.  This can end the batch.
 */
void
hll_keys_load(HllKeys *keys, HllRows rows)
{
	for (int i = 0; i < keys->count; i++)
	{
		HllKey *key = &keys->keys[i];

		key->column.vector = hll_term_compute(
			key->term, hll_batch_rows(keys->source, rows), &key->column.space);
	}
}

static inline uint64
float_word(int64 value, int length)
{
	float8 number = length == sizeof(float4) ? DatumGetFloat4((Datum) value)
											 : DatumGetFloat8((Datum) value);

	if (isnan(number))
		return NAN_WORD;
	return number == 0 ? 0 : hll_word_of_datum(value, length);
}

static pg_attribute_always_inline void
find_words(HllKey *key, HllKeyKind kind, HllRows rows, HllSource *source)
{
	int length = key->column.length;

	for (int i = 0; i < rows.count; i++)
	{
		int		 row = rows.index[i];
		int64	 value = key->column.vector->values[row];
		HllImage image;

		if (kind == HLL_KEY_WORD)
			key->words[row] = hll_word_of_datum(value, length);
		else if (kind == HLL_KEY_FLOAT)
			key->words[row] = float_word(value, length);
		else if (kind == HLL_KEY_OPERATOR)
		{
			CHECK_FOR_INTERRUPTS();
			key->words[row] = DatumGetUInt32(
				FunctionCall1Coll(&key->hash, key->collation, (Datum) value));
			hll_source_reset(source);
		}
		else
		{
			while (unlikely(!hll_image_of(
				&image, key->column.vector->values[row], length)))
			{
				if (row >= source->batch_end)
					return;
				detoast(key, source, row);
			}
			key->words[row] = hll_word_of_image(image);
		}
	}
}

static void
hash_key(HllKey *key, HllRows all, HllSource *source)
{
	uint16	kept[HLL_PAGE_ROWS];
	HllRows rows = hll_rows_with_values(key->column.vector, all, kept);

	for (int i = 0; rows.count < all.count && i < all.count; i++)
		key->words[all.index[i]] = NULL_WORD;

	if (key->kind == HLL_KEY_WORD)
		find_words(key, HLL_KEY_WORD, rows, source);
	else if (key->kind == HLL_KEY_IMAGE)
		find_words(key, HLL_KEY_IMAGE, rows, source);
	else
		find_words(key, key->kind, rows, source);
}

/*
 * Finds the rows' words and tags.  Detoasting a key can end the batch.
 */
void
hll_keys_hash(HllKeys *keys, HllRows rows)
{
	bool first = true;

	for (int i = 0; i < keys->count; i++)
	{
		HllKey *key = &keys->keys[i];
		uint64	secret = hll_secret;

		if (key->kind == HLL_KEY_CARRIED)
			continue;
		hash_key(key, rows, keys->source);
		rows = hll_batch_rows(keys->source, rows);
		for (int j = 0; j < rows.count; j++)
		{
			int row = rows.index[j];

			keys->tags[row] = murmur_avalanche(
				(first ? secret : keys->tags[row]) + key->words[row]);
		}
		first = false;
	}
}

/*
 * Compares two values that are not null, and have the same word.
 */
static inline bool
values_equal(HllKey *key, HllKeyKind kind, const HllStoredKey *stored,
			 int64 value, HllSource *source)
{
	HllImage a;
	HllImage b;
	bool	 equal;

	if (kind == HLL_KEY_OPERATOR)
	{
		equal = DatumGetBool(FunctionCall2Coll(
			&key->equal, key->collation, stored->datum.value, (Datum) value));
		hll_source_reset(source);
		return equal;
	}
	if (kind != HLL_KEY_IMAGE || !hll_word_is_hash(stored->word))
		return true;

	return hll_image_of(&a, hll_widen(stored->datum.value),
						key->column.length) &&
		   hll_image_of(&b, value, key->column.length) &&
		   hll_long_images_equal(a, b);
}

static pg_attribute_always_inline void
verify_key(HllKeys *keys, int number, HllKeyKind kind, HllRows rows,
		   HllGroup **groups)
{
	HllKey			*key = &keys->keys[number];
	const HllVector *vector = key->column.vector;

	for (int i = 0; i < rows.count; i++)
	{
		int					row = rows.index[i];
		bool				isnull = hll_is_null(vector, row);
		const HllStoredKey *stored;

		if (groups[row] == NULL)
			continue;
		stored = &hll_stored_keys(groups[row])[number];
		if (unlikely(
				stored->word != key->words[row] ||
				stored->datum.isnull != isnull ||
				(!isnull && !values_equal(key, kind, stored,
										  vector->values[row], keys->source))))
			groups[row] = NULL;
	}
}

/*
 * Sets groups[row] to NULL wherever that group has other keys than the row.
 */
void
hll_keys_verify(HllKeys *keys, HllRows rows, HllGroup **groups)
{
	for (int i = 0; i < keys->count; i++)
	{
		HllKeyKind kind = keys->keys[i].kind;

		if (kind == HLL_KEY_IMAGE)
			verify_key(keys, i, HLL_KEY_IMAGE, rows, groups);
		else if (kind == HLL_KEY_OPERATOR)
			verify_key(keys, i, HLL_KEY_OPERATOR, rows, groups);
		else if (kind != HLL_KEY_CARRIED)
			verify_key(keys, i, HLL_KEY_WORD, rows, groups);
	}
}
