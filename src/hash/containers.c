/*
 * containers.c
 *		Hashes of values that have parts.  hasher.c chooses among them.
 *
 * A container's hash is a chain through hll_murmur_pair, over everything that
 * its equality looks at, in order.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tsearch/ts_type.h"
#include "utils/arrayaccess.h"
#include "utils/jsonb.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"

#include "hash/hasher.h"

/* Links of the chain that stand for no value.  Any fixed numbers would do. */
typedef enum Mark
{
	MARK_START = HLL_ROW_START,
	MARK_NULL = HLL_NULL_PART,
	MARK_EMPTY_RANGE = 3,
	MARK_UNBOUNDED = 4,
	MARK_INCLUSIVE = 5,
	MARK_EXCLUSIVE = 6,
	MARK_ARRAY = 7,
	MARK_OBJECT = 8,
	MARK_SCALAR = 9,
	MARK_END = 10,
	MARK_STRING = 11,
	MARK_NUMBER = 12,
	MARK_FALSE = 13,
	MARK_TRUE = 14
} Mark;

typedef struct Part
{
	Oid		   type;
	Oid		   collation;
	HllHasher *hasher;
} Part;

/*
 * The hasher for one of the container's parts.  Anonymous records can change
 * their shape from row to row, so there is one for each type that turns up.
 */
static HllHasher *
part_hasher(HllHasher *container, Oid type, Oid collation)
{
	List		 *parts = container->cache;
	MemoryContext caller;
	Part		 *part;
	ListCell	 *cell;

	foreach(cell, parts)
	{
		part = lfirst(cell);
		if (part->type == type && part->collation == collation)
			return part->hasher;
	}

	caller = MemoryContextSwitchTo(container->context);
	part = palloc(sizeof(Part));
	*part = (Part){.type = type,
				   .collation = collation,
				   .hasher =
					   hll_field_hasher(type, collation, container->context)};
	container->cache = lappend(parts, part);
	MemoryContextSwitchTo(caller);
	return part->hasher;
}

static uint64
chain_part(uint64 chain, HllHasher *hasher, Datum value, bool isnull)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	return hll_murmur_pair(chain,
						   isnull ? MARK_NULL : hll_hash_datum(hasher, value));
}

static uint64
chain_string(uint64 chain, const char *string, size_t length)
{
	return hll_murmur_pair(hll_murmur_pair(chain, MARK_STRING),
						   hll_murmur_bytes(string, length, 0));
}

/*
 * Arrays are equal only if their bounds are.
 */
uint64
hll_hash_array(HllHasher *hasher, Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	HllHasher *element =
		part_hasher(hasher, ARR_ELEMTYPE(array), hasher->collation);
	int		   count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	uint64	   chain = hll_murmur_pair(MARK_ARRAY, ARR_NDIM(array));
	array_iter iterator;

	for (int i = 0; i < ARR_NDIM(array); i++)
	{
		chain = hll_murmur_pair(chain, ARR_LBOUND(array)[i]);
		chain = hll_murmur_pair(chain, ARR_DIMS(array)[i]);
	}

	array_iter_setup(&iterator, (AnyArrayType *) array);
	for (int i = 0; i < count; i++)
	{
		bool  isnull;
		Datum item = array_iter_next(&iterator, &isnull, i, element->typlen,
									 element->typbyval, element->typalign);

		chain = chain_part(chain, element, item, isnull);
	}
	hll_free_if_copy(array, value);
	return chain;
}

uint64
hll_hash_record(HllHasher *hasher, Datum value)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(value);
	HeapTupleData	tuple = {.t_len = HeapTupleHeaderGetDatumLength(header),
							 .t_data = header};
	TupleDesc desc = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
											HeapTupleHeaderGetTypMod(header));
	Datum	 *fields = palloc(desc->natts * (sizeof(Datum) + sizeof(bool)));
	bool	 *nulls = (bool *) (fields + desc->natts);
	uint64	  chain = MARK_START;

	heap_deform_tuple(&tuple, desc, fields, nulls);
	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(desc, i);

		if (!field->attisdropped)
			chain = chain_part(
				chain,
				part_hasher(hasher, field->atttypid, field->attcollation),
				fields[i], nulls[i]);
	}

	pfree(fields);
	ReleaseTupleDesc(desc);
	hll_free_if_copy(header, value);
	return chain;
}

static uint64
chain_bound(uint64 chain, HllHasher *hasher, const TypeCacheEntry *range_type,
			const RangeBound *bound)
{
	HllHasher *subtype = part_hasher(hasher, range_type->rngelemtype->type_id,
									 range_type->rng_collation);

	if (bound->infinite)
		return hll_murmur_pair(chain, MARK_UNBOUNDED);
	chain = hll_murmur_pair(chain, bound->inclusive ? MARK_INCLUSIVE
													: MARK_EXCLUSIVE);
	return chain_part(chain, subtype, bound->val, false);
}

uint64
hll_hash_range(HllHasher *hasher, Datum value)
{
	RangeType	   *range = DatumGetRangeTypeP(value);
	TypeCacheEntry *type =
		lookup_type_cache(hasher->type, TYPECACHE_RANGE_INFO);
	uint64	   chain = MARK_START;
	RangeBound lower;
	RangeBound upper;
	bool	   empty;

	range_deserialize(type, range, &lower, &upper, &empty);
	if (empty)
		chain = hll_murmur_pair(chain, MARK_EMPTY_RANGE);
	else
	{
		chain = chain_bound(chain, hasher, type, &lower);
		chain = chain_bound(chain, hasher, type, &upper);
	}
	hll_free_if_copy(range, value);
	return chain;
}

uint64
hll_hash_multirange(HllHasher *hasher, Datum value)
{
	MultirangeType *ranges = DatumGetMultirangeTypeP(value);
	TypeCacheEntry *type =
		lookup_type_cache(hasher->type, TYPECACHE_MULTIRANGE_INFO)->rngtype;
	uint64 chain = hll_murmur_pair(MARK_START, ranges->rangeCount);

	for (uint32 i = 0; i < ranges->rangeCount; i++)
	{
		RangeBound lower;
		RangeBound upper;

		multirange_get_bounds(type, ranges, i, &lower, &upper);
		chain = chain_bound(chain, hasher, type, &lower);
		chain = chain_bound(chain, hasher, type, &upper);
	}
	hll_free_if_copy(ranges, value);
	return chain;
}

static uint64
chain_json_item(uint64 chain, const JsonbValue *item)
{
	switch (item->type)
	{
		case jbvArray:
			return hll_murmur_pair(
				chain, item->val.array.rawScalar ? MARK_SCALAR : MARK_ARRAY);
		case jbvObject:
			return hll_murmur_pair(chain, MARK_OBJECT);
		case jbvString:
			return chain_string(chain, item->val.string.val,
								item->val.string.len);
		case jbvNumeric:
			return hll_murmur_pair(
				hll_murmur_pair(chain, MARK_NUMBER),
				hll_hash_numeric(NULL, NumericGetDatum(item->val.numeric)));
		case jbvBool:
			return hll_murmur_pair(chain,
								   item->val.boolean ? MARK_TRUE : MARK_FALSE);
		case jbvNull:
			return hll_murmur_pair(chain, MARK_NULL);
		default:
			elog(ERROR, "unexpected jsonb value type %d", (int) item->type);
	}
}

/*
 * jsonb stores its keys sorted, so equal documents give the same tokens.
 */
uint64
hll_hash_jsonb(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	Jsonb			  *document = DatumGetJsonbP(value);
	JsonbIterator	  *iterator = JsonbIteratorInit(&document->root);
	uint64			   chain = MARK_START;
	JsonbIteratorToken token;
	JsonbValue		   item;

	while ((token = JsonbIteratorNext(&iterator, &item, false)) != WJB_DONE)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_END_ARRAY || token == WJB_END_OBJECT)
			chain = hll_murmur_pair(chain, MARK_END);
		else
			chain = chain_json_item(chain, &item);
	}
	hll_free_if_copy(document, value);
	return chain;
}

/*
 * The equality of tsquery ignores weights and prefix marks.
 */
uint64
hll_hash_tsquery(HllHasher *hasher pg_attribute_unused(), Datum value)
{
	TSQuery query = DatumGetTSQuery(value);
	uint64	chain = hll_murmur_pair(MARK_START, query->size);

	for (int i = 0; i < query->size; i++)
	{
		const QueryItem *item = GETQUERY(query) + i;

		if (item->type == QI_VAL)
			chain = chain_string(chain,
								 GETOPERAND(query) + item->qoperand.distance,
								 item->qoperand.length);
		else
		{
			chain = hll_murmur_pair(chain, item->qoperator.oper);
			if (item->qoperator.oper == OP_PHRASE)
				chain = hll_murmur_pair(chain, item->qoperator.distance);
		}
	}
	return chain;
}
