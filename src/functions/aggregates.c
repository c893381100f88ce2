/*
 * aggregates.c
 *		The aggregates, whose state is an HllSketch but in a sliding frame.
 *
 * The state is made at a group's first row, null or not, and is NULL for a
 * group of no rows.  Final functions leave it unchanged, so that windows and
 * several aggregates can share it.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "miscadmin.h"
#include "utils/syscache.h"

#include "core/matrix.h"
#include "functions/aggregates.h"
#include "functions/estimates.h"
#include "functions/partial.h"
#include "hash/hasher.h"
#include "server/catalog.h"
#include "server/expanded.h"
#include "server/settings.h"

#define PG_GETARG_STATE(n) \
	(PG_ARGISNULL(n) ? NULL : (HllSketch *) PG_GETARG_POINTER(n))

PG_FUNCTION_INFO_V1(hll_agg_trans);
PG_FUNCTION_INFO_V1(hll_matrix_trans);
PG_FUNCTION_INFO_V1(hll_add_trans);
PG_FUNCTION_INFO_V1(hll_union_trans);
PG_FUNCTION_INFO_V1(hll_agg_combine);
PG_FUNCTION_INFO_V1(hll_union_internal);
PG_FUNCTION_INFO_V1(hll_count_final);
PG_FUNCTION_INFO_V1(hll_agg_final);
PG_FUNCTION_INFO_V1(hll_matrix_final);
PG_FUNCTION_INFO_V1(hll_pack);
PG_FUNCTION_INFO_V1(hll_card_unpacked);
PG_FUNCTION_INFO_V1(hll_floor_card_unpacked);
PG_FUNCTION_INFO_V1(hll_ceil_card_unpacked);

static bool
has_our_partial_states(Form_pg_aggregate form)
{
	PGFunction combine = hll_c_function(form->aggcombinefn);

	return (combine == hll_agg_combine || combine == hll_union_internal) &&
		   hll_c_function(form->aggserialfn) == hll_serialize &&
		   hll_c_function(form->aggdeserialfn) == hll_deserialize;
}

bool
hll_state_is_sketch(const Aggref *aggref)
{
	HeapTuple tuple = hll_aggregate_definition(aggref->aggfnoid);
	bool result = has_our_partial_states((Form_pg_aggregate) GETSTRUCT(tuple));

	ReleaseSysCache(tuple);
	return result;
}

/*
 * Recognizes a plain call of one of our aggregates, and gives its final
 * function if asked.  DISTINCT and ORDER BY need the server's sort.
 */
HllInput
hll_aggregate_input(const Aggref *aggref, PGFunction *final)
{
	HeapTuple		  tuple;
	Form_pg_aggregate form;
	PGFunction		  transition = NULL;

	if (aggref->aggdistinct != NIL || aggref->aggorder != NIL)
		return HLL_INPUT_OTHER;

	tuple = hll_aggregate_definition(aggref->aggfnoid);
	form = (Form_pg_aggregate) GETSTRUCT(tuple);
	if (has_our_partial_states(form))
	{
		transition = hll_c_function(form->aggtransfn);
		if (final != NULL)
			*final = hll_c_function(form->aggfinalfn);
	}
	ReleaseSysCache(tuple);

	if (transition == hll_agg_trans)
		return HLL_INPUT_VALUES;
	if (transition == hll_matrix_trans)
		return HLL_INPUT_MATRIX;
	return transition == hll_add_trans ? HLL_INPUT_HASHES : HLL_INPUT_OTHER;
}

/*
 * A bad log2m is most often a second column, meant to be counted.
 */
static const char *
log2m_hint(HllParams params)
{
	if (params.version == HLL_VERSION_MATRIX)
		return "The second argument is log2m.";
	return "The second argument is log2m. To count distinct pairs, write hll_count((a, b)).";
}

/*
 * The parameters that an aggregate's "count" trailing arguments ask for.
 */
HllParams
hll_aggregate_params(HllInput input, const NullableDatum *options, int count)
{
	HllParams params;

	if (input == HLL_INPUT_HASHES)
		return hll_override_params(hll_session_defaults(), options, count);

	params = input == HLL_INPUT_MATRIX
				 ? hll_matrix_params(HLL_DEFAULT_MATRIX_LOG2M)
				 : hll_standard_params(HLL_DEFAULT_LOG2M);
	if (count == 0)
		return params;

	if (options[0].isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("log2m must not be null"),
				errhint("%s", log2m_hint(params)));
	params.log2m =
		hll_checked_log2m(DatumGetInt32(options[0].value), log2m_hint(params));
	return params;
}

static pg_noinline HllSketch *
new_state(FunctionCallInfo fcinfo, HllParams params)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("this function can be called only by an aggregate"));
	return hll_new_sketch(params, context);
}

/*
 * The parameters that a call of a transition function asks for.
 */
pg_noinline HllParams
hll_row_params(FunctionCallInfo fcinfo, HllInput input)
{
	return hll_aggregate_params(input, fcinfo->args + HLL_FIRST_OPTION,
								PG_NARGS() - HLL_FIRST_OPTION);
}

static void
check_same_log2m(HllParams first, HllParams later)
{
	if (first.log2m != later.log2m)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg(
				"log2m must be the same on every row, but is both %d and %d",
				Min(first.log2m, later.log2m), Max(first.log2m, later.log2m)),
			errhint("%s", log2m_hint(first)));
}

static inline bool
log2m_differs(FunctionCallInfo fcinfo, const HllParams *params)
{
	return PG_NARGS() > HLL_FIRST_OPTION &&
		   (PG_ARGISNULL(HLL_FIRST_OPTION) ||
			PG_GETARG_INT32(HLL_FIRST_OPTION) != params->log2m);
}

/*
 * Refuses a row of hll_count or hll_agg whose log2m is not the first row's.
 */
void
hll_check_row_log2m(FunctionCallInfo fcinfo, HllParams first)
{
	if (unlikely(log2m_differs(fcinfo, &first)))
		check_same_log2m(first, hll_row_params(fcinfo, HLL_INPUT_VALUES));
}

/*
 * The state for a row.  hll_add_agg, like postgresql-hll's, looks only at the
 * first row's parameters.
 */
static pg_attribute_always_inline HllSketch *
row_state(FunctionCallInfo fcinfo, HllInput input)
{
	HllSketch *state = (HllSketch *) PG_GETARG_POINTER(0);

	if (unlikely(PG_ARGISNULL(0)))
		return new_state(fcinfo, hll_row_params(fcinfo, input));

	if (input != HLL_INPUT_HASHES &&
		unlikely(log2m_differs(fcinfo, &state->params)))
		check_same_log2m(state->params, hll_row_params(fcinfo, input));
	return state;
}

static pg_noinline Datum
add_any_value(FunctionCallInfo fcinfo)
{
	HllSketch *state = row_state(fcinfo, HLL_INPUT_VALUES);

	if (!PG_ARGISNULL(1))
		hll_check(hll_sketch_add(state,
								 hll_hash_datum(hll_argument_hasher(fcinfo, 1),
												PG_GETARG_DATUM(1))));
	PG_RETURN_POINTER(state);
}

/*
 * The commonest case, an integer for a full sketch, makes no call, and so has
 * no CPU registers to save.
 */
Datum
hll_agg_trans(PG_FUNCTION_ARGS)
{
	HllSketch		*state = PG_GETARG_STATE(0);
	const HllHasher *hasher = fcinfo->flinfo->fn_extra;

	if (unlikely(state == NULL || state->kind != HLL_FULL || hasher == NULL ||
				 hasher->word_width == 0 || PG_ARGISNULL(1) ||
				 log2m_differs(fcinfo, &state->params)))
		return add_any_value(fcinfo);

	hll_registers_add(
		state->registers, state->params,
		hll_murmur_word(PG_GETARG_DATUM(1), hasher->word_width, 0));
	PG_RETURN_POINTER(state);
}

Datum
hll_matrix_trans(PG_FUNCTION_ARGS)
{
	HllSketch *state = row_state(fcinfo, HLL_INPUT_MATRIX);

	if (!PG_ARGISNULL(1))
		hll_check(hll_sketch_add(
			state, hll_matrix_item(PG_GETARG_UINT32(1), state->params.log2m)));
	PG_RETURN_POINTER(state);
}

Datum
hll_add_trans(PG_FUNCTION_ARGS)
{
	HllSketch *state = row_state(fcinfo, HLL_INPUT_HASHES);

	if (!PG_ARGISNULL(1))
		hll_check(hll_sketch_add(state, PG_GETARG_INT64(1)));
	PG_RETURN_POINTER(state);
}

static Datum
return_state(FunctionCallInfo fcinfo, HllSketch *state)
{
	fcinfo->isnull = (state == NULL);
	PG_RETURN_POINTER(state);
}

/*
 * Uniting stored sketches waits on memory more than it computes.  Rows fill a
 * page from its end, so the next sketch probably ends where this one starts.
 */
static inline void
prefetch_next_row(const HllView *view)
{
	size_t size = Min(view->body_size, BLCKSZ / 4) + HLL_CACHE_LINE;

	for (size_t back = HLL_CACHE_LINE; back <= size; back += HLL_CACHE_LINE)
		__builtin_prefetch(view->body - back);
}

Datum
hll_union_trans(PG_FUNCTION_ARGS)
{
	HllSketch		*state = PG_GETARG_STATE(0);
	const HllSketch *expanded =
		PG_ARGISNULL(1) ? NULL : hll_expanded_sketch(PG_GETARG_DATUM(1));

	if (expanded != NULL)
	{
		HllStatus status;

		if (state == NULL)
			state = new_state(fcinfo, expanded->params);
		status = hll_sketch_unite(state, expanded);
		hll_check_union(status, state->params, expanded->params);
	}
	else if (!PG_ARGISNULL(1))
	{
		HllView	  view = PG_GETARG_HLL(1);
		HllStatus status;

		prefetch_next_row(&view);
		if (state == NULL)
			state = new_state(fcinfo, view.params);
		status = hll_sketch_unite_view(state, &view);
		hll_check_union(status, state->params, view.params);
	}
	return return_state(fcinfo, state);
}

Datum
hll_union_internal(PG_FUNCTION_ARGS)
{
	HllSketch *state = PG_GETARG_STATE(0);
	HllSketch *other = PG_GETARG_STATE(1);

	if (other != NULL)
	{
		HllStatus status;

		CHECK_FOR_INTERRUPTS();
		if (state == NULL)
			state = new_state(fcinfo, other->params);
		status = hll_sketch_unite(state, other);
		hll_check_union(status, state->params, other->params);
	}
	return return_state(fcinfo, state);
}

/*
 * A varying log2m must fail even if each worker saw just one value of it.
 */
Datum
hll_agg_combine(PG_FUNCTION_ARGS)
{
	HllSketch *state = PG_GETARG_STATE(0);
	HllSketch *other = PG_GETARG_STATE(1);

	if (state != NULL && other != NULL)
		check_same_log2m(state->params, other->params);
	return hll_union_internal(fcinfo);
}

/*
 * The state to finish, which over no rows is an empty sketch.
 */
static const HllSketch *
final_state(FunctionCallInfo fcinfo, HllInput input)
{
	CHECK_FOR_INTERRUPTS();

	/* A type that cannot be counted is an error even with no values of it. */
	if (input == HLL_INPUT_VALUES)
		(void) hll_argument_hasher(fcinfo, 1);

	if (PG_ARGISNULL(0))
		return hll_new_sketch(hll_aggregate_params(input, NULL, 0),
							  CurrentMemoryContext);
	return (HllSketch *) PG_GETARG_POINTER(0);
}

Datum
hll_count_final(PG_FUNCTION_ARGS)
{
	HllSummary summary;

	hll_summarize_sketch(&summary, final_state(fcinfo, HLL_INPUT_VALUES));
	PG_RETURN_INT64(hll_summary_estimate(&summary));
}

Datum
hll_agg_final(PG_FUNCTION_ARGS)
{
	return hll_store_sketch(final_state(fcinfo, HLL_INPUT_VALUES),
							HLL_SPARSE_AUTO);
}

Datum
hll_matrix_final(PG_FUNCTION_ARGS)
{
	return hll_store_sketch(final_state(fcinfo, HLL_INPUT_MATRIX),
							HLL_SPARSE_AUTO);
}

Datum
hll_pack(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	return hll_store_sketch((HllSketch *) PG_GETARG_POINTER(0),
							hll_max_sparse);
}

/*
 * The remaining three are for aggregates that users of postgresql-hll have
 * defined themselves.  This sets the result to null where there is no count.
 */
static double
state_cardinality(FunctionCallInfo fcinfo)
{
	HllSketch *state = PG_GETARG_STATE(0);
	HllSummary summary;

	if (state == NULL || state->kind == HLL_UNDEFINED)
	{
		fcinfo->isnull = true;
		return 0;
	}
	hll_summarize_sketch(&summary, state);
	return hll_summary_cardinality(&summary);
}

Datum
hll_card_unpacked(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(state_cardinality(fcinfo));
}

Datum
hll_floor_card_unpacked(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(hll_round_count(floor(state_cardinality(fcinfo))));
}

Datum
hll_ceil_card_unpacked(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(hll_round_count(ceil(state_cardinality(fcinfo))));
}
