/*
 * hashing.c
 *		Hashes an aggregate's argument in the rows of a batch.
 *
 * The results are those of hll_hash_datum, with a loop for each common type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"

#include "agg/hashing.h"
#include "core/kernels.h"
#include "expr/byte_equality.h"
#include "server/catalog.h"

/*
 * Each level takes 5 kB of stack, so deeper rows are left to the evaluator.
 */
#define MAX_ROW_DEPTH 8

static HllHashing *
new_hashing(Expr *expr, HllHashingMode mode, Oid collation, int depth,
			HllEvaluator *evaluator)
{
	HllHashing *hashing = palloc(sizeof(HllHashing));
	ListCell   *cell;

	*hashing = (HllHashing){.evaluator = evaluator,
							.mode = mode,
							.type = exprType((Node *) expr),
							.collation = collation};
	if (mode == HLL_AS_BYTES || !IsA(expr, RowExpr) ||
		hashing->type != RECORDOID || depth == MAX_ROW_DEPTH)
		hashing->value_expr = hll_value_expr_create(expr, evaluator);
	else
		foreach(cell, ((RowExpr *) expr)->args)
			hashing->fields = lappend(hashing->fields,
									  new_hashing(lfirst(cell), HLL_AS_FIELD,
												  exprCollation(lfirst(cell)),
												  depth + 1, evaluator));
	return hashing;
}

/*
 * For hll_add_agg(hll_hash_*(x)), the call whose work we do ourselves; else
 * NULL.
 */
static FuncExpr *
hash_call(const Aggref *aggref)
{
	FuncExpr *call =
		(FuncExpr *) linitial_node(TargetEntry, aggref->args)->expr;
	PGFunction function;
	Const	  *seed;

	if (!IsA(call, FuncExpr) ||
		hll_aggregate_input(aggref, NULL) != HLL_INPUT_HASHES)
		return NULL;
	function = hll_c_function(call->funcid);
	if (!hll_hashes_bytes(function))
		return function == hll_hash ? call : NULL;

	/* A negative seed has a warning to give. */
	seed = lsecond(call->args);
	return IsA(seed, Const) && !seed->constisnull &&
				   DatumGetInt32(seed->constvalue) >= 0
			   ? call
			   : NULL;
}

/*
 * The expression whose values an aggregate takes in.
 */
Expr *
hll_hashed_expr(const Aggref *aggref)
{
	FuncExpr *call = hash_call(aggref);

	return call != NULL ? linitial(call->args)
						: linitial_node(TargetEntry, aggref->args)->expr;
}

/* How an aggregate hashes hll_hashed_expr.  Sets only the hasher's inputs. */
static HllHashing
hashing_of(const Aggref *aggref)
{
	FuncExpr *call = hash_call(aggref);
	Oid		  type = exprType((Node *) hll_hashed_expr(aggref));

	if (call == NULL || list_length(call->args) == 1)
		return (HllHashing){.mode = HLL_AS_COUNTED,
							.type = type,
							.collation = call == NULL ? aggref->inputcollid
													  : call->inputcollid};
	return (HllHashing){
		.mode = HLL_AS_BYTES,
		.type = type,
		.seed = DatumGetUInt32(lsecond_node(Const, call->args)->constvalue)};
}

HllHashing *
hll_hashing_create(const Aggref *aggref, HllEvaluator *evaluator)
{
	HllHashing	how = hashing_of(aggref);
	HllHashing *hashing;

	hll_check_permissions((Expr *) hash_call(aggref));
	hashing = new_hashing(hll_hashed_expr(aggref), how.mode, how.collation, 0,
						  evaluator);
	hashing->seed = how.seed;
	return hashing;
}

static HllHasher *
create_hasher(const HllHashing *hashing, MemoryContext context)
{
	if (hashing->mode == HLL_AS_BYTES)
		return hll_bytes_hasher(hashing->type, hashing->seed, context);
	if (hashing->mode == HLL_AS_FIELD)
		return hll_field_hasher(hashing->type, hashing->collation, context);
	return hll_counting_hasher(hashing->type, hashing->collation, context);
}

/*
 * The hasher of an aggregate's argument, which must not be a ROW().
 */
HllHasher *
hll_aggregate_hasher(const Aggref *aggref)
{
	HllHashing how = hashing_of(aggref);

	return create_hasher(&how, CurrentMemoryContext);
}

static inline HllHasher *
hasher_of(HllHashing *hashing)
{
	if (unlikely(hashing->hasher == NULL))
		hashing->hasher =
			create_hasher(hashing, hll_evaluator_context(hashing->evaluator));
	return hashing->hasher;
}

/*
 * Moves hashes that are in the order of the rows to the rows' positions.  The
 * rows ascend, so going backwards overwrites none that is still to move.
 */
static void
spread_to_rows(uint64 *hashes, HllRows rows)
{
	for (int i = rows.count; i > 0; i--)
		hashes[rows.index[i - 1]] = hashes[i - 1];
}

static void
hash_words(const HllHasher *hasher, const HllVector *values, HllRows rows,
		   uint64 *hashes)
{
	int first = rows.index[0];

	if (hll_rows_are_adjacent(rows))
	{
		hll_kernels->hash_words(hashes + first,
								(const uint64 *) values->values + first,
								rows.count, hasher->word_width, hasher->seed);
		return;
	}

	for (int i = 0; i < rows.count; i++)
		hashes[i] = values->values[rows.index[i]];
	hll_kernels->hash_words(hashes, hashes, rows.count, hasher->word_width,
							hasher->seed);
	spread_to_rows(hashes, rows);
}

/* For a type of 16 bytes, such as uuid, with seed 0. */
static void
hash_blocks(const HllVector *values, HllRows rows, uint64 *hashes)
{
	uint64 seconds[HLL_PAGE_ROWS];

	for (int i = 0; i < rows.count; i++)
	{
		const uint8 *block = (const uint8 *) DatumGetPointer(
			(Datum) values->values[rows.index[i]]);

		hashes[i] = hll_load_le64(block);
		seconds[i] = hll_load_le64(block + 8);
	}
	hll_kernels->hash_pairs(hashes, seconds, rows.count);
	spread_to_rows(hashes, rows);
}

static void
hash_bytes(HllHasher *hasher, const HllVector *values, HllRows rows,
		   uint64 *hashes)
{
	int	   length = hasher->typlen;
	uint32 seed = hasher->seed;

	for (int i = 0; i < rows.count; i++)
	{
		int		 row = rows.index[i];
		HllImage image;

		if (unlikely(!hll_image_of(&image, values->values[row], length)))
		{
			CHECK_FOR_INTERRUPTS();
			hashes[row] = hll_hash_datum(hasher, (Datum) values->values[row]);
		}
		else if (image.size < MURMUR_BLOCK)
			hashes[row] = hll_murmur_short(image.bytes, image.size, seed);
		else
			hashes[row] = hll_murmur_bytes(image.bytes, image.size, seed);
	}
}

static void
hash_values(HllHashing *hashing, const HllVector *values, HllRows rows,
			uint64 *hashes)
{
	HllHasher *hasher = hasher_of(hashing);

	hll_batch_look_ahead(hashing->evaluator->batch);
	if (hasher->word_width > 0)
		hash_words(hasher, values, rows, hashes);
	else if (hasher->hash == hll_hash_fixed_bytes &&
			 hasher->typlen == MURMUR_BLOCK && hasher->seed == 0)
		hash_blocks(values, rows, hashes);
	else if (hasher->hash == hll_hash_varlena_bytes ||
			 hasher->hash == hll_hash_fixed_bytes)
		hash_bytes(hasher, values, rows, hashes);
	else
		for (int i = 0; i < rows.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			hashes[rows.index[i]] =
				hll_hash_datum(hasher, (Datum) values->values[rows.index[i]]);
			hll_evaluator_reset(hashing->evaluator);
		}
}

static void
hash_fields(const HllHashing *hashing, HllRows rows, HllVector *hashes)
{
	HllVector part;
	uint64	 *chained = (uint64 *) hashes->values;
	uint64	  parts[HLL_PAGE_ROWS];
	ListCell *cell;

	check_stack_depth();
	hashes->has_nulls = false;
	for (int i = 0; i < rows.count; i++)
		chained[i] = HLL_ROW_START;

	foreach(cell, hashing->fields)
	{
		HllHashing *field = lfirst(cell);

		/*
		 * A field of a type that cannot be counted is an error, even if null.
		 */
		if (field->value_expr != NULL && rows.count > 0)
			(void) hasher_of(field);
		hll_hashing_compute(field, rows, &part);

		for (int i = 0; i < rows.count; i++)
			parts[i] = hll_is_null(&part, rows.index[i])
						   ? HLL_NULL_PART
						   : (uint64) part.values[rows.index[i]];
		hll_kernels->hash_pairs(chained, parts, rows.count);
	}
	spread_to_rows(chained, rows);
}

/*
 * Computes the hash of each row's value.  A null value has a null hash.
 */
void
hll_hashing_compute(HllHashing *hashing, HllRows rows, HllVector *hashes)
{
	const HllVector *values;
	uint16			 kept[HLL_PAGE_ROWS];

	if (hashing->value_expr == NULL)
	{
		hash_fields(hashing, rows, hashes);
		return;
	}

	values = hll_value_expr_compute(hashing->value_expr, rows, hashes);
	hashes->has_nulls = values->has_nulls;
	if (values->has_nulls && values != hashes)
		memcpy(hashes->nulls, values->nulls, sizeof(hashes->nulls));

	rows = hll_rows_with_values(values, rows, kept);
	if (rows.count > 0)
		hash_values(hashing, values, rows, (uint64 *) hashes->values);
}
