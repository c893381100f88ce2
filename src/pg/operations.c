/*
 * operations.c
 *		SQL functions that make a sketch from others.
 */
#include "postgres.h"

#include "core/resize.h"
#include "pg/datum.h"
#include "pg/settings.h"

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

static Datum
add_hash(Datum stored, uint64 hash)
{
	HllView	   view = hll_open_datum(stored);
	HllSketch *sketch;

	if (view.params.version == HLL_VERSION_MATRIX)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot add an hll_hashval to a matrix sketch"),
			errdetail("%s", hll_status_sentence(HLL_VERSIONS_DIFFER)),
			errhint("Unite it with the hll_matrix_agg of the new values."));

	sketch = hll_load_sketch(&view);
	hll_check(hll_sketch_add(sketch, hash));
	return hll_store_sketch(sketch, hll_max_sparse);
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
	HllView	   a = PG_GETARG_HLL(0);
	HllView	   b = PG_GETARG_HLL(1);
	HllSketch *sketch = hll_load_sketch(&a);

	hll_check_union(hll_sketch_unite_view(sketch, &b), a.params, b.params);
	return hll_store_sketch(sketch, hll_max_sparse);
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
