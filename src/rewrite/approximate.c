/*
 * approximate.c
 *		Plans count(DISTINCT) as hll_count.
 *
 * count(DISTINCT x) becomes least(hll_count(x), count(x)).  The statement's
 * author did not ask for that, so it must never make the statement fail, and
 * no estimate may be stored or decide who sees a row.  In any doubt, a count
 * stays exact.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "foreign/fdwapi.h"
#include "foreign/foreign.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

#include "functions/aggregates.h"
#include "rewrite/approximate.h"
#include "rewrite/lossless.h"
#include "rewrite/tree_walk.h"

static bool
is_distinct_count(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Aggref) && ((Aggref *) node)->aggfnoid == F_COUNT_ANY &&
		   ((Aggref *) node)->aggdistinct != NIL;
}

bool
hll_has_distinct_count(Query *query)
{
	return hll_any_node((Node *) query, is_distinct_count, NULL);
}

static bool
is_our_count(Form_pg_proc function)
{
	Aggref	   call = {.aggfnoid = function->oid};
	PGFunction final;

	return function->prokind == PROKIND_AGGREGATE && function->pronargs == 1 &&
		   function->proargtypes.values[0] == ANYELEMENTOID &&
		   hll_aggregate_input(&call, &final) == HLL_INPUT_VALUES &&
		   final == hll_count_final;
}

/*
 * Finds hll_count(anyelement) in whichever schema it is, if this database has
 * it and the user could call it.
 */
static Oid
find_hll_count(void)
{
	CatCList *namesakes =
		SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum("hll_count"));
	Oid found = InvalidOid;

	for (int i = 0; i < namesakes->n_members && !OidIsValid(found); i++)
	{
		Form_pg_proc function =
			(Form_pg_proc) GETSTRUCT(&namesakes->members[i]->tuple);

		if (is_our_count(function) &&
			hll_may_use_schema(function->pronamespace, GetUserId()) &&
			hll_may_execute(function->oid, GetUserId()))
			found = function->oid;
	}
	ReleaseSysCacheList(namesakes);
	return found;
}

static bool
is_counting_subquery(Node *node, void *statement)
{
	return IsA(node, Query) && node != statement &&
		   hll_has_distinct_count((Query *) node);
}

/* A function that writes is to be labelled volatile and parallel unsafe. */
static bool
may_write(Oid function, void *context)
{
	if (!OidIsValid(function))
		return false;

	/* An aggregate is always labelled immutable. */
	if (get_func_prokind(function) == PROKIND_AGGREGATE)
		return may_write(GetSysCacheOid1(AGGFNOID,
										 Anum_pg_aggregate_aggtransfn,
										 ObjectIdGetDatum(function)),
						 context) ||
			   may_write(GetSysCacheOid1(AGGFNOID,
										 Anum_pg_aggregate_aggfinalfn,
										 ObjectIdGetDatum(function)),
						 context);
	return func_volatile(function) == PROVOLATILE_VOLATILE &&
		   func_parallel(function) == PROPARALLEL_UNSAFE;
}

static bool
is_writing_call(Node *node, void *context pg_attribute_unused())
{
	return check_functions_in_node(node, may_write, NULL);
}

/*
 * Could a count reach a function that may write, such as setval, or decide
 * whether it is called?  We do not trace a count out of a subquery.
 */
static bool
count_affects_writing_call(Query *query)
{
	bool	  affects_all;
	ListCell *cell;

	if (hll_any_node((Node *) query, is_counting_subquery, query))
		return hll_any_node((Node *) query, is_writing_call, NULL);
	if (hll_any_node(query->havingQual, is_writing_call, NULL))
		return true;

	/* These let the count in one column choose or rank the rows. */
	affects_all = query->havingQual != NULL || query->limitCount != NULL ||
				  query->limitOffset != NULL || query->distinctClause != NIL ||
				  query->hasWindowFuncs;
	foreach(cell, query->targetList)
	{
		if (hll_any_node(lfirst(cell), is_writing_call, NULL) &&
			(affects_all ||
			 hll_any_node(lfirst(cell), is_distinct_count, NULL)))
			return true;
	}
	return false;
}

static bool
writes_or_locks(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Query) && (((Query *) node)->commandType != CMD_SELECT ||
								((Query *) node)->rowMarks != NIL);
}

/* Does the server's option "extensions", as in postgres_fdw, name ours? */
static bool
takes_hll_count(const ForeignServer *server)
{
	ListCell *option;
	ListCell *name;

	foreach(option, server->options)
	{
		DefElem *element = lfirst(option);
		List	*names;

		if (strcmp(element->defname, "extensions") != 0 ||
			!SplitIdentifierString(pstrdup(defGetString(element)), ',',
								   &names))
			continue;
		foreach(name, names)
		{
			if (strcmp(lfirst(name), "hll") == 0)
				return true;
		}
	}
	return false;
}

/*
 * Is this a foreign table whose server can be sent count(DISTINCT), but not
 * hll_count?  The estimate would have to fetch every row.
 */
static bool
counts_remotely(Node *node, void *context pg_attribute_unused())
{
	RangeTblEntry *entry = (RangeTblEntry *) node;
	ForeignServer *server;

	if (!IsA(node, RangeTblEntry) || entry->rtekind != RTE_RELATION ||
		entry->relkind != RELKIND_FOREIGN_TABLE)
		return false;

	server = GetForeignServer(GetForeignTable(entry->relid)->serverid);
	return GetFdwRoutineByServerId(server->serverid)->GetForeignUpperPaths !=
			   NULL &&
		   !takes_hll_count(server);
}

static bool
can_estimate(Aggref *call)
{
	Node *value = (Node *) linitial_node(TargetEntry, call->args)->expr;
	Oid	  equality = linitial_node(SortGroupClause, call->aggdistinct)->eqop;

	/* Two calls take the place of one, and each evaluates its own input. */
	if (contain_volatile_functions((Node *) call))
		return false;

	/* ORDER BY ... USING inside the call can bring another equality. */
	return equality ==
			   lookup_type_cache(exprType(value), TYPECACHE_EQ_OPR)->eq_opr &&
		   hll_hash_is_lossless(value, call->inputcollid);
}

/* The same call, with its FILTER, of another aggregate and without DISTINCT */
static Aggref *
plain_call(const Aggref *call, Oid aggregate)
{
	Aggref *result = copyObjectImpl(call);

	result->aggfnoid = aggregate;
	result->aggdistinct = NIL;
	result->aggorder = NIL;
	linitial_node(TargetEntry, result->args)->ressortgroupref = 0;
	return result;
}

/*
 * count(x), which the estimate must not exceed.  A row that is spelled out is
 * never null, so it need not be built just to be counted.  But count(*) could
 * not be written as an aggregate of an outer query, should Citus send it on.
 */
static Aggref *
count_of_values(const Aggref *call)
{
	Aggref *count = plain_call(call, F_COUNT_ANY);

	if (IsA(linitial_node(TargetEntry, count->args)->expr, RowExpr) &&
		count->agglevelsup == 0)
	{
		count->aggfnoid = F_COUNT_;
		count->aggstar = true;
		count->args = NIL;
		count->aggargtypes = NIL;
	}
	return count;
}

static Node *
estimate_call(Aggref *call, void *hll_count)
{
	MinMaxExpr *least;

	if (!is_distinct_count((Node *) call, NULL) || !can_estimate(call))
		return NULL;

	least = makeNode(MinMaxExpr);
	least->minmaxtype = INT8OID;
	least->op = IS_LEAST;
	least->args = list_make2(plain_call(call, *(Oid *) hll_count),
							 count_of_values(call));
	least->location = -1;
	return (Node *) least;
}

/*
 * Returns the query with estimates wherever they are safe.  The caller has
 * seen to it that its rows go to the client.
 */
Query *
hll_approximate_counts(Query *query)
{
	Oid hll_count = find_hll_count();

	/* A rule's SELECT is part of the statement that writes. */
	if (!OidIsValid(hll_count) || query->querySource != QSRC_ORIGINAL ||
		hll_any_node((Node *) query, writes_or_locks, NULL) ||
		count_affects_writing_call(query) ||
		hll_any_node((Node *) query, counts_remotely, NULL))
		return query;
	return hll_replace_calls(query, HLL_OUTSIDE_GUARDS, estimate_call,
							 &hll_count);
}
