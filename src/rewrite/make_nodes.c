/*
 * make_nodes.c
 *		Builds the expressions and queries that the parser would.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "rewrite/make_nodes.h"
#include "server/server_version.h"

Expr *
hll_make_integer(Oid type, int64 value)
{
	if (type == INT4OID)
		return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int32),
								  Int32GetDatum((int32) value), false, true);
	Assert(type == INT8OID);
	return (Expr *) makeConst(type, -1, InvalidOid, sizeof(int64),
							  Int64GetDatum(value), false, FLOAT8PASSBYVAL);
}

/* The function's result must be of a fixed type that has no collation. */
Expr *
hll_make_call(Oid function, List *args)
{
	return (Expr *) makeFuncExpr(function, get_func_rettype(function), args,
								 InvalidOid, exprCollation(linitial(args)),
								 COERCE_EXPLICIT_CALL);
}

/* With no arguments, this is a call such as count(*). */
Aggref *
hll_make_aggregate(Oid aggregate, List *args, Expr *filter)
{
	Aggref	 *call = makeNode(Aggref);
	ListCell *cell;

	call->aggfnoid = aggregate;
	call->aggtype = get_func_rettype(aggregate);
	foreach(cell, args)
	{
		call->args = hll_add_target(call->args, lfirst(cell), NULL);
		call->aggargtypes =
			lappend_oid(call->aggargtypes, exprType(lfirst(cell)));
	}
	call->inputcollid =
		args != NIL ? exprCollation(linitial(args)) : InvalidOid;
	call->aggfilter = filter;
	call->aggstar = args == NIL;
	call->aggkind = AGGKIND_NORMAL;
	call->aggsplit = AGGSPLIT_SIMPLE;
	call->aggno = call->aggtransno = -1;
	call->location = -1;
	return call;
}

Expr *
hll_make_coalesce(Expr *value, Expr *fallback)
{
	CoalesceExpr *result = makeNode(CoalesceExpr);

	result->coalescetype = exprType((Node *) value);
	result->coalescecollid = exprCollation((Node *) value);
	result->args = list_make2(value, fallback);
	result->location = -1;
	return (Expr *) result;
}

Expr *
hll_make_case(Expr *condition, Expr *if_true, Expr *otherwise)
{
	CaseExpr *result = makeNode(CaseExpr);
	CaseWhen *branch = makeNode(CaseWhen);

	branch->expr = condition;
	branch->result = if_true;
	branch->location = -1;
	result->casetype = exprType((Node *) otherwise);
	result->casecollid = exprCollation((Node *) otherwise);
	result->args = list_make1(branch);
	result->defresult = otherwise;
	result->location = -1;
	return (Expr *) result;
}

/* A row whose fields are all null is not null here, as for an aggregate. */
Expr *
hll_make_null_test(Expr *value, NullTestType type)
{
	NullTest *test = makeNode(NullTest);

	test->arg = value;
	test->nulltesttype = type;
	test->location = -1;
	return (Expr *) test;
}

/* "type" is EXPR_SUBLINK or ARRAY_SUBLINK. */
Expr *
hll_make_sublink(SubLinkType type, Query *subquery)
{
	SubLink *link = makeNode(SubLink);

	link->subLinkType = type;
	link->subselect = (Node *) subquery;
	link->location = -1;
	return (Expr *) link;
}

List *
hll_add_target(List *targets, Expr *expr, const char *name)
{
	return lappend(
		targets, makeTargetEntry(expr, (AttrNumber) (list_length(targets) + 1),
								 name != NULL ? pstrdup(name) : NULL, false));
}

/* The names of a query's columns, for the range table entry that holds it */
List *
hll_column_names(const Query *query)
{
	List	 *names = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		const TargetEntry *target = lfirst(cell);

		if (!target->resjunk)
			names = lappend(names, makeString(pstrdup(target->resname != NULL
														  ? target->resname
														  : "?column?")));
	}
	return names;
}

RangeTblEntry *
hll_make_subquery_entry(Query *subquery, const char *name)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_SUBQUERY;
	entry->subquery = subquery;
	entry->eref = makeAlias(name, hll_column_names(subquery));
	entry->inFromCl = true;
	return entry;
}

/*
 * An entry with one row and no columns, which the planner removes from joins
 */
RangeTblEntry *
hll_make_empty_entry(void)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RESULT;
	entry->eref = makeAlias("*RESULT*", NIL);
	return entry;
}

/* A query with no columns yet, from this one entry */
Query *
hll_make_select(RangeTblEntry *entry)
{
	Query		*query = makeNode(Query);
	RangeTblRef *reference = makeNode(RangeTblRef);

	reference->rtindex = 1;
	query->commandType = CMD_SELECT;
	query->querySource = QSRC_ORIGINAL;
	query->canSetTag = true;
	query->rtable = list_make1(entry);
	query->jointree = makeFromExpr(list_make1(reference), NULL);
	return query;
}

/*
 * A subquery for "parent" that reads a copy of one of its entries, with the
 * entry's privileges and row-security policies.
 */
Query *
hll_make_select_from(const Query *parent, int rtindex)
{
	RangeTblEntry *entry =
		copyObjectImpl(list_nth(parent->rtable, rtindex - 1));
	List  *policies = entry->securityQuals;
	Query *query = hll_make_select(entry);

	Assert(!entry->lateral);
	entry->securityQuals = NIL;
	IncrementVarSublevelsUp_rtable(query->rtable, 1, 0);

	/* A policy refers to its own table, and to nothing else outside itself. */
	ChangeVarNodes((Node *) policies, rtindex, 1, 0);
	entry->securityQuals = policies;
	query->hasSubLinks = parent->hasSubLinks;
	query->hasRowSecurity = parent->hasRowSecurity;
	if (hll_has_privileges(entry))
		hll_copy_privileges(query, parent, entry);
	return query;
}
