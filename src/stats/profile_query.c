/*
 * profile_query.c
 *		The one query behind a profile.
 *
 * It is an ordinary query, so privileges, row security, partitions, parallel
 * workers and HllScan all apply as they would for the user:
 *
 *	  SELECT count(*), ARRAY[count(a), ...], ARRAY[hll_count(a), ...] FROM t
 *
 * But hll_count is not looked up by name.  Even with its schema spelled out,
 * someone else's hll_count(integer) there would be a better match than ours,
 * and would run as the caller.  The text says count() twice, and the second
 * set of calls is pointed at hll_count after parsing.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "server/catalog.h"
#include "server/server_version.h"
#include "stats/profile.h"

static char *
query_text(const HllProfile *profile)
{
	StringInfoData counts;
	ListCell	  *cell;

	initStringInfo(&counts);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);

		/* hll_count would refuse a sketch, and trust a hash to be one. */
		bool is_ours = hll_is_sketch_type(column->type) ||
					   hll_is_hashval_type(column->type);

		appendStringInfo(&counts, "%spg_catalog.count(t.%s%s)",
						 counts.len > 0 ? ", " : "",
						 quote_identifier(NameStr(column->name)),
						 is_ours ? "::pg_catalog.text" : "");
	}
	return psprintf(
		"SELECT pg_catalog.count(*), ARRAY[%s], ARRAY[%s] FROM %s%s t",
		counts.data, counts.data, profile->with_children ? "" : "ONLY ",
		hll_qualified_name(profile->relation));
}

static PlannedStmt *
plan_query(const HllProfile *profile, const char *text, Oid caller)
{
	Oid hll_count =
		hll_sibling_function(caller, "hll_count", 1, (Oid[]){ANYELEMENTOID});
	RawStmt		*raw = linitial_node(RawStmt, pg_parse_query(text));
	Query		*query = parse_analyze_fixedparams(raw, text, NULL, 0, NULL);
	Expr		*distinct = lthird_node(TargetEntry, query->targetList)->expr;
	PlannedStmt *plan;
	ListCell	*cell;

	/* A worker's row has two states for each column, and rows have a limit. */
	bool parallel =
		2 * list_length(profile->columns) < MaxTupleAttributeNumber;

	/* Our lock does not keep the schema from being renamed. */
	if (linitial_node(RangeTblEntry, query->rtable)->relid !=
		RelationGetRelid(profile->relation))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("the schema of \"%s\" was renamed concurrently",
					   RelationGetRelationName(profile->relation)));

	foreach(cell, castNode(ArrayExpr, distinct)->elements)
		lfirst_node(Aggref, cell)->aggfnoid = hll_count;

	plan = pg_plan_query(linitial_node(Query, QueryRewrite(query)), text,
						 parallel ? CURSOR_OPT_PARALLEL_OK : 0, NULL);

	/* Compiling takes far longer than it saves, and cannot be cancelled. */
	plan->jitFlags = PGJIT_NONE;
	return plan;
}

/*
 * Runs a query that gives one row, and returns that row.
 */
static TupleTableSlot *
run_query(PlannedStmt *plan, const char *text)
{
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	DestReceiver	*receiver = CreateDestReceiver(DestTuplestore);
	QueryDesc		*query;
	TupleTableSlot	*row;

	SetTuplestoreDestReceiverParams(receiver, store, CurrentMemoryContext,
									false, NULL, NULL);
	query = CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot,
							receiver, NULL, NULL, 0);
	ExecutorStart(query, 0);
	row = MakeSingleTupleTableSlot(CreateTupleDescCopy(query->tupDesc),
								   &TTSOpsMinimalTuple);
	hll_run_executor(query);
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);

	if (!tuplestore_gettupleslot(store, true, true, row))
		elog(ERROR, "aggregate query returned no row");
	tuplestore_end(store);
	slot_getallattrs(row);
	return row;
}

static const int64 *
counts_in(Datum array)
{
	ArrayType *counts = DatumGetArrayTypeP(array);

	return (const int64 *) ARR_DATA_PTR(counts);
}

/*
 * Fills in the profile's row count, and its columns' null and distinct
 * counts.  "caller" is any function of the extension.
 */
void
hll_run_profile_query(HllProfile *profile, Oid caller)
{
	char		   *text = query_text(profile);
	TupleTableSlot *row;
	const int64	   *values;
	const int64	   *distinct;

	/* As in any volatile function, each query takes a snapshot of its own. */
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	row = run_query(plan_query(profile, text, caller), text);
	PopActiveSnapshot();

	profile->rows = DatumGetInt64(row->tts_values[0]);
	values = counts_in(row->tts_values[1]);
	distinct = counts_in(row->tts_values[2]);
	for (int i = 0; i < list_length(profile->columns); i++)
	{
		HllColumnProfile *column = list_nth(profile->columns, i);

		column->nulls = profile->rows - values[i];
		column->distinct = Min(distinct[i], values[i]);
	}
	ExecDropSingleTupleTableSlot(row);
}
