/*
 * like.c
 *		Tests LIKE, for a constant with % at its ends and no other wildcard.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "expr/byte_equality.h"
#include "expr/predicate.h"

#define EVERY_BYTE UINT64CONST(0x0101010101010101)

typedef struct Like
{
	HllPredicate  base;
	HllEvaluator *evaluator;
	HllColumn	 *column;
	const uint8	 *literal;
	size_t		  size; /* at least 1 */
	bool		  any_before;
	bool		  any_after;
	bool		  negated;
} Like;

/*
 * Looks at eight places at once for the literal's first and last byte.  On
 * values as short as URLs, that makes the scan about twice as fast as memmem.
 */
static inline bool
contains(HllImage text, const uint8 *literal, size_t size)
{
	uint64 first = literal[0] * EVERY_BYTE;
	uint64 last = literal[size - 1] * EVERY_BYTE;

	/*
	 * The places from "end" on have been tried.  The last step reads before
	 * the text.
	 */
	for (ptrdiff_t end = (ptrdiff_t) (text.size - size + 1); end > 0; end -= 8)
	{
		const uint8 *at = text.bytes + end - 8;
		uint64		 differing = (hll_load_le64(at) ^ first) |
						   (hll_load_le64(at + size - 1) ^ last);

		/* This marks every byte that is zero, and perhaps some above one. */
		for (uint64 marks =
				 (differing - EVERY_BYTE) & ~differing & (EVERY_BYTE << 7);
			 marks != 0; marks &= marks - 1)
		{
			const uint8 *place = at + __builtin_ctzll(marks) / 8;

			if (place >= text.bytes && memcmp(place, literal, size) == 0)
				return true;
		}
	}
	return false;
}

static inline bool
matches(const Like *predicate, HllImage text)
{
	if (text.size < predicate->size)
		return false;
	if (predicate->any_before && predicate->any_after)
		return contains(text, predicate->literal, predicate->size);
	return memcmp(text.bytes + (predicate->any_before
									? text.size - predicate->size
									: 0),
				  predicate->literal, predicate->size) == 0;
}

static void
evaluate_like(HllPredicate *base, HllRows rows, uint8 *truths)
{
	Like			*predicate = (Like *) base;
	const HllVector *vector = hll_reader_load(
		predicate->evaluator->batch->reader, predicate->column);
	uint16	kept[HLL_PAGE_ROWS];
	HllRows known = hll_rows_with_values(vector, rows, kept);

	for (int i = 0; i < known.count; i++)
	{
		int		 row = known.index[i];
		HllImage text;

		if (unlikely(!hll_image_of(&text, vector->values[row], -1)))
		{
			hll_evaluator_reset(predicate->evaluator);
			text = hll_detoasted_image((Datum) vector->values[row], -1,
									   CurrentMemoryContext);
		}
		truths[row] =
			HLL_TRUE * (matches(predicate, text) != predicate->negated);
	}
	hll_evaluator_reset(predicate->evaluator);
	hll_mark_nulls(vector, rows, truths);
}

HllPredicate *
hll_like_predicate(Expr *expr, HllEvaluator *evaluator)
{
	OpExpr *call = (OpExpr *) expr;
	Like   predicate = {.base = {evaluate_like, NULL}, .evaluator = evaluator};
	Const *pattern;
	char  *literal;

	if (!IsA(expr, OpExpr) ||
		(call->opfuncid != F_TEXTLIKE && call->opfuncid != F_TEXTNLIKE) ||
		hll_column_operand(call->args) != 0 ||
		!hll_compares_images(F_TEXTEQ, call->inputcollid))
		return NULL;

	/*
	 * In other encodings, one character's bytes can be found inside another's.
	 */
	if (GetDatabaseEncoding() != PG_UTF8 &&
		pg_database_encoding_max_length() > 1)
		return NULL;

	pattern = lsecond(call->args);
	if (!IsA(pattern, Const) || pattern->constisnull)
		return NULL;
	literal = TextDatumGetCString(pattern->constvalue);
	predicate.any_before = literal[0] == '%';
	literal += predicate.any_before;
	predicate.size = strcspn(literal, "%_\\");
	predicate.any_after = literal[predicate.size] == '%';
	if (predicate.size == 0 ||
		literal[predicate.size + predicate.any_after] != '\0' ||
		(!predicate.any_before && !predicate.any_after))
		return NULL;

	hll_check_permissions(expr);
	predicate.literal = (const uint8 *) literal;
	predicate.negated = call->opfuncid == F_TEXTNLIKE;
	predicate.column = hll_evaluator_column(evaluator, linitial(call->args));
	return memcpy(palloc(sizeof(predicate)), &predicate, sizeof(predicate));
}
