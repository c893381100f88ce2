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

#include "expr/byte_equality.h"
#include "scan/keys.h"
#include "server/catalog.h"

#define NULL_WORD HLL_NO_IMAGE_WORD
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
		if (key->kind != HLL_KEY_CARRIED)
			hll_check_function_permission(get_opcode(equality));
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

/*
 * Is it plain that all the rows have one group, as they often do in a table
 * that is in order of time?
 */
bool
hll_keys_are_uniform(const HllKeys *keys, HllRows rows)
{
	for (int i = 0; i < keys->count; i++)
	{
		const HllVector *vector = keys->keys[i].column.vector;
		int64			 first;

		if (vector->has_nulls)
			return false;
		first = vector->values[rows.index[0]];
		for (int j = rows.count - 1; j > 0; j--)
			if (vector->values[rows.index[j]] != first)
				return false;
	}
	return true;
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

/*
 * Returns whether equal words will surely mean equal values.
 */
static pg_attribute_always_inline bool
find_words(HllKeys *keys, HllKey *key, HllKeyKind kind, int length,
		   HllRows rows)
{
	HllSource *source = keys->source;
	uint64	   all_bits = 0;

	for (int i = 0; i < rows.count; i++)
	{
		int		 row = rows.index[i];
		int64	 value = key->column.vector->values[row];
		HllImage image;
		uint64	 word;

		if (kind == HLL_KEY_WORD)
			word = hll_word_of_datum(value, length);
		else if (kind == HLL_KEY_FLOAT)
			word = float_word(value, length);
		else if (kind == HLL_KEY_OPERATOR)
		{
			CHECK_FOR_INTERRUPTS();
			word = DatumGetUInt32(
				FunctionCall1Coll(&key->hash, key->collation, (Datum) value));
			hll_source_reset(source);
		}
		else
		{
			while (unlikely(!hll_image_of(
				&image, key->column.vector->values[row], length)))
			{
				if (row >= source->batch_end)
					return false;
				detoast(key, source, row);
			}
			word = hll_word_of_image(image);
		}

		if (kind != HLL_KEY_IMAGE && unlikely(word == NULL_WORD))
			keys->has_seen_null_word = true;
		all_bits |= word;
		key->words[row] = word;
	}
	return kind == HLL_KEY_IMAGE
			   ? !hll_word_is_hash(all_bits)
			   : kind != HLL_KEY_OPERATOR && !keys->has_seen_null_word;
}

static bool
hash_key(HllKeys *keys, HllKey *key, HllRows all)
{
	uint16	kept[HLL_PAGE_ROWS];
	HllRows rows = hll_rows_with_values(key->column.vector, all, kept);
	int		length = key->column.length;

	for (int i = 0; rows.count < all.count && i < all.count; i++)
		key->words[all.index[i]] = NULL_WORD;

	if (key->kind == HLL_KEY_WORD)
		return find_words(keys, key, HLL_KEY_WORD, length, rows);
	if (key->kind == HLL_KEY_IMAGE && length == -1)
		return find_words(keys, key, HLL_KEY_IMAGE, -1, rows);
	return find_words(keys, key, key->kind, length, rows);
}

static inline uint64
next_tag(uint64 tag, uint64 word)
{
	return murmur_avalanche(tag + word);
}

/*
 * The tag that the group's rows have.
 */
uint64
hll_keys_tag_of(const HllKeys *keys, const HllGroup *group)
{
	uint64 tag = hll_secret;

	for (int i = 0; i < keys->count; i++)
		if (keys->keys[i].kind != HLL_KEY_CARRIED)
			tag = next_tag(tag, hll_stored_keys(group)[i].word);
	return tag;
}

static pg_attribute_always_inline void
mix_into_tags(uint64 *tags, const uint64 *words, HllRows rows, bool first)
{
	uint64 secret = hll_secret;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		tags[row] = next_tag(first ? secret : tags[row], words[row]);
	}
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

		if (key->kind == HLL_KEY_CARRIED)
			continue;

		/* No two words make the same tag, though two pairs of words can. */
		keys->tags_decide = hash_key(keys, key, rows) && first;
		rows = hll_batch_rows(keys->source, rows);
		if (first)
			mix_into_tags(keys->tags, key->words, rows, true);
		else
			mix_into_tags(keys->tags, key->words, rows, false);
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

static pg_attribute_always_inline bool
verify_key(HllKeys *keys, int number, HllKeyKind kind, HllRows rows,
		   HllGroup **groups)
{
	HllKey			*key = &keys->keys[number];
	const HllVector *vector = key->column.vector;
	bool			 all_right = true;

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
		{
			groups[row] = NULL;
			all_right = false;
		}
	}
	return all_right;
}

/*
 * Sets groups[row], which has the row's tag, to NULL wherever it has other
 * keys.  True if there is no such row.
 */
bool
hll_keys_verify(HllKeys *keys, HllRows rows, HllGroup **groups)
{
	bool all_right = true;

	for (int i = 0; !keys->tags_decide && i < keys->count; i++)
	{
		HllKeyKind kind = keys->keys[i].kind;

		if (kind == HLL_KEY_IMAGE)
			all_right &= verify_key(keys, i, HLL_KEY_IMAGE, rows, groups);
		else if (kind == HLL_KEY_OPERATOR)
			all_right &= verify_key(keys, i, HLL_KEY_OPERATOR, rows, groups);
		else if (kind != HLL_KEY_CARRIED)
			all_right &= verify_key(keys, i, HLL_KEY_WORD, rows, groups);
	}
	return all_right;
}
