/*
 * datum.c
 *		Between SQL values and the core's sketches, and the errors on the way.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "funcapi.h"

#include "server/datum.h"

static void *
allocate_in_context(void *context, size_t size)
{
	return MemoryContextAllocZero(context, size);
}

const HllAllocator hll_palloc = {allocate_in_context, pfree};

/*
 * Refuses a size that no sketch has, so callers need not allocate for it.
 */
bool
hll_check_size(size_t size, Node *escontext)
{
	if (size <= HLL_MAX_SIZE)
		return true;
	errsave(escontext, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("hll value of %zu bytes is too large", size),
			errdetail("The largest sketch has %d bytes.", HLL_MAX_SIZE));
	return false;
}

/*
 * Opens a view of a detoasted value, or reports why it is no sketch.  Returns
 * false only after a soft error.
 */
bool
hll_validate(HllView *view, const bytea *value, int sqlstate, Node *escontext)
{
	const uint8 *bytes = (const uint8 *) VARDATA_ANY(value);
	size_t		 size = VARSIZE_ANY_EXHDR(value);
	HllStatus	 status = hll_view_open(view, bytes, size);

	if (likely(status == HLL_OK))
		return true;

	if (size >= 4 && memcmp(bytes, "HYLL", 4) == 0)
		errsave(
			escontext, errcode(sqlstate),
			errmsg("cannot read a Redis HyperLogLog as an hll value"),
			errdetail("Redis uses another hash and another format."),
			errhint(
				"Build the sketch from the original values with hll_agg."));
	else
		errsave(
			escontext, errcode(sqlstate),
			errmsg_plural("invalid hll value of %zu byte",
						  "invalid hll value of %zu bytes", size, size),
			errdetail("%s", hll_status_sentence(status)),
			errhint(
				"Copy the whole value again, or rebuild it with hll_agg."));
	return false;
}

/*
 * Detoasts and validates a stored value.  Every use goes through here, since
 * postgresql-hll stored whatever was cast from bytea.
 */
HllView
hll_open_datum(Datum datum)
{
	bytea  *value = (bytea *) DatumGetPointer(datum);
	HllView view;

	if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value))
	{
		hll_check_size(toast_raw_datum_size(datum) - VARHDRSZ, NULL);
		value = DatumGetByteaPP(datum);
	}
	hll_validate(&view, value, ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
	return view;
}

HllSketch *
hll_new_sketch(HllParams params, MemoryContext context)
{
	HllSketch *sketch = MemoryContextAlloc(context, sizeof(HllSketch));

	hll_sketch_init(sketch, params, &hll_palloc, context);
	return sketch;
}

HllSketch *
hll_load_sketch(const HllView *view)
{
	HllSketch *sketch = hll_new_sketch(view->params, CurrentMemoryContext);

	hll_check(hll_sketch_unite_view(sketch, view));
	return sketch;
}

/*
 * Loads a sketch as registers, even one that was stored as whole hashes.
 */
HllSketch *
hll_load_registers(const HllView *view)
{
	HllSketch *sketch = hll_load_sketch(view);

	hll_check(hll_sketch_make_full(sketch));
	return sketch;
}

Datum
hll_store_sketch(const HllSketch *sketch, int32 max_sparse)
{
	HllLayout layout = hll_choose_layout(sketch, max_sparse);
	bytea	 *value = palloc(VARHDRSZ + layout.size);

	SET_VARSIZE(value, VARHDRSZ + layout.size);
	hll_check(hll_encode(sketch, layout, (uint8 *) VARDATA(value)));
	return PointerGetDatum(value);
}

Datum
hll_empty_datum(HllParams params)
{
	HllSketch sketch;

	hll_sketch_init(&sketch, params, &hll_palloc, CurrentMemoryContext);
	return hll_store_sketch(&sketch, HLL_SPARSE_AUTO);
}

/*
 * The result of a function with OUT parameters, none of them null.
 */
Datum
hll_result_row(FunctionCallInfo fcinfo, Datum *values)
{
	TupleDesc desc;

	if (get_call_result_type(fcinfo, NULL, &desc) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(
		BlessTupleDesc(desc), values, palloc0(desc->natts * sizeof(bool))));
}

void
hll_check_union(HllStatus status, HllParams a, HllParams b)
{
	if (status == HLL_PARAMS_DIFFER || status == HLL_VERSIONS_DIFFER)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot unite %s with %s", hll_describe_params(a),
				   hll_describe_params(b)),
			errdetail("%s", hll_status_sentence(status)),
			status == HLL_PARAMS_DIFFER
				? errhint(
					  "Use hll_resize to give both the same parameters, with the smaller log2m.")
				: errhint(
					  "Build both with hll_agg, or both with hll_matrix_agg."));
	hll_check(status);
}
