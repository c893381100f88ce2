/*
 * chains.c
 *		The ways in which expressions see a column of times.
 *
 * In to_char(date_trunc('day', ts AT TIME ZONE 'Asia/Tokyo'), 'Dy'), the
 * column passes through a move and then a bucket.  Whatever stands around the
 * bucket can give only one result for each, and so need not be understood.
 * The same goes for whatever stands around a comparison, such as ts >= $1.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "server/expressions.h"
#include "time/chains.h"
#include "time/epoch.h"

typedef struct Search
{
	AttrNumber column;
	List	  *chains;
	bool	   is_guarded;	   /* as in HllChain, for the node at hand */
	Node	  *always_reached; /* an argument that its parent does not guard */

	/*
	 * In a SubPlan's test, Params stand for the subquery's rows, so a
	 * comparison there is not with one value.
	 */
	bool in_subplan;
} Search;

/*
 * Can the value differ from row to row?  A CaseTestExpr stands for a value of
 * an enclosing node, unless that node is within the expression.
 */
static bool
can_vary(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, CaseExpr) && ((CaseExpr *) node)->arg != NULL)
		return contain_var_clause(node) || contain_subplans(node) ||
			   can_vary((Node *) ((CaseExpr *) node)->arg, context);
	if (IsA(node, ArrayCoerceExpr))
		return can_vary((Node *) ((ArrayCoerceExpr *) node)->arg, context);
	return IsA(node, Var) || IsA(node, PlaceHolderVar) ||
		   IsA(node, CaseTestExpr) || IsA(node, SubPlan) ||
		   IsA(node, AlternativeSubPlan) ||
		   expression_tree_walker(node, can_vary, context);
}

/*
 * Follows moves from an expression down to the column, and puts them in front
 * of the chain's calls.  False if the expression is anything else.
 */
static bool
match_moves(HllChain *chain, Expr *expr, AttrNumber column)
{
	while (!IsA(expr, Var))
	{
		HllTimeCall *call = hll_as_time_call(expr);

		if (call == NULL || !hll_is_move(call))
			return false;
		chain->calls = lcons(call, chain->calls);
		expr = call->time;
	}
	return ((Var *) expr)->varattno == column;
}

/* Likewise for a function that makes buckets, and the moves below it. */
static bool
match_bucket(HllChain *chain, Expr *expr, AttrNumber column)
{
	HllTimeCall *call = hll_as_time_call(expr);

	chain->calls = list_make1(call);
	return call != NULL && call->role > HLL_ROLE_EPOCH &&
		   match_moves(chain, call->time, column);
}

/* Likewise for arithmetic that ends by rounding, on a time's epoch. */
static bool
match_epoch(HllChain *chain, Expr *expr, AttrNumber column)
{
	HllArithmetic *arithmetic;
	HllTimeCall	  *call;
	Oid			   function;
	List		  *args;

	while (hll_split_call(expr, &function, &args) &&
		   (arithmetic = hll_as_arithmetic(function, args)) != NULL)
	{
		if (chain->arithmetic == NIL && !hll_arithmetic_rounds(arithmetic))
			return false;
		chain->arithmetic = lcons(arithmetic, chain->arithmetic);
		expr = arithmetic->number;
	}
	call = hll_as_time_call(expr);
	chain->calls = list_make1(call);
	return chain->arithmetic != NIL && call != NULL &&
		   call->role == HLL_ROLE_EPOCH &&
		   match_moves(chain, call->time, column);
}

/*
 * The B-tree strategy of one of the server's own comparisons, none of which
 * can fail.  <> counts as =.  InvalidStrategy for any other operator.
 */
static StrategyNumber
comparison_strategy(Oid opno, Oid collation)
{
	Oid left;
	Oid right;
	Oid family;

	if (!OidIsValid(opno) || opno >= FirstGenbkiObjectId)
		return InvalidStrategy;
	op_input_types(opno, &left, &right);
	if (!OidIsValid(left) ||
		(type_is_collatable(left) && !OidIsValid(collation)))
		return InvalidStrategy;

	family = lookup_type_cache(left, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	return get_op_opfamily_strategy(
		op_in_opfamily(opno, family) ? opno : get_negator(opno), family);
}

/*
 * Sets the chain's comparand, and returns the side that reads a row.  NULL
 * unless the expression is a comparison with a value that reads none.
 */
static Expr *
match_comparison(HllChain *chain, Expr *expr)
{
	List *args;
	int	  side = 0;

	if (IsA(expr, OpExpr) && list_length(((OpExpr *) expr)->args) == 2)
	{
		OpExpr *call = (OpExpr *) expr;

		if (comparison_strategy(call->opno, call->inputcollid) ==
			InvalidStrategy)
			return NULL;
		args = call->args;
		side = !can_vary(linitial(args), NULL);
	}
	else if (IsA(expr, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *call = (ScalarArrayOpExpr *) expr;

		if (comparison_strategy(call->opno, call->inputcollid) ==
			InvalidStrategy)
			return NULL;
		args = call->args;
	}
	else
		return NULL;

	chain->comparand = list_nth(args, 1 - side);
	return can_vary((Node *) chain->comparand, NULL)
			   ? NULL
			   : hll_without_relabeling(list_nth(args, side));
}

/* Matches a comparison of a bucket, which may have been cast to a date. */
static bool
match_compared_bucket(HllChain *chain, Expr *expr, AttrNumber column)
{
	Expr		*compared = match_comparison(chain, expr);
	HllTimeCall *cast;

	if (compared == NULL)
		return false;
	if (match_bucket(chain, compared, column))
		return true;
	cast = hll_as_time_call(compared);
	return cast != NULL && cast->role == HLL_ROLE_DATE &&
		   match_bucket(chain, cast->time, column);
}

/* Matches a comparison of the column, its moves, or their epoch. */
static bool
match_threshold(HllChain *chain, Expr *expr, AttrNumber column)
{
	Expr *compared = IsA(expr, OpExpr) ? match_comparison(chain, expr) : NULL;
	HllTimeCall *call;

	if (compared == NULL)
		return false;
	call = hll_as_time_call(compared);
	if (call != NULL && call->role == HLL_ROLE_EPOCH)
	{
		chain->calls = list_make1(call);
		compared = call->time;
	}
	return match_moves(chain, compared, column);
}

static bool
has_bucket(const HllChain *chain)
{
	return chain->arithmetic != NIL ||
		   (chain->calls != NIL &&
			((HllTimeCall *) llast(chain->calls))->role > HLL_ROLE_EPOCH);
}

static void
collect_arguments(HllChain *chain)
{
	ListCell *cell;

	foreach(cell, chain->calls)
		chain->arguments = list_concat(chain->arguments,
									   ((HllTimeCall *) lfirst(cell))->others);
	foreach(cell, chain->arithmetic)
		if (((HllArithmetic *) lfirst(cell))->operand != NULL)
			chain->arguments = lappend(
				chain->arguments, ((HllArithmetic *) lfirst(cell))->operand);
	if (!has_bucket(chain))
		chain->arguments = lappend(chain->arguments, chain->comparand);
}

/* Adds the expression to the search's chains, if it is one. */
static bool
add_chain(Search *search, Expr *expr)
{
	static bool (*const matchers[])(HllChain *, Expr *, AttrNumber) = {
		match_compared_bucket, match_threshold, match_bucket, match_epoch};

	for (size_t i = 0; i < lengthof(matchers); i++)
	{
		HllChain chain = {.expr = expr, .is_guarded = search->is_guarded};

		if (!matchers[i](&chain, expr, search->column) ||
			(search->in_subplan && chain.comparand != NULL))
			continue;
		collect_arguments(&chain);
		if (can_vary((Node *) chain.arguments, NULL))
			return false;
		search->chains =
			lappend(search->chains,
					memcpy(palloc(sizeof(chain)), &chain, sizeof(chain)));
		return true;
	}
	return false;
}

/*
 * Does every row that reaches this node reach its arguments?  A List stands
 * for the arguments of the node above it.
 */
static bool
evaluates_all_arguments(Node *node)
{
	return IsA(node, List) || IsA(node, FuncExpr) || IsA(node, OpExpr) ||
		   IsA(node, ScalarArrayOpExpr) || IsA(node, RelabelType) ||
		   IsA(node, CoerceViaIO) || IsA(node, NullTest) ||
		   IsA(node, BooleanTest);
}

/* The argument that a node such as AND always evaluates, or NULL. */
static Node *
first_evaluated(Node *node)
{
	if (IsA(node, BoolExpr))
		return linitial(((BoolExpr *) node)->args);
	if (IsA(node, CaseExpr) && ((CaseExpr *) node)->arg == NULL)
		return (Node *) linitial_node(CaseWhen, ((CaseExpr *) node)->args)
			->expr;
	return NULL;
}

static bool
sees_column_directly(Node *node, void *context)
{
	Search *search = context;
	Search	outer = *search;
	bool	found;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varattno == search->column ||
			   ((Var *) node)->varattno == InvalidAttrNumber;
	if (IsA(node, NullTest) &&
		hll_is_column(((NullTest *) node)->arg, search->column))
		return false;

	if (node == outer.always_reached)
		search->is_guarded = false;
	if (add_chain(search, (Expr *) node))
		found = false;
	else
	{
		if (!search->is_guarded && !evaluates_all_arguments(node))
		{
			search->is_guarded = true;
			search->always_reached = first_evaluated(node);
		}
		search->in_subplan |= IsA(node, SubPlan);
		found = expression_tree_walker(node, sees_column_directly, search);
	}
	outer.chains = search->chains;
	*search = outer;
	return found;
}

/*
 * Lists the HllChains through which an expression, or a List of them, sees a
 * column of type timestamp or timestamptz.  False if it also sees the column
 * in another way than by a null test.  It may read other columns freely, but
 * must not be volatile.
 */
bool
hll_find_chains(Node *exprs, AttrNumber column, List **chains)
{
	Search search = {.column = column};

	Assert(column > 0);

	/* Spans are of integers, so a time must be passed by value. */
	if (!FLOAT8PASSBYVAL || sees_column_directly(exprs, &search))
		return false;
	*chains = search.chains;
	return true;
}

/*
 * Reads a comparand as a time of its own kind.  False if it is far from any
 * ordinary time, as an infinity is.
 */
static bool
read_comparand(Oid type, Datum value, int64 *time)
{
	if (type == DATEOID)
	{
		if (DatumGetDateADT(value) < -2 * HLL_ORDINARY_TIME / USECS_PER_DAY ||
			DatumGetDateADT(value) > 2 * HLL_ORDINARY_TIME / USECS_PER_DAY)
			return false;
		*time = DatumGetDateADT(value) * USECS_PER_DAY;
	}
	else
		*time = DatumGetTimestamp(value);
	return hll_is_ordinary_time(*time / 2);
}

/*
 * Ends a chain with a comparison.  If only one side is an instant, the server
 * converts the other side in the session's zone.  False if we cannot tell
 * where the result changes.
 */
static bool
add_threshold(List **steps, const HllChain *chain, NullableDatum value)
{
	const OpExpr  *call = castNode(OpExpr, chain->expr);
	Oid			   opno = chain->comparand == lsecond(call->args)
							  ? call->opno
							  : get_commutator(call->opno);
	StrategyNumber strategy = comparison_strategy(opno, InvalidOid);
	Oid			   type;
	Oid			   other_type;
	int64		   time;

	Assert(strategy != InvalidStrategy);
	op_input_types(opno, &type, &other_type);

	if (!value.isnull && !hll_is_time_type(type))
	{
		if (!hll_time_of_epoch(other_type, value.value, &time))
			return false;
	}
	else if (value.isnull || !read_comparand(other_type, value.value, &time))
		/* The result is the same for all ordinary times. */
		time = 2 * HLL_ORDINARY_TIME;
	else if (type == TIMESTAMPTZOID && other_type != TIMESTAMPTZOID)
		time -= hll_offset_at_local(session_timezone, time);
	else if (type != TIMESTAMPTZOID && other_type == TIMESTAMPTZOID)
		hll_add_conversion(steps, hll_session_zone(), false);

	if (strategy == BTLessEqualStrategyNumber ||
		strategy == BTGreaterStrategyNumber)
		time++;
	hll_add_step(steps,
				 (HllTimeStep){HLL_THRESHOLD, .origin = time,
							   .amount = strategy == BTEqualStrategyNumber});
	return true;
}

/*
 * Appends a chain's HllTimeSteps, given the values of chain->arguments.  False
 * if those values make no steps that we know.
 */
bool
hll_chain_steps(const HllChain *chain, const NullableDatum *arguments,
				List **steps)
{
	List	 *own = NIL;
	ListCell *cell;

	foreach(cell, chain->calls)
	{
		const HllTimeCall *call = lfirst(cell);

		if (!hll_add_call(&own, call, arguments))
			return false;
		arguments += list_length(call->others);
	}

	if (!has_bucket(chain) && !add_threshold(&own, chain, arguments[0]))
		return false;
	if (chain->arithmetic != NIL &&
		!hll_add_epoch_grid(&own, chain->arithmetic, arguments))
		return false;
	*steps = list_concat(*steps, own);
	return true;
}

/*
 * Can the chain's result change in every bucket?  That of ts::date >= $1
 * changes once, but that of extract(hour FROM ts) < 12 does so twice a day.
 */
bool
hll_chain_changes_often(const HllChain *chain)
{
	return has_bucket(chain) &&
		   (chain->comparand == NULL ||
			((HllTimeCall *) llast(chain->calls))->role >= HLL_ROLE_FIELD);
}
