/*
 * approximate.c
 *		Plans count(DISTINCT) as hll_count.
 *
 * count(DISTINCT x) becomes least(hll_count(x), count(x)), or just count(x) if
 * a unique index makes x distinct.  The statement's author did not ask for an
 * estimate, so it must never make the statement fail, and must not decide who
 * sees a row.  In any doubt, a count stays exact.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "functions/aggregates.h"
#include "rewrite/approximate.h"
#include "rewrite/distinct_rows.h"
#include "rewrite/exemptions.h"
#include "rewrite/explain.h"
#include "rewrite/lossless.h"
#include "rewrite/make_nodes.h"
#include "rewrite/runnable.h"
#include "rewrite/tree_walk.h"
#include "rewrite/uniqueness.h"

typedef struct Approximation
{
	int	   options;
	Oid	   hll_count; /* InvalidOid if nothing is to be estimated */
	List **notes;
	int	   estimated;
} Approximation;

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

/* Why this call must stay as it is, or NULL */
static const char *
obstacle_to_estimate(Aggref *call)
{
	Node *value = (Node *) hll_first_argument(call);
	Oid	  equality = linitial_node(SortGroupClause, call->aggdistinct)->eqop;

	/* Two calls take the place of one, and each evaluates its own input. */
	if (contain_volatile_functions((Node *) call))
		return "the count's input is volatile";

	/* ORDER BY ... USING inside the call can bring another equality. */
	if (equality !=
			lookup_type_cache(exprType(value), TYPECACHE_EQ_OPR)->eq_opr ||
		!hll_hash_is_lossless(value, call->inputcollid))
		return HLL_LOSSY_HASH;
	return NULL;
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

	if (IsA(hll_first_argument(count), RowExpr) && count->agglevelsup == 0)
	{
		count->aggfnoid = F_COUNT_;
		count->aggstar = true;
		count->args = NIL;
		count->aggargtypes = NIL;
	}
	return count;
}

static Node *
capped_estimate(const Aggref *call, Oid hll_count)
{
	MinMaxExpr *least = makeNode(MinMaxExpr);

	least->minmaxtype = INT8OID;
	least->op = IS_LEAST;
	least->args =
		list_make2(plain_call(call, hll_count), count_of_values(call));
	least->location = -1;
	return (Node *) least;
}

static Node *
approximate_call(Aggref *call, Query *query, void *context)
{
	Approximation *approximation = context;
	HllUniqueness  uniqueness = HLL_NOT_UNIQUE;
	const char	  *obstacle;

	if (!hll_is_distinct_count((Node *) call, NULL))
		return NULL;

	if (approximation->options & HLL_USE_UNIQUE_INDEXES)
		uniqueness = hll_counted_uniqueness(query, call);
	obstacle = uniqueness != HLL_NOT_UNIQUE
				   ? "the counted column has a unique index"
				   : obstacle_to_estimate(call);
	if (obstacle != NULL)
		hll_note_exact(approximation->notes, obstacle);

	if (uniqueness == HLL_UNIQUE)
		return (Node *) count_of_values(call);
	if (obstacle != NULL || !OidIsValid(approximation->hll_count))
		return NULL;
	approximation->estimated++;
	return capped_estimate(call, approximation->hll_count);
}

static void
approximate_query(Query *query, void *approximation)
{
	hll_replace_calls(query, approximate_call, approximation);
}

static void
expose_count(Query *query, void *notes)
{
	const char *obstacle = hll_counts_distinct_rows((Node *) query, NULL)
							   ? hll_count_keys_instead(query)
							   : NULL;

	if (obstacle != NULL)
		hll_note_exact(notes, obstacle);
}

static bool
is_countable(Node *node, void *options)
{
	return hll_is_distinct_count(node, NULL) ||
		   ((*(int *) options & HLL_COUNT_DISTINCT_ROWS) &&
			hll_counts_distinct_rows(node, NULL));
}

/* Has the statement a count that these options might estimate? */
bool
hll_has_distinct_count(Query *statement, int options)
{
	return hll_any_node((Node *) statement, is_countable, &options);
}

static bool
is_guard_with_count(Node *node, void *options)
{
	RangeTblEntry *entry = (RangeTblEntry *) node;

	return IsA(node, RangeTblEntry) &&
		   (hll_any_node((Node *) entry->securityQuals, is_countable,
						 options) ||
			(entry->security_barrier &&
			 hll_any_node((Node *) entry->subquery, is_countable, options)));
}

/*
 * Returns a copy of the statement with estimates wherever they are safe, or
 * NULL if that is nowhere.  Notes why counts stay exact.  The caller has seen
 * to it that the rows go to the client.
 */
Query *
hll_estimate_counts(Query *statement, int options, List **notes)
{
	Approximation approximation = {options, find_hll_count(), notes, 0};
	const char	 *exemption;

	statement = copyObjectImpl(statement);
	if (options & HLL_COUNT_DISTINCT_ROWS)
		hll_visit_queries(statement, HLL_OUTSIDE_GUARDS, expose_count, notes);
	if (hll_any_node((Node *) statement, is_guard_with_count, &options))
		hll_note_exact(notes,
					   "the count is inside a policy or a security barrier");

	exemption = OidIsValid(approximation.hll_count)
					? hll_exemption(statement)
					: "the extension is missing, or the user may not use it";
	if (exemption == NULL)
	{
		hll_visit_queries(statement, HLL_OUTSIDE_GUARDS, approximate_query,
						  &approximation);
		if (approximation.estimated == 0)
			return NULL;
		if (!hll_fits_in_rows(statement))
			exemption = "the estimates would need too many columns";
		else if (!hll_may_call_all((Node *) statement))
			exemption =
				"the user may not call a function that the estimates need";
		else
			return statement;
	}
	hll_note_exact(notes, exemption);
	return NULL;
}

/*
 * The statement, or a copy without DISTINCT in the counts that a unique index
 * makes distinct.
 */
Query *
hll_simplify_counts(Query *statement)
{
	List		 *notes = NIL;
	Approximation approximation = {HLL_USE_UNIQUE_INDEXES, InvalidOid, &notes,
								   0};
	Query		 *simplified;

	if (hll_exemption(statement) != NULL)
		return statement;
	simplified = copyObjectImpl(statement);
	hll_visit_queries(simplified, HLL_OUTSIDE_GUARDS, approximate_query,
					  &approximation);
	return hll_may_call_all((Node *) simplified) ? simplified : statement;
}
