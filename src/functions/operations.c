/*
 * operations.c
 *		SQL functions that make a sketch from others.
 */
#include "postgres.h"

#include "core/resize.h"
#include "server/datum.h"
#include "server/settings.h"

PG_FUNCTION_INFO_V1(hll_empty);
PG_FUNCTION_INFO_V1(hll_add);
PG_FUNCTION_INFO_V1(hll_add_rev);
PG_FUNCTION_INFO_V1(hll_union);
PG_FUNCTION_INFO_V1(hll_resize);

Datum
hll_empty(PG_FUNCTION_ARGS)
{
	return hll_empty_datum(
		hll_override_params(hll_session_defaults(), fcinfo->args, PG_NARGS()));
}

/*
 * The union of two explicit sketches, or NULL unless it is explicit too.
 */
static bytea *
merge_hashes(const HllView *a, const HllView *b)
{
	bytea *result;
	size_t size;

	if (a->kind != HLL_EXPLICIT || b->kind != HLL_EXPLICIT ||
		hll_params_match(a->params, b->params) != HLL_OK)
		return NULL;

	result = palloc(VARHDRSZ + HLL_HEADER_SIZE + a->body_size + b->body_size);
	size = hll_view_merge_hashes(a, b, (uint8 *) VARDATA(result));
	SET_VARSIZE(result, VARHDRSZ + size);
	return size > 0 ? result : NULL;
}

static Datum
unite(const HllView *a, const HllView *b)
{
	bytea	  *merged = merge_hashes(a, b);
	HllSketch *sketch;

	if (merged != NULL)
		return PointerGetDatum(merged);

	sketch = hll_load_sketch(a);
	hll_check_union(hll_sketch_unite_view(sketch, b), a->params, b->params);
	return hll_store_sketch(sketch, hll_max_sparse);
}

/*
 * To add a hash is to unite with a sketch of that hash alone.
 */
static Datum
add_hash(Datum stored, uint64 hash)
{
	HllView view = hll_open_datum(stored);
	uint8	bytes[HLL_HEADER_SIZE + sizeof(hash)];
	HllView single;

	if (view.params.version == HLL_VERSION_MATRIX)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot add an hll_hashval to a matrix sketch"),
			errdetail("%s", hll_status_sentence(HLL_VERSIONS_DIFFER)),
			errhint("Unite it with the hll_matrix_agg of the new values."));

	hll_write_header(bytes, view.params, HLL_EXPLICIT);
	hll_store_be64(bytes + HLL_HEADER_SIZE, hash);
	hll_check(hll_view_open(&single, bytes, sizeof(bytes)));
	return unite(&view, &single);
}

Datum
hll_add(PG_FUNCTION_ARGS)
{
	return add_hash(PG_GETARG_DATUM(0), PG_GETARG_INT64(1));
}

Datum
hll_add_rev(PG_FUNCTION_ARGS)
{
	return add_hash(PG_GETARG_DATUM(1), PG_GETARG_INT64(0));
}

Datum
hll_union(PG_FUNCTION_ARGS)
{
	HllView a = PG_GETARG_HLL(0);
	HllView b = PG_GETARG_HLL(1);

	return unite(&a, &b);
}

Datum
hll_resize(PG_FUNCTION_ARGS)
{
	HllView	   view = PG_GETARG_HLL(0);
	HllSketch *sketch;
	HllStatus  status;

	hll_checked_log2m(PG_GETARG_INT32(1), NULL);
	sketch = hll_new_sketch(
		hll_override_params(view.params, fcinfo->args + 1, PG_NARGS() - 1),
		CurrentMemoryContext);

	status = hll_sketch_resize(sketch, &view);
	if (status != HLL_OK)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot resize %s to %s", hll_describe_params(view.params),
				   hll_describe_params(sketch->params)),
			errdetail("%s", hll_status_sentence(status)),
			status == HLL_LOST_HASHES
				? errhint(
					  "Choose a smaller expthresh, or build the sketch again from its values.")
				: errhint(
					  "Keep that parameter, or build the sketch again from its values."));
	return hll_store_sketch(sketch, HLL_SPARSE_AUTO);
}
