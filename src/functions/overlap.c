/*
 * overlap.c
 *		What two sketches have in common.
 */
#include "postgres.h"

#include "functions/estimates.h"

PG_FUNCTION_INFO_V1(hll_intersection);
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

static int64
estimate_view(const HllView *view)
{
	HllSummary summary;

	hll_summarize_view(&summary, view);
	return hll_summary_estimate(&summary);
}

static int64
estimate_union(const HllView *a, const HllView *b)
{
	HllSketch *sketch = hll_load_sketch(a);
	HllSummary summary;

	hll_check(hll_sketch_unite_view(sketch, b));
	hll_summarize_sketch(&summary, sketch);
	return hll_summary_estimate(&summary);
}

/*
 * Measures two of the arguments.  False if either is the undefined sketch.
 */
static bool
measure(Overlap *overlap, FunctionCallInfo fcinfo, int first, int second)
{
	HllView a = PG_GETARG_HLL(first);
	HllView b = PG_GETARG_HLL(second);

	if (a.kind != HLL_EMPTY && b.kind != HLL_EMPTY)
		hll_check_union(hll_params_match(a.params, b.params), a.params,
						b.params);
	if (a.kind == HLL_UNDEFINED || b.kind == HLL_UNDEFINED)
		return false;

	overlap->a = estimate_view(&a);
	overlap->b = estimate_view(&b);

	/* The union of two exact sketches may be too large to stay exact. */
	if (hll_kind_is_exact(a.kind) && hll_kind_is_exact(b.kind))
		overlap->both = hll_view_common_hashes(&a, &b);
	else
	{
		int64 larger = Max(overlap->a, overlap->b);
		int64 smaller = Min(overlap->a, overlap->b);
		int64 only_in_smaller = estimate_union(&a, &b) - larger;

		overlap->both = smaller - Min(Max(only_in_smaller, 0), smaller);
	}
	return true;
}

Datum
hll_intersection(PG_FUNCTION_ARGS)
{
	Overlap overlap;

	if (!measure(&overlap, fcinfo, 0, 1))
		PG_RETURN_NULL();
	PG_RETURN_INT64(overlap.both);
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
