/*
 * partial.c
 *		An aggregate's state on its way from one plan node to another.
 *
 * A partial state is never stored, and never leaves the server, so it need not
 * have the stored format.  Registers do have it.  The form for a set starts
 * with a byte that no stored sketch starts with.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "functions/partial.h"

#define FORM_HASHES 0xf1

/* In no order, as sorting them would cost more than all the rest. */
typedef struct PartialHashes
{
	int32	  vl_len_;
	uint8	  form;
	HllParams params;
	uint64	  hashes[FLEXIBLE_ARRAY_MEMBER];
} PartialHashes;

PG_FUNCTION_INFO_V1(hll_serialize);
PG_FUNCTION_INFO_V1(hll_deserialize);

bytea *
hll_write_partial(const HllSketch *sketch)
{
	size_t size =
		offsetof(PartialHashes, hashes) + sketch->count * sizeof(uint64);
	PartialHashes *partial;

	CHECK_FOR_INTERRUPTS();
	if (sketch->kind != HLL_EXPLICIT || sketch->count == 0)
		return DatumGetByteaP(hll_store_sketch(sketch, HLL_SPARSE_AUTO));

	partial = palloc(size);
	memset(partial, 0, offsetof(PartialHashes, hashes));
	SET_VARSIZE(partial, size);
	partial->form = FORM_HASHES;
	partial->params = sketch->params;
	hll_sketch_copy_hashes(sketch, (uint64_t *) partial->hashes);
	return (bytea *) partial;
}

static inline int
form_of(const bytea *partial)
{
	return VARSIZE(partial) > VARHDRSZ ? *(const uint8 *) VARDATA(partial) : 0;
}

/*
 * Adds what hll_write_partial wrote to a sketch that is empty, or has the same
 * parameters.
 */
void
hll_read_partial(HllSketch *sketch, const bytea *partial)
{
	const char *at = (const char *) partial + offsetof(PartialHashes, hashes);
	const char *end = (const char *) partial + VARSIZE(partial);

	CHECK_FOR_INTERRUPTS();
	if (form_of(partial) != FORM_HASHES)
	{
		HllView view = hll_open_datum(PointerGetDatum(partial));

		sketch->params = view.params;
		hll_check(hll_sketch_unite_view(sketch, &view));
		return;
	}

	/* In a tuple, the value is not aligned for these. */
	memcpy(&sketch->params,
		   (const char *) partial + offsetof(PartialHashes, params),
		   sizeof(HllParams));
	hll_check(hll_sketch_reserve(sketch, (end - at) / sizeof(uint64)));
	for (uint64 hash; at < end; at += sizeof(hash))
	{
		memcpy(&hash, at, sizeof(hash));
		hll_check(hll_sketch_add(sketch, hash));
	}
}

Datum
hll_serialize(PG_FUNCTION_ARGS)
{
	PG_RETURN_BYTEA_P(hll_write_partial((HllSketch *) PG_GETARG_POINTER(0)));
}

Datum
hll_deserialize(PG_FUNCTION_ARGS)
{
	bytea	  *partial = PG_GETARG_BYTEA_P(0);
	HllSketch *sketch;

	/* Only then are the bytes our own. */
	if (!AggCheckCallContext(fcinfo, NULL))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("this function can be called only by an aggregate"));

	sketch = hll_new_sketch((HllParams){0}, CurrentMemoryContext);
	hll_read_partial(sketch, partial);
	PG_RETURN_POINTER(sketch);
}
