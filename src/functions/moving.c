/*
 * moving.c
 *		The aggregates over a window frame whose start moves.
 *
 * The server first removes the rows that have left the frame, oldest first,
 * and then adds the new ones.  So a state never holds two rows that share no
 * frame, and raises just the errors that the plain aggregate would.  Rows that
 * FILTER rejects reach neither function.  Rather than remove a state's last
 * row, the server discards the state; it does so too if the inverse function
 * returns null, and then adds the whole frame again.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/execnodes.h"

#include "core/window.h"
#include "functions/aggregates.h"
#include "functions/estimates.h"
#include "functions/moving_files.h"
#include "hash/hasher.h"
#include "server/expanded.h"
#include "server/settings.h"

#define NO_ROW PG_UINT64_MAX

/* What the files' buffers and the allocator's small blocks take of work_mem */
#define OVERHEAD ((size_t) 4 * BLCKSZ)

typedef struct MovingState
{
	HllWindow window;

	/* The rest is for the aggregates that take parameters as arguments. */
	HllParams params;
	int64	  options[HLL_NUM_OPTIONS]; /* as the first row gave them */
	uint64	  other_options_row;		/* the first with different ones */
} MovingState;

PG_FUNCTION_INFO_V1(hll_agg_moving_trans);
PG_FUNCTION_INFO_V1(hll_add_moving_trans);
PG_FUNCTION_INFO_V1(hll_union_moving_trans);
PG_FUNCTION_INFO_V1(hll_moving_inverse);
PG_FUNCTION_INFO_V1(hll_count_moving_final);
PG_FUNCTION_INFO_V1(hll_agg_moving_final);
PG_FUNCTION_INFO_V1(hll_moving_pack);

/*
 * With an EXCLUDE clause the server calls these functions, but starts afresh
 * for every row.  They then pass each call on to the plain aggregate, which
 * adds rows faster, and the state is that aggregate's.
 */
static inline bool
frame_slides(FunctionCallInfo fcinfo)
{
	if (unlikely(fcinfo->context == NULL ||
				 !IsA(fcinfo->context, WindowAggState)))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("this function can be called only by a window"));
	return (((WindowAggState *) fcinfo->context)->frameOptions &
			FRAMEOPTION_EXCLUSION) == 0;
}

static MovingState *
get_state(FunctionCallInfo fcinfo)
{
	MemoryContext context;
	MovingState	 *state;
	size_t		  memory = (size_t) work_mem * 1024;

	if (likely(!PG_ARGISNULL(0)))
		return (MovingState *) PG_GETARG_POINTER(0);

	(void) AggCheckCallContext(fcinfo, &context);
	state = MemoryContextAllocZero(context, sizeof(MovingState));
	hll_window_init(&state->window, memory - Min(memory, OVERHEAD),
					hll_moving_files(fcinfo), &hll_palloc, context);
	state->other_options_row = NO_ROW;
	return state;
}

Datum
hll_agg_moving_trans(PG_FUNCTION_ARGS)
{
	MovingState *state;

	if (!frame_slides(fcinfo))
		return hll_agg_trans(fcinfo);

	state = get_state(fcinfo);
	if (PG_ARGISNULL(0))
		state->params = hll_row_params(fcinfo, HLL_INPUT_VALUES);
	else
		hll_check_row_log2m(fcinfo, state->params);

	if (PG_ARGISNULL(1))
		hll_check(hll_window_add_empty(&state->window, state->params));
	else
		hll_check(
			hll_window_add_hash(&state->window, state->params,
								hll_hash_datum(hll_argument_hasher(fcinfo, 1),
											   PG_GETARG_DATUM(1))));
	PG_RETURN_POINTER(state);
}

/* A null reads as a value that no parameter can have. */
static int64
option_argument(FunctionCallInfo fcinfo, HllOption option)
{
	int n = HLL_FIRST_OPTION + option;

	if (PG_ARGISNULL(n))
		return PG_INT64_MIN;
	return option == HLL_EXPTHRESH ? PG_GETARG_INT64(n) : PG_GETARG_INT32(n);
}

/*
 * hll_add_agg takes its parameters from the first row of the frame.  A row
 * that gives others matters only once it is the first, and may be invalid.
 */
Datum
hll_add_moving_trans(PG_FUNCTION_ARGS)
{
	MovingState *state;

	if (!frame_slides(fcinfo))
		return hll_add_trans(fcinfo);

	state = get_state(fcinfo);
	if (PG_ARGISNULL(0))
		state->params = hll_row_params(fcinfo, HLL_INPUT_HASHES);

	for (int option = 0; option < PG_NARGS() - HLL_FIRST_OPTION; option++)
	{
		if (PG_ARGISNULL(0))
			state->options[option] = option_argument(fcinfo, option);
		else if (state->options[option] != option_argument(fcinfo, option))
			state->other_options_row =
				Min(state->other_options_row, state->window.next_row);
	}

	if (PG_ARGISNULL(1))
		hll_check(hll_window_add_empty(&state->window, state->params));
	else
		hll_check(hll_window_add_hash(&state->window, state->params,
									  PG_GETARG_INT64(1)));
	PG_RETURN_POINTER(state);
}

static void
add_sketch(HllWindow *window, Datum datum)
{
	const HllSketch *expanded = hll_expanded_sketch(datum);
	HllStatus		 status;
	HllParams		 params;

	if (expanded != NULL && expanded->kind == HLL_FULL)
	{
		params = expanded->params;
		status = hll_window_add_full(window, expanded);
	}
	else
	{
		HllView view = hll_open_datum(datum);

		params = view.params;
		status = hll_window_add_view(window, &view);
	}
	hll_check_union(status, window->params, params);
}

Datum
hll_union_moving_trans(PG_FUNCTION_ARGS)
{
	MovingState *state;

	/*
	 * The plain state is null until the first sketch, but a moving transition
	 * function must not return null.  A null pointer stands in for that.
	 */
	if (!frame_slides(fcinfo))
	{
		Datum plain;

		fcinfo->args[0].isnull |= PG_GETARG_POINTER(0) == NULL;
		plain = hll_union_trans(fcinfo);
		fcinfo->isnull = false;
		return plain;
	}

	state = get_state(fcinfo);
	if (PG_ARGISNULL(1))
		hll_check(hll_window_add_null(&state->window));
	else
		add_sketch(&state->window, PG_GETARG_DATUM(1));
	PG_RETURN_POINTER(state);
}

/*
 * The inverse function of every aggregate.  The window knows its oldest row,
 * so a stored sketch is not read a second time.
 */
Datum
hll_moving_inverse(PG_FUNCTION_ARGS)
{
	MovingState *state;

	if (!frame_slides(fcinfo))
		PG_RETURN_NULL();

	state = get_state(fcinfo);
	if (state->window.first_row + 1 == state->other_options_row ||
		!hll_window_remove_row(&state->window))
		PG_RETURN_NULL();
	PG_RETURN_POINTER(state);
}

static Datum
store_window(HllWindow *window, int32 max_sparse)
{
	size_t size;
	bytea *value;

	if (hll_window_kind(window) == HLL_FULL)
		return hll_store_sketch(hll_window_registers(window), max_sparse);

	size = VARHDRSZ + hll_window_exact_size(window);
	value = palloc(size);
	SET_VARSIZE(value, size);
	hll_check(hll_window_encode_exact(window, (uint8 *) VARDATA(value)));
	return PointerGetDatum(value);
}

/*
 * The window of hll_count or hll_agg, or NULL if the plain final function
 * applies, as it does to an empty frame.
 */
static HllWindow *
final_window(FunctionCallInfo fcinfo)
{
	if (!frame_slides(fcinfo) || PG_ARGISNULL(0))
		return NULL;

	/* A type that cannot be counted is an error even with no values of it. */
	(void) hll_argument_hasher(fcinfo, 1);
	return &get_state(fcinfo)->window;
}

Datum
hll_count_moving_final(PG_FUNCTION_ARGS)
{
	HllWindow *window = final_window(fcinfo);
	HllSummary summary;

	if (window == NULL)
		return hll_count_final(fcinfo);
	if (hll_window_kind(window) != HLL_FULL)
		PG_RETURN_INT64(window->recent.count);

	hll_summarize_sketch(&summary, hll_window_registers(window));
	PG_RETURN_INT64(hll_summary_estimate(&summary));
}

Datum
hll_agg_moving_final(PG_FUNCTION_ARGS)
{
	HllWindow *window = final_window(fcinfo);

	if (window == NULL)
		return hll_agg_final(fcinfo);
	return store_window(window, HLL_SPARSE_AUTO);
}

Datum
hll_moving_pack(PG_FUNCTION_ARGS)
{
	bool	   slides = frame_slides(fcinfo);
	HllWindow *window;

	if (PG_ARGISNULL(0) || PG_GETARG_POINTER(0) == NULL)
		PG_RETURN_NULL();
	if (!slides)
		return hll_pack(fcinfo);

	window = &get_state(fcinfo)->window;
	if (hll_window_is_null(window))
		PG_RETURN_NULL();
	return store_window(window, hll_max_sparse);
}
