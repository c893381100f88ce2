/*
 * inspect.c
 *		SQL functions that show what is inside a sketch.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "server/datum.h"

#define REGISTERS_PER_LINE 32

PG_FUNCTION_INFO_V1(hll_schema_version);
PG_FUNCTION_INFO_V1(hll_type);
PG_FUNCTION_INFO_V1(hll_log2m);
PG_FUNCTION_INFO_V1(hll_regwidth);
PG_FUNCTION_INFO_V1(hll_expthresh);
PG_FUNCTION_INFO_V1(hll_sparseon);
PG_FUNCTION_INFO_V1(hll_registers);
PG_FUNCTION_INFO_V1(hll_print);

Datum
hll_schema_version(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_HLL(0).params.version);
}

Datum
hll_type(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_HLL(0).kind);
}

Datum
hll_log2m(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_HLL(0).params.log2m);
}

Datum
hll_regwidth(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_HLL(0).params.regwidth);
}

Datum
hll_expthresh(PG_FUNCTION_ARGS)
{
	HllParams params = PG_GETARG_HLL(0).params;
	Datum	  values[] = {Int64GetDatum(hll_params_get(params, HLL_EXPTHRESH)),
						  Int64GetDatum(hll_explicit_limit(params))};

	return hll_result_row(fcinfo, values);
}

Datum
hll_sparseon(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(PG_GETARG_HLL(0).params.sparseon);
}

Datum
hll_registers(PG_FUNCTION_ARGS)
{
	HllView	   view = PG_GETARG_HLL(0);
	int		   count = (int) hll_register_count(view.params);
	size_t	   size = ARR_OVERHEAD_NONULLS(1) + count * sizeof(int16);
	HllSketch *sketch;
	ArrayType *array;

	if (view.kind == HLL_UNDEFINED)
		PG_RETURN_NULL();
	sketch = hll_load_registers(&view);

	/* construct_array would need a Datum for each of up to 16 million. */
	array = palloc0(size);
	SET_VARSIZE(array, size);
	ARR_NDIM(array) = 1;
	ARR_ELEMTYPE(array) = INT2OID;
	ARR_DIMS(array)[0] = count;
	ARR_LBOUND(array)[0] = 1;
	for (int i = 0; i < count; i++)
		((int16 *) ARR_DATA_PTR(array))[i] = sketch->registers[i];
	PG_RETURN_ARRAYTYPE_P(array);
}

static void
print_params(StringInfo out, HllParams params)
{
	appendStringInfo(out, "nregs=%u, nbits=%d, expthresh=",
					 hll_register_count(params), params.regwidth);
	appendStringInfo(out, params.cutoff == HLL_CUTOFF_AUTO ? "-1(%u)" : "%u",
					 hll_explicit_limit(params));
	appendStringInfo(out, ", sparseon=%d", params.sparseon);
}

static void
print_hashes(StringInfo out, const HllView *view)
{
	appendStringInfo(out, "EXPLICIT, %u elements, ", view->count);
	print_params(out, view->params);
	appendStringInfoChar(out, ':');

	for (uint32 i = 0; i < view->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		appendStringInfo(out, "\n%u: %20lld ", i,
						 (long long) hll_view_hash(view, i));
	}
}

static void
print_registers(StringInfo out, const HllView *view)
{
	uint32		 count = hll_register_count(view->params);
	const uint8 *registers = hll_load_registers(view)->registers;
	HllHistogram histogram;

	hll_view_histogram(view, &histogram);
	appendStringInfo(out, "COMPRESSED, %u filled ",
					 count - histogram.counts[0]);
	print_params(out, view->params);
	appendStringInfoChar(out, ':');

	/* Like postgresql-hll, this prints whole lines only. */
	for (uint32 i = 0; i < count - count % REGISTERS_PER_LINE; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i % REGISTERS_PER_LINE == 0)
			appendStringInfo(out, "\n%4u: ", i);
		appendStringInfo(out, "%2d ", registers[i]);
	}
}

/*
 * Programs may parse this, so the text is that of postgresql-hll.
 */
Datum
hll_print(PG_FUNCTION_ARGS)
{
	HllView		   view = PG_GETARG_HLL(0);
	StringInfoData out;

	initStringInfo(&out);
	if (view.kind == HLL_EXPLICIT)
		print_hashes(&out, &view);
	else if (view.kind == HLL_SPARSE || view.kind == HLL_FULL)
		print_registers(&out, &view);
	else
	{
		appendStringInfoString(&out, view.kind == HLL_EMPTY ? "EMPTY, "
															: "UNDEFINED ");
		print_params(&out, view.params);
	}
	PG_RETURN_CSTRING(out.data);
}
