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
	HllTest	   base;
	HllColumn *column;
	int16	   length; /* of the column's type */
	bool	   by_value;
	HllProgram members; /* gives an array, or the one member */
	bool	   is_array;
	Oid		   member_type;
	bool	   negated;

	/* For this run of the source, in "context" */
	uint64		  run;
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
find_member(const Membership *test, uint64 word, HllImage image)
{
	for (size_t at = murmur_avalanche(word + hll_secret);; at++)
	{
		Member *member = &test->table[at & test->mask];

		if (!member->used || (member->word == word &&
							  (test->by_value || !hll_word_is_hash(word) ||
							   hll_long_images_equal(member->image, image))))
			return member;
	}
}

static void
add_member(Membership *test, Datum value, int length)
{
	Member member = {.used = true};

	if (test->by_value)
		member.word = hll_word_of_datum(hll_widen(value), length);
	else
	{
		member.image = hll_detoasted_image(value, length, test->context);
		member.word = hll_word_of_image(member.image);
		test->largest = Max(test->largest, member.image.size);
		test->has_long |= hll_word_is_hash(member.word);
	}
	*find_member(test, member.word, member.image) = member;

	for (int i = test->count++; i < FEW; i++)
		test->few[i] = member.word;
}

/*
 * The members can raise an error, so they wait until a row needs them.
 */
static void
prepare(Membership *test)
{
	HllSource *source = test->members.source;
	bool	   isnull;
	Datum	   value;
	Datum	  *values = &value;
	bool	  *nulls = &isnull;
	int		   count = 1;
	int16	   length;
	bool	   by_value;
	char	   alignment;

	if (likely(test->run == source->run) ||
		(test->run != 0 && hll_is_plain_value(test->members.state->expr)))
		return;

	get_typlenbyvalalign(test->member_type, &length, &by_value, &alignment);
	value = hll_program_run(&test->members, 0, &isnull);
	if (test->is_array && !isnull)
	{
		ArrayType *array = DatumGetArrayTypeP(value);

		deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value,
						  alignment, &values, &nulls, &count);
	}

	MemoryContextReset(test->context);
	test->mask = pg_nextpower2_size_t(2 * (size_t) count + FEW) - 1;
	test->table = MemoryContextAllocExtended(
		test->context, (test->mask + 1) * sizeof(Member),
		MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);
	test->count = 0;
	test->has_long = false;
	test->largest = 0;
	test->is_strict = count > 0;
	test->truths[false] = HLL_TRUE * test->negated;
	test->truths[true] = HLL_TRUE * !test->negated;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (nulls[i])
			test->truths[false] = HLL_UNKNOWN;
		else
			add_member(test, values[i], length);
	}
	hll_source_reset(source);
	test->run = source->run;
}

/* "few" is FEW, or 1 if there are no more. */
static inline bool
is_among_few(const Membership *test, int few, uint64 word)
{
	bool found = false;

#pragma GCC unroll 4
	for (int i = 0; i < few; i++)
		found |= word == test->few[i];
	return found;
}

static pg_noinline bool
is_toasted_member(const Membership *test, int64 value)
{
	HllImage image;
	bool	 found;

	/* As for the server's equality, the size can spare the fetching. */
	if (toast_raw_datum_size((Datum) value) - VARHDRSZ > test->largest)
		return false;

	image = hll_detoasted_image((Datum) value, -1, CurrentMemoryContext);
	found = find_member(test, hll_word_of_image(image), image)->used;
	hll_source_reset(test->members.source);
	return found;
}

static inline bool
is_member(const Membership *test, int64 value)
{
	HllImage image = {0};
	uint64	 word;

	if (test->by_value)
		word = hll_word_of_datum(value, test->length);
	else if (unlikely(!hll_image_of(&image, value, test->length)))
		return is_toasted_member(test, value);
	else
		word =
			test->has_long ? hll_word_of_image(image) : hll_short_word(image);

	if (test->count <= FEW && !is_among_few(test, FEW, word))
		return false;
	return find_member(test, word, image)->used;
}

/*
 * The common case, of a few members whose words tell all.  "length" is 0 for a
 * value that is passed by value.
 */
static pg_attribute_always_inline void
test_few(const Membership *original, int few, int length,
		 const HllVector *vector, HllRows rows, uint8 *truths)
{
	/* To the compiler, a store to "truths" might change the original. */
	Membership test = *original;

	for (int i = 0; i < rows.count; i++)
	{
		int64	 value = vector->values[rows.index[i]];
		HllImage image;
		bool	 found;

		if (length == 0)
			found = is_among_few(&test, few,
								 hll_word_of_datum(value, test.length));
		else if (likely(hll_image_of(&image, value, length)))
			found = is_among_few(&test, few, hll_short_word(image));
		else
			found = is_toasted_member(original, value);
		truths[rows.index[i]] = original->truths[found];
	}
}

static void
run_membership(HllTest *base, HllRows rows, uint8 *truths)
{
	Membership		*test = (Membership *) base;
	const HllVector *vector =
		hll_reader_load(test->members.source->reader, test->column);
	uint16	kept[HLL_PAGE_ROWS];
	HllRows known = hll_rows_with_values(vector, rows, kept);

	prepare(test);
	if (test->count == 0)
		memset(truths, test->truths[false], HLL_PAGE_ROWS);
	else if (test->count > FEW || test->has_long ||
			 (!test->by_value && test->length != -1))
		for (int i = 0; i < known.count; i++)
			truths[known.index[i]] =
				test->truths[is_member(test, vector->values[known.index[i]])];
	else if (test->by_value)
		test_few(test, FEW, 0, vector, known, truths);
	else if (test->count == 1)
		test_few(test, 1, -1, vector, known, truths);
	else
		test_few(test, FEW, -1, vector, known, truths);

	if (test->is_strict)
		hll_mark_nulls(vector, rows, truths);
}

static HllTruths
judge_membership(HllTest *base, HllExtents *extents)
{
	Membership *test = (Membership *) base;
	HllExtent	extent = extents->of(extents, test->column);
	uint64		inside = 0;
	uint8		truth;

	if (!test->by_value || !extent.has_values || !extent.is_bounded ||
		(test->run != test->members.source->run &&
		 !hll_may_run_early(&test->members, extents)))
		return HLL_ANY_TRUTH;

	prepare(test);
	for (size_t at = 0; at <= test->mask; at++)
		inside += test->table[at].used &&
				  (int64) test->table[at].word >= extent.least &&
				  (int64) test->table[at].word <= extent.greatest;
	if (inside != 0 &&
		inside - 1 != (uint64) extent.greatest - (uint64) extent.least)
		return HLL_ANY_TRUTH;

	truth = test->truths[inside != 0];
	extent.has_nulls &= test->is_strict;
	return hll_with_nulls((HllTruths){truth, truth}, extent);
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

HllTest *
hll_membership_test(Expr *expr, HllSource *source)
{
	Membership test = {.base = {run_membership, judge_membership},
					   .is_array = IsA(expr, ScalarArrayOpExpr)};
	List	  *args;
	int		   side;

	if (test.is_array)
	{
		ScalarArrayOpExpr *call = (ScalarArrayOpExpr *) expr;

		test.negated = !call->useOr;
		if (!(test.negated ? is_image_inequality
						   : is_image_equality)(call->opno, call->inputcollid))
			return NULL;
		args = call->args;
	}
	else if (IsA(expr, OpExpr))
	{
		OpExpr *call = (OpExpr *) expr;

		test.negated = is_image_inequality(call->opno, call->inputcollid);
		if (!test.negated && !is_image_equality(call->opno, call->inputcollid))
			return NULL;
		args = call->args;
	}
	else
		return NULL;

	side = hll_column_operand(args);
	if (side < 0 || (side == 1 && test.is_array))
		return NULL;

	hll_check_permissions(expr);
	test.column = hll_source_column(source, list_nth(args, side));
	get_typlenbyval(exprType(list_nth(args, side)), &test.length,
					&test.by_value);
	test.member_type = exprType(list_nth(args, 1 - side));
	if (test.is_array)
		test.member_type = get_base_element_type(test.member_type);
	hll_program_init(&test.members, list_nth(args, 1 - side), source);
	test.context = AllocSetContextCreate(
		CurrentMemoryContext, "HllScan members", ALLOCSET_SMALL_SIZES);
	return memcpy(palloc(sizeof(test)), &test, sizeof(test));
}
