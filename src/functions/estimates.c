/*
 * estimates.c
 *		Counts from sketches, as SQL sees them.
 */
#include "postgres.h"

#include <math.h>

#include "core/bounds.h"
#include "core/estimate.h"
#include "functions/estimates.h"
#include "server/expanded.h"

PG_FUNCTION_INFO_V1(hll_estimate);
PG_FUNCTION_INFO_V1(hll_cardinality);
PG_FUNCTION_INFO_V1(hll_bounds);

void
hll_check_estimable(HllParams params)
{
	if (params.log2m < HLL_MIN_LOG2M)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot estimate from a sketch of log2m %d", params.log2m),
			errdetail("The estimators need at least 16 registers."),
			errhint("Build the sketch with log2m %d or more.", HLL_MIN_LOG2M));
}

void
hll_summarize_view(HllSummary *summary, const HllView *view)
{
	summary->kind = view->kind;
	summary->exact_count = view->count;
	if (view->kind != HLL_UNDEFINED && !hll_kind_is_exact(view->kind))
	{
		hll_check_estimable(view->params);
		hll_view_histogram(view, &summary->histogram);
	}
}

void
hll_summarize_sketch(HllSummary *summary, const HllSketch *sketch)
{
	summary->kind = sketch->kind;
	summary->exact_count = sketch->count;
	if (sketch->kind != HLL_UNDEFINED && !hll_kind_is_exact(sketch->kind))
	{
		hll_check_estimable(sketch->params);
		hll_sketch_histogram(sketch, &summary->histogram);
	}
}

int64
hll_round_count(double count)
{
	count = rint(count);
	if (!FLOAT8_FITS_IN_INT64(count))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("estimate %g is out of range for type bigint", count));
	return (int64) count;
}

/*
 * Rounds an estimate, which is infinite if the sketch is saturated.
 */
int64
hll_round_estimate(double estimate, HllParams params)
{
	if (isinf(estimate))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("count is out of range for a sketch of %s",
					   hll_describe_params(params)),
				errdetail("Every register is saturated."),
				errhint("Build the sketch with a larger regwidth or log2m."));
	return hll_round_count(estimate);
}

int64
hll_summary_estimate(const HllSummary *summary)
{
	if (hll_kind_is_exact(summary->kind))
		return summary->exact_count;
	return hll_round_estimate(hll_estimate_improved(&summary->histogram),
							  summary->histogram.params);
}

double
hll_summary_cardinality(const HllSummary *summary)
{
	if (hll_kind_is_exact(summary->kind))
		return summary->exact_count;
	return hll_estimate_2007(&summary->histogram);
}

/*
 * Summarizes the first argument.  False if it is the undefined sketch.
 */
static bool
summarize_argument(HllSummary *summary, FunctionCallInfo fcinfo)
{
	const HllSketch *sketch = hll_expanded_sketch(PG_GETARG_DATUM(0));

	if (sketch != NULL)
		hll_summarize_sketch(summary, sketch);
	else
	{
		HllView view = PG_GETARG_HLL(0);

		hll_summarize_view(summary, &view);
	}
	return summary->kind != HLL_UNDEFINED;
}

Datum
hll_estimate(PG_FUNCTION_ARGS)
{
	HllSummary summary;

	if (!summarize_argument(&summary, fcinfo))
		PG_RETURN_NULL();
	PG_RETURN_INT64(hll_summary_estimate(&summary));
}

Datum
hll_cardinality(PG_FUNCTION_ARGS)
{
	HllSummary summary;

	if (!summarize_argument(&summary, fcinfo))
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(hll_summary_cardinality(&summary));
}

Datum
hll_bounds(PG_FUNCTION_ARGS)
{
	float8	   confidence = PG_GETARG_FLOAT8(1);
	HllSummary summary;
	Datum	   values[3];

	if (isnan(confidence) || confidence <= 0 || confidence >= 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("confidence %g is out of range", confidence),
				errdetail("It must be above 0 and below 1."),
				errhint("Write 0.95 for 95%%."));
	if (!summarize_argument(&summary, fcinfo))
		PG_RETURN_NULL();

	values[0] = values[1] = values[2] =
		Int64GetDatum(hll_summary_estimate(&summary));
	if (!hll_kind_is_exact(summary.kind))
	{
		HllInterval interval =
			hll_confidence_interval(&summary.histogram, confidence);

		values[0] = Int64GetDatum(hll_round_count(interval.low));
		values[2] = Int64GetDatum(hll_round_count(interval.high));
	}
	return hll_result_row(fcinfo, values);
}
