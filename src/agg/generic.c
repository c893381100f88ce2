/*
 * generic.c
 *		Any other aggregate, through its own transition function.
 *
 * The rules are those of nodeAgg.c.  A state sees its group's rows in the
 * order of the table, and is never split, even if the group goes to disk: so a
 * sum of floats is rounded as by the server's HashAggregate.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "executor/execExpr.h"
#include "executor/nodeAgg.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/tlist.h"
#include "parser/parse_agg.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "agg/caller.h"
#include "agg/int_loops.h"
#include "agg/nulls.h"
#include "expr/case.h"
#include "server/catalog.h"
#include "server/server_version.h"

#define LARGEST_SPILLED_CONSTANT 64

typedef struct Generic
{
	HllAggregate base;
	int			 argument_count;
	int value_count; /* of the inputs, without the weights that may follow */

	/* If the inputs are the arguments, these compute them. */
	HllValueExpr **arguments;

	/* Otherwise the inputs are these columns, from which "programs" do. */
	List	   *columns;
	HllProgram *programs;

	bool	   is_strict;
	HllIntLoop int_loop; /* or NULL */

	AggState		*caller;
	AggStatePerTrans transition; /* the caller's */
} Generic;

/*
 * Is this a sum or an average that no order of the rows would change?
 */
bool
hll_is_exact_sum(const Aggref *aggref)
{
	switch (aggref->aggfnoid)
	{
		case F_SUM_INT2:
		case F_SUM_INT4:
		case F_SUM_INT8:
		case F_SUM_NUMERIC:
		case F_AVG_INT2:
		case F_AVG_INT4:
		case F_AVG_INT8:
		case F_AVG_NUMERIC:
			return true;
		default:
			return false;
	}
}

static void
load_generic(HllAggregate *base)
{
	const Generic *self = (Generic *) base;

	if (base->weights != NULL)
		base->weights->vector = hll_all_nulls();
	for (int i = 0; i < self->value_count; i++)
		base->inputs[i].vector =
			self->programs != NULL
				? hll_reader_load(base->evaluator->batch->reader,
								  list_nth(self->columns, i))
				: hll_value_expr_compute(self->arguments[i], base->rows,
										 &base->inputs[i].space);
}

/* For min and max, to which a summary's bound is as good as all its rows */
static void
load_bounds(HllAggregate *base, const HllSummaryInput *input)
{
	Assert(base->input_count == 1 && ((Generic *) base)->programs == NULL);
	base->rows = input->selected;
	base->inputs[0].vector = input->bounds;
}

static Datum
copy_to_states(const Generic *self, Datum value)
{
	MemoryContext caller = MemoryContextSwitchTo(
		self->base.budget->generic_states->ecxt_per_tuple_memory);

	value = datumCopy(value, self->transition->transtypeByVal,
					  self->transition->transtypeLen);
	MemoryContextSwitchTo(caller);
	return value;
}

static void
start_generic(HllAggregate *base, void *memory)
{
	Generic			*self = (Generic *) base;
	AggStatePerGroup state = memory;

	state->transValueIsNull = state->noTransValue =
		self->transition->initValueIsNull;
	if (!state->noTransValue)
		state->transValue = copy_to_states(self, self->transition->initValue);
}

static inline void
call_transition(Generic *self, AggStatePerGroup state)
{
	FunctionCallInfo call = self->transition->transfn_fcinfo;
	Datum			 result;

	call->args[0] =
		(NullableDatum){state->transValue, state->transValueIsNull};
	call->isnull = false;
	result = FunctionCallInvoke(call);

	if (!self->transition->transtypeByVal && result != state->transValue)
	{
		MemoryContext current = CurrentMemoryContext;

		result = hll_copy_transition_value(
			self->caller, self->transition, result, call->isnull,
			state->transValue, state->transValueIsNull);
		MemoryContextSwitchTo(current);
	}
	state->transValue = result;
	state->transValueIsNull = call->isnull;
}

/*
 * Advances a state by the arguments that are set in the call.  With a strict
 * function, the first input becomes the state, and a state that has turned
 * null stays null.
 */
static inline void
advance_state(Generic *self, AggStatePerGroup state)
{
	if (likely(!self->is_strict || !state->transValueIsNull))
		call_transition(self, state);
	else if (state->noTransValue)
		*state = (AggStatePerGroupData){
			.transValue = copy_to_states(
				self, self->transition->transfn_fcinfo->args[1].value)};
}

static pg_attribute_always_inline void
call_for_rows(Generic *self, HllRows rows, int input_count,
			  const HllTargets *targets)
{
	const HllAggregate *base = &self->base;
	NullableDatum	   *arguments = self->transition->transfn_fcinfo->args + 1;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < input_count; j++)
			arguments[j] =
				(NullableDatum){(Datum) base->inputs[j].vector->values[row],
								hll_is_null(base->inputs[j].vector, row)};
		advance_state(self, hll_state_of(base, hll_target(targets, row)));
		hll_evaluator_reset(base->evaluator);
	}
}

/*
 * As call_for_rows, where the inputs are the columns that the arguments read.
 */
static void
compute_and_call(Generic *self, HllRows rows, const HllTargets *targets)
{
	const HllAggregate *base = &self->base;
	const HllEvaluator *evaluator = base->evaluator;
	NullableDatum	   *arguments = self->transition->transfn_fcinfo->args + 1;

	for (int i = 0; i < rows.count; i++)
	{
		int	 row = rows.index[i];
		bool has_null = false;

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < self->value_count; j++)
			hll_evaluator_bind(evaluator, list_nth(self->columns, j),
							   base->inputs[j].vector, row);
		for (int j = 0; j < self->argument_count; j++)
		{
			arguments[j].value =
				ExecEvalExpr(self->programs[j].state, evaluator->econtext,
							 &arguments[j].isnull);
			has_null |= arguments[j].isnull;
		}
		if (!has_null || !self->is_strict)
			advance_state(self, hll_state_of(base, hll_target(targets, row)));
		hll_evaluator_reset(evaluator);
	}
}

/*
 * Leaves out the rows whose one input is null, if their states exist already.
 */
static HllRows
without_idle_nulls(HllAggregate *base, const HllTargets *targets)
{
	const HllVector *input = base->inputs[0].vector;
	HllRows			 rows = base->rows;
	int				 count = 0;

	if (!input->has_nulls)
		return rows;
	for (int i = 0; i < rows.count; i++)
	{
		uint16			 row = rows.index[i];
		AggStatePerGroup state =
			hll_in_group(hll_target(targets, row), base->offset);

		base->index[count] = row;
		count += state->transValueIsNull | !input->nulls[row];
	}
	return (HllRows){count, base->index};
}

static void
advance_rows(Generic *self, const HllTargets *targets)
{
	HllAggregate *base = &self->base;
	HllRows		  rows = base->rows;

	if (self->programs != NULL)
	{
		compute_and_call(self, rows, targets);
		return;
	}

	if (self->is_strict || self->int_loop != NULL)
	{
		for (int i = 0; i < self->value_count; i++)
			rows = hll_rows_with_values(base->inputs[i].vector, rows,
										base->index);
	}
	else if (hll_null_input_only_starts_state(self->transition))
		rows = without_idle_nulls(base, targets);

	if (self->int_loop != NULL)
		self->int_loop(base, rows, targets);
	else if (self->value_count == 1)
		call_for_rows(self, rows, 1, targets);
	else
		call_for_rows(self, rows, self->value_count, targets);
}

/*
 * Without a loop that multiplies, a row is added as often as its weight says.
 */
static void
advance_generic(HllAggregate *base, const HllTargets *targets)
{
	Generic *self = (Generic *) base;
	HllRows	 rows = base->rows;
	uint16	 kept[HLL_PAGE_ROWS] = {0};

	self->caller->curaggcontext = base->budget->generic_states;
	if (base->weights == NULL || base->weights->vector == hll_all_nulls() ||
		self->int_loop != NULL)
	{
		advance_rows(self, targets);
		return;
	}

	/* advance_rows may overwrite the aggregate's own list of rows. */
	for (int64 round = 0;; round++)
	{
		int count = 0;

		for (int i = 0; i < rows.count; i++)
		{
			kept[count] = rows.index[i];
			count += hll_weight(base->weights->vector, rows.index[i]) > round;
		}
		if (count == 0)
			return;
		base->rows = rows = (HllRows){count, kept};
		advance_rows(self, targets);
	}
}

static NullableDatum
finish_generic(void *memory)
{
	AggStatePerGroup state = memory;

	return (NullableDatum){state->transValue, state->transValueIsNull};
}

static const HllAggregateMethods generic_methods = {.load = load_generic,
													.load_summaries =
														load_bounds,
													.start = start_generic,
													.advance = advance_generic,
													.finish = finish_generic};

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
prepare_transition(Generic *self, Aggref *aggref, HllBudget *budget)
{
	AggStatePerTrans  transition = self->transition;
	HeapTuple		  definition = hll_aggregate_definition(aggref->aggfnoid);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  types[FUNC_MAX_ARGS];
	int				  count = get_aggregate_argtypes(aggref, types);
	Expr			 *expr;

	read_initial_value(transition, definition);

	build_aggregate_transfn_expr(types, count, 0, aggref->aggvariadic,
								 aggref->aggtranstype, aggref->inputcollid,
								 form->aggtransfn, InvalidOid, &expr, NULL);
	transition->transfn_fcinfo =
		hll_caller_prepare(self->caller, expr, aggref->inputcollid);
	self->is_strict = transition->transfn_fcinfo->flinfo->fn_strict;

	/*
	 * The function can have been made strict since the aggregate was defined.
	 */
	if (self->is_strict && transition->initValueIsNull &&
		(count == 0 || !IsBinaryCoercible(types[0], aggref->aggtranstype)))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
			errmsg(
				"aggregate %u needs to have compatible input type and transition type",
				aggref->aggfnoid));

	if (!transition->transtypeByVal || aggref->aggtranstype == INTERNALOID)
		hll_budget_declare_generic_space(
			budget, Max(form->aggtransspace, (int32) (4 * sizeof(Datum))));
	ReleaseSysCache(definition);
}

/*
 * Can an expression's value be much larger than the columns that it reads, as
 * lower(x) is where x is compressed?
 */
static bool
may_outgrow_columns(Expr *expr)
{
	int		  length = get_typlen(exprType((Node *) expr));
	ListCell *cell;

	check_stack_depth();
	expr = hll_without_relabeling(expr);
	if (length > 0 || IsA(expr, Var) || hll_match_calendar(expr) != NULL)
		return false;
	if (IsA(expr, Const))
		return !((Const *) expr)->constisnull &&
			   datumGetSize(((Const *) expr)->constvalue, false, length) >
				   LARGEST_SPILLED_CONSTANT;
	if (!IsA(expr, CaseExpr))
		return true;

	foreach(cell, ((CaseExpr *) expr)->args)
		if (may_outgrow_columns(lfirst_node(CaseWhen, cell)->result))
			return true;
	return may_outgrow_columns(((CaseExpr *) expr)->defresult);
}

static void
create_inputs(Generic *self, int value_count, bool has_weights)
{
	self->value_count = value_count;
	self->base.input_count = value_count + has_weights;
	self->base.inputs =
		palloc0(self->base.input_count * sizeof(HllBatchColumn));
	if (!has_weights)
		return;
	self->base.weights = &self->base.inputs[value_count];
	self->base.weights->length = sizeof(int64);
	self->base.weights->by_value = true;
}

static void
take_arguments_as_inputs(Generic *self, List *exprs, bool has_weights,
						 HllEvaluator *evaluator)
{
	create_inputs(self, self->argument_count, has_weights);
	self->arguments = palloc(self->argument_count * sizeof(HllValueExpr *));
	for (int i = 0; i < self->argument_count; i++)
	{
		self->arguments[i] =
			hll_value_expr_create(list_nth(exprs, i), evaluator);
		self->base.inputs[i].length = self->arguments[i]->length;
		self->base.inputs[i].by_value = self->arguments[i]->by_value;
	}
}

/*
 * A row that is spilled takes its inputs along.  So large arguments are
 * computed only once the row has found its group, as in nodeAgg.c.
 */
static void
take_columns_as_inputs(Generic *self, List *exprs, bool has_weights,
					   HllEvaluator *evaluator)
{
	self->programs = palloc(self->argument_count * sizeof(HllProgram));
	for (int i = 0; i < self->argument_count; i++)
	{
		hll_program_init(&self->programs[i], list_nth(exprs, i), evaluator);
		self->columns =
			list_concat_unique_ptr(self->columns, self->programs[i].columns);
	}

	create_inputs(self, list_length(self->columns), has_weights);
	for (int i = 0; i < self->value_count; i++)
	{
		const HllColumn	 *column = list_nth(self->columns, i);
		Form_pg_attribute attribute =
			TupleDescAttr(evaluator->batch->reader->desc, column->attnum - 1);

		self->base.inputs[i].length = attribute->attlen;
		self->base.inputs[i].by_value = attribute->attbyval;
	}
}

HllAggregate *
hll_generic_aggregate(Aggref *aggref, HllEvaluator *evaluator,
					  HllBudget *budget)
{
	Generic	 *self = palloc0(sizeof(Generic));
	List	 *exprs = get_tlist_exprs(aggref->args, true);
	bool	  has_large_argument = false;
	ListCell *cell;

	self->base.methods = &generic_methods;
	self->base.state_size = sizeof(AggStatePerGroupData);
	self->argument_count = list_length(exprs);
	foreach(cell, exprs)
		has_large_argument |= may_outgrow_columns(lfirst(cell));
	if (has_large_argument)
		take_columns_as_inputs(self, exprs, hll_is_exact_sum(aggref),
							   evaluator);
	else
		take_arguments_as_inputs(self, exprs, hll_is_exact_sum(aggref),
								 evaluator);

	self->caller = hll_caller_create(aggref, evaluator);
	self->transition = self->caller->curpertrans;
	prepare_transition(self, aggref, budget);
	if (!has_large_argument)
		self->int_loop = hll_find_int_loop(self->transition);
	return &self->base;
}
