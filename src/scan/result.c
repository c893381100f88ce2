/*
 * result.c
 *		Turns a group's state into what the scan emits for an aggregate.
 *
 * That is the work of the final function, or for a partial aggregate of the
 * serializing one, if there is such a function.  The rules are those of
 * nodeAgg.c.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "parser/parse_agg.h"
#include "utils/expandeddatum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "scan/caller.h"
#include "scan/result.h"
#include "server/catalog.h"

struct HllResult
{
	HllAggregate	*aggregate; /* which other results may share */
	AggState		*caller;
	FunctionCallInfo call;	 /* or NULL */
	int16			 length; /* of its type */
	bool			 spoils_state;
};

HllResult *
hll_result_create(Aggref *aggref, HllAggregate *aggregate)
{
	HllResult		 *result = palloc0(sizeof(HllResult));
	HeapTuple		  definition = hll_aggregate_definition(aggref->aggfnoid);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  function = hll_finishing_function(aggref, form);
	Oid				  types[FUNC_MAX_ARGS];
	int				  count = get_aggregate_argtypes(aggref, types);
	Expr			 *expr;

	result->aggregate = aggregate;
	result->caller = hll_caller_create(aggref, aggregate->source);
	result->length = get_typlen(aggref->aggtype);
	if (OidIsValid(function) && DO_AGGSPLIT_SKIPFINAL(aggref->aggsplit))
	{
		build_aggregate_serialfn_expr(function, &expr);
		result->call = hll_caller_prepare(result->caller, expr, InvalidOid);
	}
	else if (OidIsValid(function))
	{
		build_aggregate_finalfn_expr(
			types, 1 + (form->aggfinalextra ? count : 0), aggref->aggtranstype,
			aggref->aggtype, aggref->inputcollid, function, &expr);
		result->call =
			hll_caller_prepare(result->caller, expr, aggref->inputcollid);
		result->spoils_state = form->aggfinalmodify == AGGMODIFY_READ_WRITE;
	}
	ReleaseSysCache(definition);
	return result;
}

/*
 * Can the result be computed only once?
 */
bool
hll_result_spoils_state(const HllResult *result)
{
	return result->spoils_state;
}

/* Others may read the value after us, so none may change it in place. */
static inline NullableDatum
read_only(Datum value, bool isnull, int length)
{
	return (NullableDatum){MakeExpandedObjectReadOnly(value, isnull, length),
						   isnull};
}

NullableDatum
hll_result_compute(const HllResult *result, HllGroup *group,
				   const HllTargets *targets)
{
	const HllAggregate *aggregate = result->aggregate;
	FunctionCallInfo	call = result->call;
	NullableDatum		state =
		aggregate->methods->finish(hll_in_group(group, aggregate->offset));
	Datum value;

	state = read_only(state.value, state.isnull,
					  result->caller->curpertrans->transtypeLen);
	if (call == NULL)
		return state;

	/* Any further arguments are nulls. */
	if (call->flinfo->fn_strict && (state.isnull || call->nargs > 1))
		return (NullableDatum){0, true};

	result->caller->curaggcontext = targets->foreign_states;
	call->args[0] = state;
	for (int i = 1; i < call->nargs; i++)
		call->args[i] = (NullableDatum){0, true};
	call->isnull = false;
	value = FunctionCallInvoke(call);
	return read_only(value, call->isnull, result->length);
}
