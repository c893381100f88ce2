/*
 * textbook.c
 *		SQL functions for the textbook algorithms.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "funcapi.h"
#include "utils/builtins.h"

#include "core/matrix.h"
#include "core/textbook.h"
#include "functions/estimates.h"

#define MAX_MORRIS_COUNTER (DBL_MAX_EXP - 1)

PG_FUNCTION_INFO_V1(hll_matrix_h);
PG_FUNCTION_INFO_V1(hll_matrix_f);
PG_FUNCTION_INFO_V1(hll_rho);
PG_FUNCTION_INFO_V1(hll_estimators);
PG_FUNCTION_INFO_V1(hll_morris_increment);
PG_FUNCTION_INFO_V1(hll_morris_estimate);

Datum
hll_matrix_h(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32((int32) hll_matrix_hash(PG_GETARG_UINT32(0)));
}

Datum
hll_matrix_f(PG_FUNCTION_ARGS)
{
	int log2m = hll_checked_log2m(PG_GETARG_INT32(1), NULL);

	PG_RETURN_INT32((int32) hll_matrix_select(PG_GETARG_UINT32(0), log2m));
}

Datum
hll_rho(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(hll_matrix_rho(PG_GETARG_UINT32(0)));
}

/*
 * Every method sees the same registers, even if the sketch is still exact.
 */
Datum
hll_estimators(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	HllView		   view = PG_GETARG_HLL(0);
	HllSummary	   summary;

	/* Looking up the row type would leak in every call. */
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	hll_summarize_sketch(&summary, hll_load_registers(&view));

	for (int i = 0; i < HLL_NUM_METHODS; i++)
	{
		double estimate = summary.kind == HLL_UNDEFINED
							  ? NAN
							  : hll_methods[i].estimate(&summary.histogram);
		Datum  values[] = {CStringGetTextDatum(hll_methods[i].name),
						   Float8GetDatum(estimate)};
		bool   nulls[] = {false, isnan(estimate)};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	return (Datum) 0;
}

static int
counter_argument(FunctionCallInfo fcinfo)
{
	int counter = PG_GETARG_INT16(0);

	if (counter < 0 || counter > MAX_MORRIS_COUNTER)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("Morris counter %d is out of range", counter),
				errdetail("A counter starts at 0 and ends at %d.",
						  MAX_MORRIS_COUNTER));
	return counter;
}

Datum
hll_morris_increment(PG_FUNCTION_ARGS)
{
	int counter = counter_argument(fcinfo);

	/* Drawing from random() is what makes setseed apply.  It has no inputs. */
	PG_RETURN_INT16(hll_morris_step(counter, DatumGetFloat8(drandom(fcinfo))));
}

Datum
hll_morris_estimate(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(hll_morris_count(counter_argument(fcinfo)));
}
