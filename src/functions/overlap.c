/*
 * overlap.c
 *		What sketches have in common.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"

#include "core/intersection.h"
#include "functions/estimates.h"

PG_FUNCTION_INFO_V1(hll_intersection);
PG_FUNCTION_INFO_V1(hll_intersection_bounds);
PG_FUNCTION_INFO_V1(hll_difference);
PG_FUNCTION_INFO_V1(hll_jaccard);
PG_FUNCTION_INFO_V1(hll_join_rows);

/* 0 <= both <= min(a, b), so all that follows from these is in range. */
typedef struct Overlap
{
	int64 a;
	int64 b;
	int64 both;
} Overlap;

static void
check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}

/*
 * Intersects sketches, with results that all fit a bigint.  False if any is
 * the undefined sketch.
 */
static bool
intersect(HllIntersection *result, const Datum *sketches, int count,
		  bool wants_bounds)
{
	const HllView *first = NULL; /* that is not empty */
	bool		   is_defined = true;

	*result = (HllIntersection){.count = count,
								.wants_bounds = wants_bounds,
								.allocator = &hll_palloc,
								.arena = CurrentMemoryContext,
								.check_interrupts = check_interrupts};
	for (int i = 0; i < count; i++)
	{
		HllView *view = &result->views[i];

		*view = hll_open_datum(sketches[i]);
		if (view->kind == HLL_EMPTY)
			continue;
		if (first == NULL)
			first = view;
		hll_check_union(hll_params_match(first->params, view->params),
						first->params, view->params);
		is_defined &= view->kind != HLL_UNDEFINED;
	}
	if (!is_defined)
		return false;

	for (int i = 0; i < count; i++)
		if (!hll_kind_is_exact(result->views[i].kind))
			hll_check_estimable(result->views[i].params);

	hll_check(hll_intersect(result));
	if (first != NULL)
	{
		for (int i = 0; i < count; i++)
			(void) hll_round_estimate(result->sizes[i], first->params);
		(void) hll_round_estimate(result->common.high, first->params);
	}
	return true;
}

/*
 * Intersects two arguments, and those in a variadic third.  False if any is
 * null or undefined.
 */
static bool
intersect_arguments(HllIntersection *result, FunctionCallInfo fcinfo,
					bool wants_bounds)
{
	Datum sketches[HLL_MAX_INTERSECTED] = {PG_GETARG_DATUM(0),
										   PG_GETARG_DATUM(1)};
	int	  count = 2;

	if (PG_NARGS() > 2)
	{
		ArrayType *more = PG_GETARG_ARRAYTYPE_P(2);
		int		   total = 2 + ArrayGetNItems(ARR_NDIM(more), ARR_DIMS(more));
		ArrayIterator iterator;
		bool		  isnull;

		if (total > HLL_MAX_INTERSECTED)
			ereport(
				ERROR, errcode(ERRCODE_TOO_MANY_ARGUMENTS),
				errmsg("cannot intersect more than %d sketches, but got %d",
					   HLL_MAX_INTERSECTED, total),
				errdetail(
					"Each further sketch doubles the work and adds to the error."));
		if (array_contains_nulls(more))
			return false;

		iterator = array_create_iterator(more, 0, NULL);
		while (count < total)
			(void) array_iterate(iterator, &sketches[count++], &isnull);
		array_free_iterator(iterator);
	}
	return intersect(result, sketches, count, wants_bounds);
}

/*
 * Measures two of the arguments.  False if either is the undefined sketch.
 */
static bool
measure(Overlap *overlap, FunctionCallInfo fcinfo, int first, int second)
{
	Datum sketches[] = {PG_GETARG_DATUM(first), PG_GETARG_DATUM(second)};
	HllIntersection result;

	if (!intersect(&result, sketches, lengthof(sketches), false))
		return false;
	*overlap = (Overlap){.a = (int64) result.sizes[0],
						 .b = (int64) result.sizes[1],
						 .both = (int64) result.common.estimate};
	return true;
}

Datum
hll_intersection(PG_FUNCTION_ARGS)
{
	HllIntersection result;

	if (!intersect_arguments(&result, fcinfo, false))
		PG_RETURN_NULL();
	PG_RETURN_INT64((int64) result.common.estimate);
}

Datum
hll_intersection_bounds(PG_FUNCTION_ARGS)
{
	HllIntersection result;
	Datum			values[3];

	if (!intersect_arguments(&result, fcinfo, true))
		PG_RETURN_NULL();
	values[0] = Int64GetDatum((int64) result.common.low);
	values[1] = Int64GetDatum((int64) result.common.estimate);
	values[2] = Int64GetDatum((int64) result.common.high);
	return hll_result_row(fcinfo, values);
}

Datum
hll_difference(PG_FUNCTION_ARGS)
{
	Overlap overlap;

	if (!measure(&overlap, fcinfo, 0, 1))
		PG_RETURN_NULL();
	PG_RETURN_INT64(overlap.a - overlap.both);
}

Datum
hll_jaccard(PG_FUNCTION_ARGS)
{
	Overlap overlap;

	if (!measure(&overlap, fcinfo, 0, 1) || (overlap.a == 0 && overlap.b == 0))
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(
		(double) overlap.both /
		((double) (overlap.a - overlap.both) + (double) overlap.b));
}

/*
 * Each shared value joins the rows that it has, on average, on each side.
 */
Datum
hll_join_rows(PG_FUNCTION_ARGS)
{
	int64	a_rows = PG_GETARG_INT64(1);
	int64	b_rows = PG_GETARG_INT64(3);
	Overlap overlap;

	if (a_rows < 0 || b_rows < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("row count %lld is negative",
					   (long long) Min(a_rows, b_rows)));
	if (!measure(&overlap, fcinfo, 0, 2))
		PG_RETURN_NULL();
	if (overlap.both == 0)
		PG_RETURN_INT64(0);

	PG_RETURN_INT64(hll_round_count(
		(double) a_rows * (double) b_rows * (double) overlap.both /
		((double) overlap.a * (double) overlap.b)));
}
