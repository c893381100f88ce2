/*
 * caller.c
 *		Calls an aggregate's support functions as an Aggregate node would.
 *
 * They may ask things of their caller, through AggCheckCallContext and its kin
 * in fmgr.h.  So each gets an AggState that has just what those look at.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "agg/caller.h"

/*
 * Makes the AggState.  Its curaggcontext must be set before each call.
 */
AggState *
hll_caller_create(Aggref *aggref, HllEvaluator *evaluator)
{
	AggState		*caller = makeNode(AggState);
	AggStatePerTrans transition = palloc0(sizeof(AggStatePerTransData));

	transition->aggref = aggref;
	transition->aggshared = true;
	transition->aggtranstype = aggref->aggtranstype;
	get_typlenbyval(aggref->aggtranstype, &transition->transtypeLen,
					&transition->transtypeByVal);

	caller->ss.ps.plan = (Plan *) makeNode(Agg);
	caller->ss.ps.state = evaluator->node->state;
	caller->aggsplit = aggref->aggsplit;
	caller->tmpcontext = evaluator->econtext;
	caller->curpertrans = transition;
	return caller;
}

/*
 * Prepares to call a function, given its expression from parse_agg.h.
 */
FunctionCallInfo
hll_caller_prepare(AggState *caller, Expr *expr, Oid collation)
{
	int				 count = list_length(castNode(FuncExpr, expr)->args);
	FunctionCallInfo call = palloc(SizeForFunctionCallInfo(count));
	FmgrInfo		*info = palloc(sizeof(FmgrInfo));

	fmgr_info(((FuncExpr *) expr)->funcid, info);
	fmgr_info_set_expr((Node *) expr, info);
	InitFunctionCallInfoData(*call, info, count, collation, (Node *) caller,
							 NULL);
	return call;
}
