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
#include "utils/datum.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "expr/byte_equality.h"
#include "group/keys.h"
#include "server/catalog.h"

#define LOG2_RECENT 7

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
hll_keys_create(List *exprs, List *equalities, HllEvaluator *evaluator)
{
	HllKeys *keys = palloc0(sizeof(HllKeys));

	Assert(list_length(exprs) == list_length(equalities));
	keys->evaluator = evaluator;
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
		key->expr = (Expr *) expr;
		key->value_expr = hll_value_expr_create((Expr *) expr, evaluator);
		key->column.length = key->value_expr->length;
		key->column.by_value = key->value_expr->by_value;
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

/*
 * Computes the keys of some live rows.
 */
void
hll_keys_load(HllKeys *keys, HllRows rows)
{
	for (int i = 0; i < keys->count; i++)
	{
		HllKey *key = &keys->keys[i];

		key->column.vector =
			hll_value_expr_compute(key->value_expr, rows, &key->column.space);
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
 * The bytes of a value, detoasted if need be.  They last until the evaluator
 * is reset.
 */
static HllImage
image_of_any(int64 value, int length)
{
	HllImage image;

	if (hll_image_of(&image, value, length))
		return image;
	return hll_detoasted_image((Datum) value, length, CurrentMemoryContext);
}

static pg_noinline uint64
toasted_word(const HllKeys *keys, int64 value)
{
	uint64 word = hll_word_of_image(image_of_any(value, -1));

	hll_evaluator_reset(keys->evaluator);
	return word;
}

/*
 * Calls the type's hash function, unless a recent row of the batch had the
 * same Datum.  The rows of one time bucket do, even if it is passed by
 * reference.
 */
static inline uint64
operator_word(HllKeys *keys, HllKey *key, int row, int16 *recent)
{
	const int64 *values = key->column.vector->values;
	int16		*other =
		&recent[(uint64) values[row] * MURMUR_C1 >> (64 - LOG2_RECENT)];
	uint32 hash;

	if (*other >= 0 && values[*other] == values[row])
		return key->words[*other];

	CHECK_FOR_INTERRUPTS();
	hash = DatumGetUInt32(
		FunctionCall1Coll(&key->hash, key->collation, (Datum) values[row]));
	hll_evaluator_reset(keys->evaluator);
	*other = (int16) row;
	return hash;
}

/*
 * Computes the word of each row's value, which is not null.  Returns whether
 * equal words will surely mean equal values.
 */
static pg_attribute_always_inline bool
find_words(HllKeys *keys, HllKey *key, HllKeyKind kind, int length,
		   HllRows rows)
{
	uint64 all_bits = 0;
	int16  recent[1 << LOG2_RECENT];

	if (kind == HLL_KEY_OPERATOR)
		memset(recent, -1, sizeof(recent));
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
			word = operator_word(keys, key, row, recent);
		else if (likely(hll_image_of(&image, value, length)))
			word = hll_word_of_image(image);
		else
			word = toasted_word(keys, value);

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
next_hash(uint64 hash, uint64 word)
{
	return murmur_avalanche(hash + word);
}

/*
 * The hash that the group's rows have.
 */
uint64
hll_keys_hash_of(const HllKeys *keys, const HllGroup *group)
{
	uint64 hash = hll_secret;

	for (int i = 0; i < keys->count; i++)
		if (keys->keys[i].kind != HLL_KEY_CARRIED)
			hash = next_hash(hash, hll_stored_keys(group)[i].word);
	return hash;
}

static pg_attribute_always_inline void
mix_into_hashes(uint64 *hashes, const uint64 *words, HllRows rows, bool first)
{
	uint64 secret = hll_secret;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		hashes[row] = next_hash(first ? secret : hashes[row], words[row]);
	}
}

/*
 * Computes the rows' words, and from those their hashes.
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

		/* No two words make the same hash, though two pairs of words can. */
		keys->hashes_decide = hash_key(keys, key, rows) && first;

		if (first)
			mix_into_hashes(keys->hashes, key->words, rows, true);
		else
			mix_into_hashes(keys->hashes, key->words, rows, false);
		first = false;
	}
}

/*
 * Compares two long values of which at least one is toasted.
 */
static pg_noinline bool
toasted_images_equal(int64 a, int64 b, HllEvaluator *evaluator)
{
	bool equal =
		datumIsEqual((Datum) a, (Datum) b, false, -1) ||
		hll_long_images_equal(image_of_any(a, -1), image_of_any(b, -1));

	hll_evaluator_reset(evaluator);
	return equal;
}

/*
 * Compares two values that are not null, and have the same word.
 */
static inline bool
values_equal(HllKey *key, HllKeyKind kind, const HllStoredKey *stored,
			 int64 value, HllEvaluator *evaluator)
{
	HllImage a;
	HllImage b;
	bool	 equal;

	if (kind == HLL_KEY_OPERATOR)
	{
		/* An equality that can be hashed is reflexive. */
		if (datumIsEqual(stored->datum.value, (Datum) value,
						 key->column.by_value, key->column.length))
			return true;
		equal = DatumGetBool(FunctionCall2Coll(
			&key->equal, key->collation, stored->datum.value, (Datum) value));
		hll_evaluator_reset(evaluator);
		return equal;
	}
	if (kind != HLL_KEY_IMAGE || !hll_word_is_hash(stored->word))
		return true;

	if (likely(hll_image_of(&a, hll_widen(stored->datum.value),
							key->column.length) &&
			   hll_image_of(&b, value, key->column.length)))
		return hll_long_images_equal(a, b);
	return toasted_images_equal(hll_widen(stored->datum.value), value,
								evaluator);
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
		if (unlikely(stored->word != key->words[row] ||
					 stored->datum.isnull != isnull ||
					 (!isnull &&
					  !values_equal(key, kind, stored, vector->values[row],
									keys->evaluator))))
		{
			groups[row] = NULL;
			all_right = false;
		}
	}
	return all_right;
}

/*
 * Each groups[row] has the row's hash.  This sets it to NULL if its keys
 * differ from the row's, and returns true if none did.
 */
bool
hll_keys_verify(HllKeys *keys, HllRows rows, HllGroup **groups)
{
	bool all_right = true;

	for (int i = 0; !keys->hashes_decide && i < keys->count; i++)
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
