/*
 * foreign.c
 *		Any other aggregate, through its own transition function.
 *
 * The rules are those of nodeAgg.c.  A state sees its group's rows in the
 *order of the table, and is never split, even if the group goes to disk: so a
 *sum of floats is rounded as on the ordinary plan.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "executor/execExpr.h"
#include "executor/nodeAgg.h"
#include "parser/parse_agg.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/expandeddatum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "expr/term.h"
#include "scan/aggregate.h"
#include "server/catalog.h"
#include "server/server_version.h"

typedef struct Foreign
{
	HllAggregate base;
	HllTerm	   **arguments;

	/* What the functions may ask of their caller, through fmgr.h */
	AggState			*caller;
	AggStatePerTransData transition;
} Foreign;

static void
load_foreign(HllAggregate *base)
{
	for (int i = 0; i < base->input_count; i++)
		base->inputs[i].vector = hll_term_compute(
			((Foreign *) base)->arguments[i],
			hll_batch_rows(base->source, base->rows), &base->inputs[i].space);
}

static Datum
copy_to_states(const Foreign *self, Datum value, const HllTargets *targets)
{
	MemoryContext caller =
		MemoryContextSwitchTo(targets->foreign_states->ecxt_per_tuple_memory);

	value = datumCopy(value, self->transition.transtypeByVal,
					  self->transition.transtypeLen);
	MemoryContextSwitchTo(caller);
	return value;
}

static void
start_foreign(HllAggregate *base, void *memory, const HllTargets *targets)
{
	Foreign			*self = (Foreign *) base;
	AggStatePerGroup state = memory;

	state->transValueIsNull = state->noTransValue =
		self->transition.initValueIsNull;
	if (!state->noTransValue)
		state->transValue =
			copy_to_states(self, self->transition.initValue, targets);
}

static inline void
call_transition(Foreign *self, AggStatePerGroup state)
{
	FunctionCallInfo call = self->transition.transfn_fcinfo;
	Datum			 result;

	call->args[0] =
		(NullableDatum){state->transValue, state->transValueIsNull};
	call->isnull = false;
	result = FunctionCallInvoke(call);

	if (!self->transition.transtypeByVal && result != state->transValue)
	{
		MemoryContext current = CurrentMemoryContext;

		result = hll_copy_transition_value(
			self->caller, &self->transition, result, call->isnull,
			state->transValue, state->transValueIsNull);
		MemoryContextSwitchTo(current);
	}
	state->transValue = result;
	state->transValueIsNull = call->isnull;
}

static void
advance_foreign(HllAggregate *base, HllTargets *targets)
{
	Foreign		  *self = (Foreign *) base;
	NullableDatum *arguments = self->transition.transfn_fcinfo->args + 1;
	bool		   strict = self->transition.transfn.fn_strict;
	HllRows		   rows = base->rows;

	self->caller->curaggcontext = targets->foreign_states;
	for (int i = 0; strict && i < base->input_count; i++)
		rows = hll_rows_with_values(base->inputs[i].vector, rows, base->index);

	for (int i = 0; i < rows.count; i++)
	{
		int				 row = rows.index[i];
		AggStatePerGroup state =
			hll_in_group(hll_target(targets, row), base->offset);

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < base->input_count; j++)
			arguments[j] =
				(NullableDatum){(Datum) base->inputs[j].vector->values[row],
								hll_is_null(base->inputs[j].vector, row)};

		/*
		 * A strict function's first input is the state, and a null state is
		 * final.
		 */
		if (likely(!strict || !state->transValueIsNull))
			call_transition(self, state);
		else if (state->noTransValue)
			*state =
				(AggStatePerGroupData){.transValue = copy_to_states(
										   self, arguments[0].value, targets)};
		hll_source_reset(base->source);
	}
	base->rows.count = 0;
}

static NullableDatum
emit_foreign(HllAggregate *base, void *memory, const HllTargets *targets,
			 bool lend pg_attribute_unused())
{
	Foreign			*self = (Foreign *) base;
	AggStatePerGroup state = memory;
	FunctionCallInfo call = self->transition.serialfn_fcinfo;
	NullableDatum	 result = {
		   MakeExpandedObjectReadOnly(state->transValue, state->transValueIsNull,
									  self->transition.transtypeLen),
		   state->transValueIsNull};

	if (call == NULL || (result.isnull && call->flinfo->fn_strict))
		return result;

	self->caller->curaggcontext = targets->foreign_states;
	call->args[0] = result;
	call->isnull = false;
	result.value = FunctionCallInvoke(call);
	result.isnull = call->isnull;
	return result;
}

static const HllAggregateMethods foreign_methods = {.load = load_foreign,
													.start = start_foreign,
													.advance = advance_foreign,
													.emit = emit_foreign};

static FunctionCallInfo
prepare_call(Foreign *self, FmgrInfo *info, Expr *expr, Oid collation)
{
	int				 count = list_length(((FuncExpr *) expr)->args);
	FunctionCallInfo call = palloc(SizeForFunctionCallInfo(count));

	fmgr_info(((FuncExpr *) expr)->funcid, info);
	fmgr_info_set_expr((Node *) expr, info);
	InitFunctionCallInfoData(*call, info, count, collation,
							 (Node *) self->caller, NULL);
	return call;
}

static void
read_initial_value(AggStatePerTrans transition, HeapTuple definition)
{
	Datum written =
		SysCacheGetAttr(AGGFNOID, definition, Anum_pg_aggregate_agginitval,
						&transition->initValueIsNull);
	Oid input;
	Oid parameter;

	if (transition->initValueIsNull)
		return;
	getTypeInputInfo(transition->aggtranstype, &input, &parameter);
	transition->initValue = OidInputFunctionCall(
		input, TextDatumGetCString(written), parameter, -1);
}

static void
prepare_functions(Foreign *self, Aggref *aggref)
{
	AggStatePerTrans  transition = &self->transition;
	HeapTuple		  definition = hll_aggregate_definition(aggref->aggfnoid);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  types[FUNC_MAX_ARGS];
	int				  count = get_aggregate_argtypes(aggref, types);
	Expr			 *expr;

	transition->aggref = aggref;
	transition->aggshared = true;
	transition->aggtranstype = aggref->aggtranstype;
	get_typlenbyval(aggref->aggtranstype, &transition->transtypeLen,
					&transition->transtypeByVal);
	read_initial_value(transition, definition);

	build_aggregate_transfn_expr(types, count, 0, aggref->aggvariadic,
								 aggref->aggtranstype, aggref->inputcollid,
								 form->aggtransfn, InvalidOid, &expr, NULL);
	transition->transfn_fcinfo =
		prepare_call(self, &transition->transfn, expr, aggref->inputcollid);

	/*
	 * The function can have been made strict since the aggregate was defined.
	 */
	if (transition->transfn.fn_strict && transition->initValueIsNull &&
		(count == 0 || !IsBinaryCoercible(types[0], aggref->aggtranstype)))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
			errmsg(
				"aggregate %u needs to have compatible input type and transition type",
				aggref->aggfnoid));

	if (aggref->aggtranstype == INTERNALOID)
	{
		build_aggregate_serialfn_expr(form->aggserialfn, &expr);
		transition->serialfn_fcinfo =
			prepare_call(self, &transition->serialfn, expr, InvalidOid);
	}
	if (!transition->transtypeByVal || aggref->aggtranstype == INTERNALOID)
		self->base.foreign_space =
			Max(form->aggtransspace, (int32) (4 * sizeof(Datum)));
	ReleaseSysCache(definition);
}

HllAggregate *
hll_foreign_create(Aggref *aggref, HllSource *source)
{
	Foreign *self = palloc0(sizeof(Foreign));
	int		 count = list_length(aggref->args);

	self->base.methods = &foreign_methods;
	self->base.state_size = sizeof(AggStatePerGroupData);
	self->base.input_count = count;
	self->base.inputs = palloc0(count * sizeof(HllBatchColumn));
	self->arguments = palloc(count * sizeof(HllTerm *));
	for (int i = 0; i < count; i++)
	{
		self->arguments[i] = hll_term_create(
			list_nth_node(TargetEntry, aggref->args, i)->expr, source);
		self->base.inputs[i].length = self->arguments[i]->length;
		self->base.inputs[i].by_value = self->arguments[i]->by_value;
	}

	self->caller = makeNode(AggState);
	self->caller->ss.ps.plan = (Plan *) makeNode(Agg);
	self->caller->ss.ps.state = source->node->state;
	self->caller->aggsplit = AGGSPLIT_INITIAL_SERIAL;
	self->caller->tmpcontext = source->econtext;
	self->caller->curpertrans = &self->transition;
	prepare_functions(self, aggref);
	return &self->base;
}
