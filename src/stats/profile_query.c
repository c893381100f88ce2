/*
 * profile_query.c
 *		The one query behind a profile.
 *
 * It is an ordinary query, so partitions, parallel workers and HllScan all
 * apply, and in hll_profile so do privileges and row security:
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
#include "catalog/pg_inherits.h"
#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parse_target.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "server/catalog.h"
#include "server/server_version.h"
#include "stats/profile.h"

/* A query on one relation, and its text for the logs. */
typedef struct Select
{
	Query *query;
	char  *text;
} Select;

/*
 * Parses "SELECT targets FROM relation t".  The relation is not looked up by
 * name, since its owner may lack USAGE on its schema.
 */
static Select
parse_select(Relation relation, bool with_children, const char *targets)
{
	char *text =
		psprintf("SELECT %s FROM %s%s t", targets,
				 with_children ? "" : "ONLY ", hll_qualified_name(relation));
	RawStmt			   *raw = linitial_node(RawStmt, pg_parse_query(text));
	ParseState		   *pstate = make_parsestate(NULL);
	Query			   *query = makeNode(Query);
	ParseNamespaceItem *item;

	/* The executor expects this very lock, even beside a stronger one. */
	LockRelationOid(RelationGetRelid(relation), AccessShareLock);

	pstate->p_sourcetext = text;
	item = addRangeTableEntryForRelation(pstate, relation, AccessShareLock,
										 makeAlias("t", NIL), with_children,
										 true);
	addNSItemToQuery(pstate, item, true, true, true);

	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->targetList = transformTargetList(
		pstate, castNode(SelectStmt, raw->stmt)->targetList,
		EXPR_KIND_SELECT_TARGET);
	query->hasAggs = pstate->p_hasAggs;
	query->jointree = makeFromExpr(pstate->p_joinlist, NULL);
	hll_set_query_tables(query, pstate);
	assign_query_collations(pstate, query);
	free_parsestate(pstate);
	return (Select){query, text};
}

/*
 * Maintenance reads every row, as ANALYZE does.  It skips the rewriter, which
 * for a table would only add row security, and needs no SELECT privilege.
 */
static PlannedStmt *
plan_select(Select select, bool is_maintenance, int options)
{
	Query		*query = is_maintenance
							 ? select.query
							 : linitial_node(Query, QueryRewrite(select.query));
	PlannedStmt *plan = pg_plan_query(query, select.text, options, NULL);
	ListCell	*cell;

	if (is_maintenance)
		foreach(cell, plan->rtable)
			hll_waive_permissions(plan, lfirst_node(RangeTblEntry, cell));

	/* Compiling takes far longer than it saves, and cannot be cancelled. */
	plan->jitFlags = PGJIT_NONE;
	return plan;
}

static void
run_plan(PlannedStmt *plan, const char *text, DestReceiver *receiver)
{
	QueryDesc *query =
		CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot,
						receiver, NULL, NULL, 0);

	ExecutorStart(query, 0);
	hll_run_executor(query);
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

/*
 * Sends all of a table's own rows to a receiver, for the table's owner.
 */
void
hll_select_from_only(Relation table, const char *targets,
					 DestReceiver *receiver)
{
	/* Some extensions take ONLY to mean the rows in the heap alone. */
	bool is_leaf =
		find_inheritance_children(RelationGetRelid(table), NoLock) == NIL;
	Select select = parse_select(table, is_leaf, targets);

	Assert(GetUserId() == table->rd_rel->relowner);
	run_plan(plan_select(select, true, 0), select.text, receiver);
}

static Select
parse_counts(const HllProfile *profile, Oid hll_count)
{
	StringInfoData counts;
	Select		   select;
	Expr		  *distinct;
	ListCell	  *cell;

	initStringInfo(&counts);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);

		appendStringInfo(&counts, "%spg_catalog.count(t.%s%s)",
						 counts.len > 0 ? ", " : "",
						 quote_identifier(NameStr(column->name)),
						 column->as_text ? "::pg_catalog.text" : "");
	}
	select = parse_select(profile->relation, profile->with_children,
						  psprintf("pg_catalog.count(*), ARRAY[%s], ARRAY[%s]",
								   counts.data, counts.data));

	distinct = lthird_node(TargetEntry, select.query->targetList)->expr;
	foreach(cell, castNode(ArrayExpr, distinct)->elements)
		lfirst_node(Aggref, cell)->aggfnoid = hll_count;
	return select;
}

/*
 * Runs the profile's query, and returns its one row.
 */
static TupleTableSlot *
fetch_counts(const HllProfile *profile, Oid hll_count)
{
	Select			 select = parse_counts(profile, hll_count);
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	DestReceiver	*receiver = CreateDestReceiver(DestTuplestore);
	TupleTableSlot	*row = MakeSingleTupleTableSlot(
		 ExecTypeFromTL(select.query->targetList), &TTSOpsMinimalTuple);

	/* A worker's row has two states for each column, and rows have a limit. */
	bool parallel =
		2 * list_length(profile->columns) < MaxTupleAttributeNumber;

	SetTuplestoreDestReceiverParams(receiver, store, CurrentMemoryContext,
									false, NULL, NULL);
	run_plan(plan_select(select, OidIsValid(profile->maintainer),
						 parallel ? CURSOR_OPT_PARALLEL_OK : 0),
			 select.text, receiver);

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
 * Fills in the profile's row count, and its columns' null and distinct counts.
 */
void
hll_run_profile_query(HllProfile *profile, Oid hll_count)
{
	TupleTableSlot *row = fetch_counts(profile, hll_count);
	const int64	   *values = counts_in(row->tts_values[1]);
	const int64	   *distinct = counts_in(row->tts_values[2]);

	profile->rows = DatumGetInt64(row->tts_values[0]);
	for (int i = 0; i < list_length(profile->columns); i++)
	{
		HllColumnProfile *column = list_nth(profile->columns, i);

		column->nulls = profile->rows - values[i];
		column->distinct = Min(distinct[i], values[i]);
	}
	ExecDropSingleTupleTableSlot(row);
}
