/*
 * datum.c
 *		Between SQL values and the core's sketches, and the errors on the way.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "funcapi.h"

#include "server/datum.h"
#include "server/diagnosis.h"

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

static const char *
damage_hint(HllStatus status)
{
	if (status != HLL_BAD_VERSION)
		return "Copy the whole value again, or rebuild it with hll_agg.";
	return "This may be another system's sketch. Build one from the original values with hll_agg.";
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

	if (!hll_report_stranger(value, "hll", sqlstate, escontext))
		errsave(escontext, errcode(sqlstate),
				errmsg_plural("invalid hll value of %zu byte",
							  "invalid hll value of %zu bytes", size, size),
				errdetail("%s", hll_status_sentence(status)),
				errhint("%s", damage_hint(status)));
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

/*
 * If two sketches differ just as our two default log2m do, a hint that says
 * so; else NULL.
 */
const char *
hll_defaults_hint(HllParams a, HllParams b)
{
	HllParams coarse = a.log2m < b.log2m ? a : b;
	HllParams fine = a.log2m < b.log2m ? b : a;

	if (hll_params_match(coarse, hll_standard_params(HLL_PEER_LOG2M)) !=
			HLL_OK ||
		hll_params_match(fine, hll_standard_params(HLL_DEFAULT_LOG2M)) !=
			HLL_OK)
		return NULL;
	return "log2m defaults to 14 in hll_agg, but to 11 in hll_empty and hll_add_agg. Give them all the same log2m, or use hll_resize(sketch, 11).";
}

static const char *
union_hint(HllStatus status, HllParams a, HllParams b)
{
	const char *hint = hll_defaults_hint(a, b);

	if (status == HLL_VERSIONS_DIFFER)
		return "Build both with hll_agg, or both with hll_matrix_agg.";
	if (hint != NULL)
		return hint;
	return "Use hll_resize to give both the same parameters, with the smaller log2m.";
}

void
hll_check_union(HllStatus status, HllParams a, HllParams b)
{
	if (status == HLL_PARAMS_DIFFER || status == HLL_VERSIONS_DIFFER)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot unite %s with %s", hll_describe_params(a),
					   hll_describe_params(b)),
				errdetail("%s", hll_status_sentence(status)),
				errhint("%s", union_hint(status, a, b)));
	hll_check(status);
}
