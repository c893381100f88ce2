/*
 * finalize.c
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

#include "agg/caller.h"
#include "agg/finalize.h"
#include "server/catalog.h"

struct HllFinalizer
{
	HllAggregate	*aggregate; /* which other results may share */
	AggState		*caller;
	FunctionCallInfo call;	 /* or NULL */
	int16			 length; /* of the result's type */
	bool			 modifies_state;
};

HllFinalizer *
hll_finalizer_create(Aggref *aggref, HllAggregate *aggregate)
{
	HllFinalizer	 *finalizer = palloc0(sizeof(HllFinalizer));
	HeapTuple		  definition = hll_aggregate_definition(aggref->aggfnoid);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  function = hll_finishing_function(aggref, form);
	Oid				  types[FUNC_MAX_ARGS];
	int				  count = get_aggregate_argtypes(aggref, types);
	Expr			 *expr;

	finalizer->aggregate = aggregate;
	finalizer->caller = hll_caller_create(aggref, aggregate->evaluator);
	finalizer->length = get_typlen(aggref->aggtype);
	if (OidIsValid(function) && DO_AGGSPLIT_SKIPFINAL(aggref->aggsplit))
	{
		build_aggregate_serialfn_expr(function, &expr);
		finalizer->call =
			hll_caller_prepare(finalizer->caller, expr, InvalidOid);
	}
	else if (OidIsValid(function))
	{
		build_aggregate_finalfn_expr(
			types, 1 + (form->aggfinalextra ? count : 0), aggref->aggtranstype,
			aggref->aggtype, aggref->inputcollid, function, &expr);
		finalizer->call =
			hll_caller_prepare(finalizer->caller, expr, aggref->inputcollid);
		finalizer->modifies_state =
			form->aggfinalmodify == AGGMODIFY_READ_WRITE;
	}
	ReleaseSysCache(definition);
	return finalizer;
}

/*
 * Does the final function change the state, so that it can run only once?
 */
bool
hll_finalizer_modifies_state(const HllFinalizer *finalizer)
{
	return finalizer->modifies_state;
}

/* Others may read the value after us, so none may change it in place. */
static inline NullableDatum
read_only(Datum value, bool isnull, int length)
{
	return (NullableDatum){MakeExpandedObjectReadOnly(value, isnull, length),
						   isnull};
}

NullableDatum
hll_finalize(const HllFinalizer *finalizer, HllGroup *group)
{
	const HllAggregate *aggregate = finalizer->aggregate;
	FunctionCallInfo	call = finalizer->call;
	NullableDatum		state =
		aggregate->methods->finish(hll_state_of(aggregate, group));
	Datum value;

	state = read_only(state.value, state.isnull,
					  finalizer->caller->curpertrans->transtypeLen);
	if (call == NULL)
		return state;

	/* Any further arguments are nulls. */
	if (call->flinfo->fn_strict && (state.isnull || call->nargs > 1))
		return (NullableDatum){0, true};

	finalizer->caller->curaggcontext = aggregate->budget->generic_states;
	call->args[0] = state;
	for (int i = 1; i < call->nargs; i++)
		call->args[i] = (NullableDatum){0, true};
	call->isnull = false;
	value = FunctionCallInvoke(call);
	return read_only(value, call->isnull, finalizer->length);
}
