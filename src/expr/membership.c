/*
 * membership.c
 *		Tests =, <>, IN and NOT IN, where equality is that of the bytes.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "nodes/nodeFuncs.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "expr/byte_equality.h"
#include "expr/predicate.h"

/* This many words are compared one and all, with no branch. */
#define FEW 4

typedef struct Member
{
	bool	 used;
	uint64	 word;
	HllImage image;
} Member;

typedef struct Membership
{
	HllPredicate base;
	HllColumn	*column;
	int16		 length; /* of the column's type */
	bool		 by_value;
	HllProgram	 members; /* gives an array, or the one member */
	bool		 is_array;
	Oid			 member_type;
	bool		 negated;

	/* For this epoch of the evaluator, in "context" */
	uint64		  epoch;
	MemoryContext context;
	int			  count;
	bool		  has_long;
	size_t		  largest;
	bool		  is_strict; /* false only for an empty array */
	uint8  truths[2]; /* of a value that is not a member, and of one that is */
	uint64 few[FEW];
	Member *table;
	size_t	mask;
} Membership;

static inline Member *
find_member(const Membership *predicate, uint64 word, HllImage image)
{
	for (size_t at = murmur_avalanche(word + hll_secret);; at++)
	{
		Member *member = &predicate->table[at & predicate->mask];

		if (!member->used ||
			(member->word == word &&
			 (predicate->by_value || !hll_word_is_hash(word) ||
			  hll_long_images_equal(member->image, image))))
			return member;
	}
}

static void
add_member(Membership *predicate, Datum value, int length)
{
	Member member = {.used = true};

	if (predicate->by_value)
		member.word = hll_word_of_datum(hll_widen(value), length);
	else
	{
		member.image = hll_detoasted_image(value, length, predicate->context);
		member.word = hll_word_of_image(member.image);
		predicate->largest = Max(predicate->largest, member.image.size);
		predicate->has_long |= hll_word_is_hash(member.word);
	}
	*find_member(predicate, member.word, member.image) = member;

	for (int i = predicate->count++; i < FEW; i++)
		predicate->few[i] = member.word;
}

/*
 * The members can raise an error, so they wait until a row needs them.
 */
static void
prepare(Membership *predicate)
{
	HllEvaluator *evaluator = predicate->members.evaluator;
	NullableDatum given;
	Datum		 *values = &given.value;
	bool		 *nulls = &given.isnull;
	int			  count = 1;
	int16		  length;
	bool		  by_value;
	char		  alignment;

	if (likely(predicate->epoch == evaluator->epoch) ||
		(predicate->epoch != 0 &&
		 hll_is_plain_value(predicate->members.state->expr)))
		return;

	get_typlenbyvalalign(predicate->member_type, &length, &by_value,
						 &alignment);
	given = hll_program_run_once(&predicate->members);
	if (predicate->is_array && !given.isnull)
	{
		ArrayType *array = DatumGetArrayTypeP(given.value);

		deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value,
						  alignment, &values, &nulls, &count);
	}

	MemoryContextReset(predicate->context);
	predicate->mask = pg_nextpower2_size_t(2 * (size_t) count + FEW) - 1;
	predicate->table = MemoryContextAllocExtended(
		predicate->context, (predicate->mask + 1) * sizeof(Member),
		MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);
	predicate->count = 0;
	predicate->has_long = false;
	predicate->largest = 0;
	predicate->is_strict = count > 0;
	predicate->truths[false] = HLL_TRUE * predicate->negated;
	predicate->truths[true] = HLL_TRUE * !predicate->negated;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (nulls[i])
			predicate->truths[false] = HLL_UNKNOWN;
		else
			add_member(predicate, values[i], length);
	}
	hll_evaluator_reset(evaluator);
	predicate->epoch = evaluator->epoch;
}

/* "few" is FEW, or 1 if there are no more. */
static inline bool
is_among_few(const Membership *predicate, int few, uint64 word)
{
	bool found = false;

#pragma GCC unroll 4
	for (int i = 0; i < few; i++)
		found |= word == predicate->few[i];
	return found;
}

static pg_noinline bool
is_toasted_member(const Membership *predicate, int64 value)
{
	HllImage image;
	bool	 found;

	/* As for the server's equality, the size can spare the fetching. */
	if (toast_raw_datum_size((Datum) value) - VARHDRSZ > predicate->largest)
		return false;

	image = hll_detoasted_image((Datum) value, -1, CurrentMemoryContext);
	found = find_member(predicate, hll_word_of_image(image), image)->used;
	hll_evaluator_reset(predicate->members.evaluator);
	return found;
}

static inline bool
is_member(const Membership *predicate, int64 value)
{
	HllImage image = {0};
	uint64	 word;

	if (predicate->by_value)
		word = hll_word_of_datum(value, predicate->length);
	else if (unlikely(!hll_image_of(&image, value, predicate->length)))
		return is_toasted_member(predicate, value);
	else
		word = predicate->has_long ? hll_word_of_image(image)
								   : hll_short_word(image);

	if (predicate->count <= FEW && !is_among_few(predicate, FEW, word))
		return false;
	return find_member(predicate, word, image)->used;
}

/*
 * The common case, of a few members whose words tell all.  "length" is 0 for a
 * value that is passed by value.
 */
static pg_attribute_always_inline void
evaluate_few(const Membership *original, int few, int length,
			 const HllVector *vector, HllRows rows, uint8 *truths)
{
	/* To the compiler, a store to "truths" might change the original. */
	Membership predicate = *original;

	for (int i = 0; i < rows.count; i++)
	{
		int64	 value = vector->values[rows.index[i]];
		HllImage image;
		bool	 found;

		if (length == 0)
			found = is_among_few(&predicate, few,
								 hll_word_of_datum(value, predicate.length));
		else if (likely(hll_image_of(&image, value, length)))
			found = is_among_few(&predicate, few, hll_short_word(image));
		else
			found = is_toasted_member(original, value);
		truths[rows.index[i]] = original->truths[found];
	}
}

static void
evaluate_membership(HllPredicate *base, HllRows rows, uint8 *truths)
{
	Membership		*predicate = (Membership *) base;
	const HllVector *vector = hll_reader_load(
		predicate->members.evaluator->batch->reader, predicate->column);
	uint16	kept[HLL_PAGE_ROWS];
	HllRows known = hll_rows_with_values(vector, rows, kept);

	prepare(predicate);
	if (predicate->count == 0)
		memset(truths, predicate->truths[false], HLL_PAGE_ROWS);
	else if (predicate->count > FEW || predicate->has_long ||
			 (!predicate->by_value && predicate->length != -1))
		for (int i = 0; i < known.count; i++)
			truths[known.index[i]] = predicate->truths[is_member(
				predicate, vector->values[known.index[i]])];
	else if (predicate->by_value)
		evaluate_few(predicate, FEW, 0, vector, known, truths);
	else if (predicate->count == 1)
		evaluate_few(predicate, 1, -1, vector, known, truths);
	else
		evaluate_few(predicate, FEW, -1, vector, known, truths);

	if (predicate->is_strict)
		hll_mark_nulls(vector, rows, truths);
}

static HllTruthRange
membership_on_bounds(HllPredicate *base, HllRangeBounds *range_bounds)
{
	Membership	   *predicate = (Membership *) base;
	HllColumnBounds bounds = range_bounds->of(range_bounds, predicate->column);
	uint64			inside = 0;
	uint8			truth;

	if (!predicate->by_value || !bounds.has_values || !bounds.is_bounded ||
		(predicate->epoch != predicate->members.evaluator->epoch &&
		 !hll_may_run_early(&predicate->members, range_bounds)))
		return HLL_ANY_TRUTH;

	prepare(predicate);
	for (size_t at = 0; at <= predicate->mask; at++)
		inside += predicate->table[at].used &&
				  (int64) predicate->table[at].word >= bounds.least &&
				  (int64) predicate->table[at].word <= bounds.greatest;
	if (inside != 0 &&
		inside - 1 != (uint64) bounds.greatest - (uint64) bounds.least)
		return HLL_ANY_TRUTH;

	truth = predicate->truths[inside != 0];
	bounds.has_nulls &= predicate->is_strict;
	return hll_with_nulls((HllTruthRange){truth, truth}, bounds);
}

static bool
is_image_equality(Oid opno, Oid collation)
{
	return OidIsValid(opno) &&
		   hll_compares_images(get_opcode(opno), collation);
}

/*
 * The negator must be the server's own, or it might be anything.
 */
static bool
is_image_inequality(Oid opno, Oid collation)
{
	return opno < FirstGenbkiObjectId &&
		   is_image_equality(get_negator(opno), collation);
}

HllPredicate *
hll_membership_predicate(Expr *expr, HllEvaluator *evaluator)
{
	Membership predicate = {
		.base = {evaluate_membership, membership_on_bounds},
		.is_array = IsA(expr, ScalarArrayOpExpr)};
	List *args;
	int	  side;

	if (predicate.is_array)
	{
		ScalarArrayOpExpr *call = (ScalarArrayOpExpr *) expr;

		predicate.negated = !call->useOr;
		if (!(predicate.negated ? is_image_inequality : is_image_equality)(
				call->opno, call->inputcollid))
			return NULL;
		args = call->args;
	}
	else if (IsA(expr, OpExpr))
	{
		OpExpr *call = (OpExpr *) expr;

		predicate.negated = is_image_inequality(call->opno, call->inputcollid);
		if (!predicate.negated &&
			!is_image_equality(call->opno, call->inputcollid))
			return NULL;
		args = call->args;
	}
	else
		return NULL;

	side = hll_column_operand(args);
	if (side < 0 || (side == 1 && predicate.is_array))
		return NULL;

	hll_check_permissions(expr);
	predicate.column = hll_evaluator_column(evaluator, list_nth(args, side));
	get_typlenbyval(exprType(list_nth(args, side)), &predicate.length,
					&predicate.by_value);
	predicate.member_type = exprType(list_nth(args, 1 - side));
	if (predicate.is_array)
		predicate.member_type = get_base_element_type(predicate.member_type);
	hll_program_init(&predicate.members, list_nth(args, 1 - side), evaluator);
	predicate.context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan members", ALLOCSET_SMALL_SIZES);
	return memcpy(palloc(sizeof(predicate)), &predicate, sizeof(predicate));
}
