/*
 * memo.c
 *		Computes an expression of one column once for each distinct value.
 *
 * People group by upper(country) and filter on path ~ '^/docs/', and such
 * columns have few values.  An expression that is not volatile gives the same
 * result for the same bytes, so results are kept in a hash table.  Each was
 * computed for a row, so the expression's errors are still the query's.
 *
 * All of an evaluator's tables share one limit on memory.  A table that cannot
 * grow, and misses more often than not, is no longer consulted.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "expr/byte_equality.h"
#include "expr/memo.h"

#define FIRST_ENTRIES 32

/* A larger table would miss the processor's cache. */
#define MAX_ENTRIES 16384

/* The most bytes in a remembered value, or in its result */
#define MAX_REMEMBERED_SIZE 256

/* The hit rate is judged after this many misses. */
#define MISSES_IN_TRIAL 4096

/* pg_column_size can tell equal bytes apart by the form of their header. */
typedef enum Form
{
	UNUSED,
	PLAIN,
	SHORT_HEADER
} Form;

typedef struct Entry
{
	uint64 word;
	int64  value;
	int64  result;
	bool   result_is_null;
	uint8  form;
} Entry;

/* A value as the table knows it */
typedef struct Key
{
	uint64	 word;
	HllImage image;
	Form	 form;
} Key;

struct HllMemo
{
	HllEvaluator	*evaluator;
	const HllVector *values;
	int				 value_length;	/* 0 if values are passed by value */
	int				 result_length; /* likewise */

	/* For this epoch of the evaluator, in its memo_context */
	uint64 epoch;
	Entry *entries;
	size_t size; /* 0 or a power of two, and at least twice "count" */
	size_t count;
	bool   is_full;
	bool   is_abandoned;
	uint64 hits; /* in the current trial */
	uint64 misses;
};

/*
 * "length" and "by_value" describe the program's result.
 */
HllMemo *
hll_memo_create(const HllProgram *program, Var *column, int length,
				bool by_value)
{
	HllMemo *memo = palloc(sizeof(HllMemo));

	Assert(list_length(program->columns) == 1);
	*memo = (HllMemo){
		.evaluator = program->evaluator,
		.values = &((HllColumn *) linitial(program->columns))->vector,
		.value_length =
			get_typbyval(column->vartype) ? 0 : get_typlen(column->vartype),
		.result_length = by_value ? 0 : length};
	return memo;
}

static void
begin_epoch(HllMemo *memo)
{
	HllEvaluator *evaluator = memo->evaluator;

	if (evaluator->memo_context == NULL)
		evaluator->memo_context =
			AllocSetContextCreate(hll_evaluator_context(evaluator),
								  "HllScan memos", ALLOCSET_SMALL_SIZES);
	if (evaluator->memo_epoch != evaluator->epoch)
		MemoryContextReset(evaluator->memo_context);
	evaluator->memo_epoch = evaluator->epoch;
	*memo = (HllMemo){evaluator, memo->values, memo->value_length,
					  memo->result_length, .epoch = evaluator->epoch};
}

/* False for a null or a toasted value, which are not remembered. */
static pg_attribute_always_inline bool
read_key(const HllVector *values, int row, int length, Key *key)
{
	int64 value = values->values[row];

	if (hll_is_null(values, row))
		return false;
	*key = (Key){.word = value, .form = PLAIN};
	if (length == 0)
		return true;
	if (!hll_image_of(&key->image, value, length) ||
		key->image.size > MAX_REMEMBERED_SIZE)
		return false;

	key->word = hll_word_of_image(key->image);
	if (length == -1 && VARATT_IS_1B(DatumGetPointer((Datum) value)))
		key->form = SHORT_HEADER;
	return true;
}

static inline size_t
first_place(uint64 word)
{
	return murmur_avalanche(word + hll_secret);
}

/* Returns the key's entry, or the unused one where it belongs. */
static pg_attribute_always_inline Entry *
find_entry(const HllMemo *memo, int length, const Key *key)
{
	for (size_t at = first_place(key->word);; at++)
	{
		Entry	*entry = &memo->entries[at & (memo->size - 1)];
		HllImage image;

		if (entry->form == UNUSED)
			return entry;
		if (entry->word == key->word && entry->form == key->form &&
			(length == 0 || !hll_word_is_hash(key->word) ||
			 (hll_image_of(&image, entry->value, length) &&
			  hll_long_images_equal(image, key->image))))
			return entry;
	}
}

static pg_attribute_always_inline int
recall(const HllMemo *memo, int length, HllRows rows, HllVector *results,
	   uint16 *left)
{
	int	 count = 0;
	bool has_nulls = false;

	for (int i = 0; i < rows.count; i++)
	{
		int			 row = rows.index[i];
		const Entry *entry = NULL;
		Key			 key;

		if (read_key(memo->values, row, length, &key))
			entry = find_entry(memo, length, &key);
		if (entry == NULL || entry->form == UNUSED)
		{
			left[count++] = (uint16) row;
			continue;
		}
		results->values[row] = entry->result;
		results->nulls[row] = entry->result_is_null;
		has_nulls |= entry->result_is_null;
	}
	results->has_nulls = has_nulls;
	return count;
}

/*
 * Fills in the results that are known, and returns the rows that are left for
 * the evaluator.  Results passed by reference last until the epoch changes.
 */
HllRows
hll_memo_recall(HllMemo *memo, HllRows rows, HllVector *results, uint16 *left)
{
	int count;

	if (unlikely(memo->epoch != memo->evaluator->epoch))
		begin_epoch(memo);
	if (memo->count == 0 || memo->is_abandoned)
		return rows;

	if (memo->value_length == 0)
		count = recall(memo, 0, rows, results, left);
	else
		count = recall(memo, memo->value_length, rows, results, left);

	memo->hits += rows.count - count;
	memo->misses += count;
	if (memo->misses >= MISSES_IN_TRIAL)
	{
		memo->is_abandoned = memo->is_full && memo->hits < memo->misses;
		memo->hits = memo->misses = 0;
	}
	return (HllRows){count, left};
}

static bool
has_room(const HllMemo *memo, size_t size)
{
	return memo->evaluator->memo_context->mem_allocated + size <=
		   (size_t) work_mem * 1024 / 4;
}

/* False if the table may not grow. */
static bool
grow(HllMemo *memo)
{
	size_t size = Max(2 * memo->size, FIRST_ENTRIES);
	Entry *entries;

	if (size > MAX_ENTRIES || !has_room(memo, size * sizeof(Entry)))
		return false;

	entries = MemoryContextAllocZero(memo->evaluator->memo_context,
									 size * sizeof(Entry));
	for (size_t i = 0; i < memo->size; i++)
	{
		size_t at = first_place(memo->entries[i].word);

		if (memo->entries[i].form == UNUSED)
			continue;
		while (entries[at & (size - 1)].form != UNUSED)
			at++;
		entries[at & (size - 1)] = memo->entries[i];
	}
	if (memo->entries != NULL)
		pfree(memo->entries);
	memo->entries = entries;
	memo->size = size;
	return true;
}

static int64
keep(const HllMemo *memo, int64 value, int length)
{
	return length == 0
			   ? value
			   : hll_widen(hll_copy_for_vector((Datum) value, length,
											   memo->evaluator->memo_context));
}

/*
 * Remembers what the evaluator has computed for the rows that hll_memo_recall
 * left.
 */
void
hll_memo_remember(HllMemo *memo, HllRows rows, const HllVector *results)
{
	int length = memo->value_length;

	Assert(memo->epoch == memo->evaluator->epoch);
	for (int i = 0; i < rows.count && !memo->is_full; i++)
	{
		int	   row = rows.index[i];
		bool   isnull = hll_is_null(results, row);
		Key	   key;
		Entry *entry;

		/* Once the batch is full, nulls stand in for such results. */
		if (memo->result_length != 0 &&
			(hll_batch_is_full_at(memo->evaluator->batch, row) ||
			 (!isnull &&
			  datumGetSize((Datum) results->values[row], false,
						   memo->result_length) > MAX_REMEMBERED_SIZE)))
			continue;
		if (!read_key(memo->values, row, length, &key))
			continue;

		memo->is_full = !has_room(memo, 0) ||
						(2 * memo->count == memo->size && !grow(memo));
		if (memo->is_full)
			break;
		entry = find_entry(memo, length, &key);
		if (entry->form != UNUSED)
			continue;
		*entry = (Entry){
			key.word, keep(memo, memo->values->values[row], length),
			isnull ? 0 : keep(memo, results->values[row], memo->result_length),
			isnull, key.form};
		memo->count++;
	}
}
