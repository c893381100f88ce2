/*
 * containers.c
 *		Hashes of values that have parts.  hasher.c chooses among them.
 *
 * A container's hash is a chain through hll_murmur_pair, over everything that
 * its equality looks at, in order.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tsearch/ts_type.h"
#include "utils/arrayaccess.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/syscache.h"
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

typedef struct Element
{
	Oid		   type;
	HllHasher *hasher;
} Element;

/* The fields of most rows fit on the stack. */
#define STACK_FIELDS 32

/* What it takes to hash the rows of one type. */
typedef struct RowShape
{
	Oid				type;
	int32			typmod;
	TypeCacheEntry *named;		/* NULL for an anonymous row type... */
	uint64			identifier; /* ...else ALTER TYPE changes this */
	TupleDesc		desc;
	HllHasher	   *fields[FLEXIBLE_ARRAY_MEMBER]; /* NULL if dropped */
} RowShape;

static inline uint64
chain_part(uint64 chain, HllHasher *hasher, Datum value, bool isnull)
{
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
 * The hasher of an array's elements.  Those of anyarray, as in pg_stats, can
 * change their type from row to row, so there is one for each that turns up.
 */
static HllHasher *
element_hasher(HllHasher *array, Oid type)
{
	MemoryContext caller;
	Element		 *element;
	ListCell	 *cell;

	foreach(cell, (List *) array->cache)
	{
		element = lfirst(cell);
		if (element->type == type)
			return element->hasher;
	}

	caller = MemoryContextSwitchTo(array->context);
	element = palloc(sizeof(Element));
	element->type = type;
	element->hasher = hll_field_hasher(type, array->collation, array->context);
	array->cache = lappend(array->cache, element);
	MemoryContextSwitchTo(caller);
	return element->hasher;
}

static uint64
chain_dimensions(const HllHasher *hasher, ArrayType *array, int count)
{
	uint64 chain;

	/* Its equality ignores the bounds, which are most often from 0. */
	if (hasher->type == OIDVECTOROID)
		return hll_murmur_pair(
			hll_murmur_pair(hll_murmur_pair(MARK_ARRAY, 1), 0), count);

	chain = hll_murmur_pair(MARK_ARRAY, ARR_NDIM(array));
	for (int i = 0; i < ARR_NDIM(array); i++)
	{
		chain = hll_murmur_pair(chain, ARR_LBOUND(array)[i]);
		chain = hll_murmur_pair(chain, ARR_DIMS(array)[i]);
	}
	return chain;
}

uint64
hll_hash_array(HllHasher *hasher, Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	HllHasher *element = element_hasher(hasher, ARR_ELEMTYPE(array));
	int		   count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	uint64	   chain = chain_dimensions(hasher, array, count);
	array_iter iterator;

	check_stack_depth();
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

static pg_noinline RowShape *
add_row_shape(HllHasher *hasher, Oid type, int32 typmod)
{
	MemoryContext caller = MemoryContextSwitchTo(hasher->context);
	TupleDesc	  desc = lookup_rowtype_tupdesc_copy(type, typmod);
	RowShape	 *shape = palloc0(offsetof(RowShape, fields) +
								  desc->natts * sizeof(HllHasher *));

	shape->type = type;
	shape->typmod = typmod;
	shape->desc = desc;
	if (type != RECORDOID)
	{
		shape->named = lookup_type_cache(type, TYPECACHE_TUPDESC);
		shape->identifier = shape->named->tupDesc_identifier;
	}

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(desc, i);

		if (!field->attisdropped)
			shape->fields[i] = hll_field_hasher(
				field->atttypid, field->attcollation, hasher->context);
	}
	hasher->cache = lcons(shape, hasher->cache);
	MemoryContextSwitchTo(caller);
	return shape;
}

/*
 * Anonymous rows can change their shape from one to the next, so a hasher
 * keeps each that turns up.
 */
static inline RowShape *
row_shape(HllHasher *hasher, HeapTupleHeader row)
{
	Oid		  type = HeapTupleHeaderGetTypeId(row);
	int32	  typmod = HeapTupleHeaderGetTypMod(row);
	ListCell *cell;

	foreach(cell, (List *) hasher->cache)
	{
		RowShape *shape = lfirst(cell);

		if (shape->type == type && shape->typmod == typmod &&
			(shape->named == NULL ||
			 shape->named->tupDesc_identifier == shape->identifier))
			return shape;
	}
	return add_row_shape(hasher, type, typmod);
}

uint64
hll_hash_record(HllHasher *hasher, Datum value)
{
	HeapTupleHeader header = DatumGetHeapTupleHeader(value);
	HeapTupleData	tuple = {.t_len = HeapTupleHeaderGetDatumLength(header),
							 .t_data = header};
	RowShape	   *shape = row_shape(hasher, header);
	int				count = shape->desc->natts;
	Datum			stack_values[STACK_FIELDS];
	bool			stack_nulls[STACK_FIELDS];
	Datum		   *values = stack_values;
	bool		   *nulls = stack_nulls;
	uint64			chain = MARK_START;

	check_stack_depth();
	if (count > STACK_FIELDS)
	{
		values = palloc(count * (sizeof(Datum) + sizeof(bool)));
		nulls = (bool *) (values + count);
	}

	heap_deform_tuple(&tuple, shape->desc, values, nulls);
	for (int i = 0; i < count; i++)
		if (shape->fields[i] != NULL)
			chain = chain_part(chain, shape->fields[i], values[i], nulls[i]);

	if (values != stack_values)
		pfree(values);
	hll_free_if_copy(header, value);
	return chain;
}

/*
 * A range's operator class can be that of another type, as text_ops is for
 * citext.  The bounds are then equal as values of that type.
 */
static Oid
bound_type(const TypeCacheEntry *range)
{
	Oid		  subtype = range->rngelemtype->type_id;
	HeapTuple tuple =
		SearchSysCache1(RANGETYPE, ObjectIdGetDatum(range->type_id));
	Oid opclass;
	Oid compared_as;
	Oid equality;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for range type %u", range->type_id);
	opclass = ((Form_pg_range) GETSTRUCT(tuple))->rngsubopc;
	ReleaseSysCache(tuple);

	compared_as = get_opclass_input_type(opclass);
	equality = get_opfamily_member(get_opclass_family(opclass), compared_as,
								   compared_as, BTEqualStrategyNumber);
	if (equality != lookup_type_cache(subtype, TYPECACHE_EQ_OPR)->eq_opr &&
		equality == lookup_type_cache(compared_as, TYPECACHE_EQ_OPR)->eq_opr)
		return compared_as;
	return subtype;
}

static uint64
chain_bound(uint64 chain, HllHasher *hasher, const TypeCacheEntry *range_type,
			const RangeBound *bound)
{
	if (hasher->cache == NULL)
		hasher->cache =
			hll_field_hasher(bound_type(range_type), range_type->rng_collation,
							 hasher->context);

	if (bound->infinite)
		return hll_murmur_pair(chain, MARK_UNBOUNDED);

	check_stack_depth();
	chain = hll_murmur_pair(chain, bound->inclusive ? MARK_INCLUSIVE
													: MARK_EXCLUSIVE);
	return chain_part(chain, hasher->cache, bound->val, false);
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
