/*
 * analyze.c
 *		hll_analyze: gives a profile's counts to the planner.
 *
 * A figure in pg_statistic lasts until the next ANALYZE.  The column option
 * n_distinct overrides every later ANALYZE, and is dumped; but for that very
 * reason it goes stale, so unless a column is named, it is set only where
 * sampling fails.
 *
 * Whatever can wait or refuse comes before the long step:
 *
 *	  1. Lock the table and its descendants.
 *	  2. Remove the old options, and run ANALYZE to see what sampling says.
 *	  3. Count.
 *	  4. Set the options, and correct pg_statistic to match.
 *
 * All of it is done as the table's owner, for the reason given in owner.c.
 * Where that owner could not issue an ANALYZE, the caller does, which is safe:
 * ANALYZE switches to the owner of each table by itself.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/indexing.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_statistic.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "commands/vacuum.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/attoptcache.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "server/catalog.h"
#include "server/server_version.h"
#include "stats/overrides.h"
#include "stats/owner.h"
#include "stats/profile.h"

/* Above this share of the rows, ANALYZE expects a count to grow with them. */
#define SCALING_SHARE 0.1

/* ANALYZE reads this many rows for each unit of the statistics target. */
#define SAMPLE_ROWS_PER_TARGET 300

/* Sampling that is off by no more than this is left alone. */
#define TOLERANCE 0.02

/* Four standard errors of hll_count: a smaller gap may be our own. */
#define COUNTING_ERROR 0.0325

/* What ANALYZE found in a column. */
typedef struct Sample
{
	bool   exists;
	double distinct;
	bool   all_differ;
} Sample;

/* The counts that are to be stored. */
typedef struct Changes
{
	StringInfoData actions; /* of ALTER TABLE */
	Bitmapset	  *attnums;
} Changes;

PG_FUNCTION_INFO_V1(hll_analyze);
PG_FUNCTION_INFO_V1(hll_analyze_reset);

static void
check_ownership(Oid relid)
{
	if (!hll_owns_relation(relid, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER,
					   get_relkind_objtype(get_rel_relkind(relid)),
					   get_rel_name(relid));
}

/*
 * Opens a profile under the lock that ANALYZE takes, which lets readers and
 * writers pass.  Ownership comes first, so that no one else can queue for it.
 */
static void
open_for_owner(HllProfile *profile, FunctionCallInfo fcinfo,
			   const char *command)
{
	Oid relid = hll_relation_argument(fcinfo);

	PreventCommandIfReadOnly(command);
	check_ownership(relid);
	hll_profile_open(profile, fcinfo, ShareUpdateExclusiveLock);
	profile->maintainer = GetUserId();

	/* The table may have changed hands while we waited for the lock. */
	check_ownership(relid);

	if (profile->relation->rd_rel->relkind == RELKIND_VIEW)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is a view, and has no statistics",
				   RelationGetRelationName(profile->relation)),
			errhint(
				"Use hll_profile on the view, or hll_analyze on its tables."));

	/* What ALTER TABLE would say in the end. */
	if (IsSystemRelation(profile->relation) && !allowSystemTableMods)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied: \"%s\" is a system catalog",
					   RelationGetRelationName(profile->relation)));
	CheckTableNotInUse(profile->relation, "change the counts of");

	(void) find_all_inheritors(relid, ShareUpdateExclusiveLock, NULL);
}

static void
execute(const char *command)
{
	int result;

	SPI_connect();
	result = SPI_execute(command, false, 0);
	if (result != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\": %s", command,
			 SPI_result_code_string(result));
	SPI_finish();
}

static void
add_action(StringInfo actions, const HllColumnProfile *column,
		   const char *action)
{
	appendStringInfo(actions, "%sALTER COLUMN %s %s",
					 actions->len > 0 ? ", " : "",
					 quote_identifier(NameStr(column->name)), action);
}

/*
 * Does an ALTER TABLE for an owner who cannot name the table.  Like any of the
 * server's internal changes, it fires no event trigger.
 */
static void
alter_table_by_oid(Oid relid, const char *command)
{
	Node *statement = linitial_node(RawStmt, pg_parse_query(command))->stmt;

	EventTriggerAlterTableStart(statement);
	AlterTableInternal(relid, castNode(AlterTableStmt, statement)->cmds,
					   false);
	EventTriggerAlterTableEnd();
	CommandCounterIncrement();
}

static void
alter_table(HllProfile *profile, const StringInfoData *actions)
{
	Oid	  relid = RelationGetRelid(profile->relation);
	Oid	  schema = RelationGetNamespace(profile->relation);
	char *command =
		psprintf("ALTER TABLE ONLY %s %s",
				 hll_qualified_name(profile->relation), actions->data);
	HllSavedUser saved;

	if (actions->len == 0)
		return;

	saved = hll_switch_to_owner(profile->relation);

	/* ALTER TABLE refuses a table that is open. */
	relation_close(profile->relation, NoLock);
	if (hll_may_use_schema(schema, GetUserId()))
		execute(command);
	else
		alter_table_by_oid(relid, command);
	profile->relation = relation_open(relid, NoLock);

	hll_switch_back(saved);
}

static void
remove_counts(HllProfile *profile)
{
	StringInfoData actions;
	ListCell	  *cell;

	initStringInfo(&actions);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);
		AttributeOpts	 *options = get_attribute_options(
			   RelationGetRelid(profile->relation), column->attnum);

		if (options != NULL &&
			(options->n_distinct != 0 || options->n_distinct_inherited != 0))
			add_action(&actions, column,
					   "RESET (n_distinct, n_distinct_inherited)");
	}
	alter_table(profile, &actions);
}

static char *
column_list(const HllProfile *profile)
{
	StringInfoData names;
	ListCell	  *cell;

	initStringInfo(&names);
	foreach(cell, profile->columns)
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 quote_identifier(NameStr(
							 ((HllColumnProfile *) lfirst(cell))->name)));
	return psprintf("(%s)", names.data);
}

/*
 * The planner multiplies a parent's share by its children's rows, and makes a
 * wild guess at those of a child that was never analyzed.  ANALYZE goes down
 * to partitions by itself, but to other children only from PostgreSQL 18 on.
 */
static void
analyze_new_children(Oid parent, const char *columns)
{
	ListCell *cell;

	for_each_from(cell, find_all_inheritors(parent, NoLock, NULL), 1)
	{
		Relation child = relation_open(lfirst_oid(cell), AccessShareLock);
		char	*name = hll_qualified_name(child);
		bool	 wanted = child->rd_rel->reltuples < 0 &&
					  !RELATION_IS_OTHER_TEMP(child) &&
					  hll_owns_relation(RelationGetRelid(child), GetUserId());

		relation_close(child, NoLock);
		if (wanted)
			execute(psprintf("ANALYZE %s %s", name, columns));
	}
}

/*
 * The owner is preferred, since Citus allows a transaction only one user.
 */
static void
analyze_table(const HllProfile *profile, const char *columns)
{
	Relation table = profile->relation;
	char	*command =
		psprintf("ANALYZE %s %s", hll_qualified_name(table), columns);

	if (hll_profile_has_one_owner(profile) &&
		hll_may_use_schema(RelationGetNamespace(table),
						   table->rd_rel->relowner))
	{
		HllSavedUser saved = hll_switch_to_owner(table);

		execute(command);
		hll_switch_back(saved);
	}
	else
		execute(command);
}

/*
 * Puts the columns back to what sampling says of them.
 */
static void
return_to_sampling(HllProfile *profile, bool named)
{
	const char *columns = named ? column_list(profile) : "";

	if (profile->columns == NIL)
		return;

	remove_counts(profile);
	analyze_table(profile, columns);
	analyze_new_children(RelationGetRelid(profile->relation), columns);
}

static Sample
read_sample(const HllProfile *profile, const HllColumnProfile *column)
{
	HeapTuple		  tuple = hll_column_statistics(profile, column->attnum);
	Form_pg_statistic form;
	Sample			  sample = {.exists = HeapTupleIsValid(tuple)};

	if (!sample.exists)
		return sample;

	/* A negative number is a share of the rows. */
	form = (Form_pg_statistic) GETSTRUCT(tuple);
	sample.distinct = form->stadistinct < 0
						  ? -form->stadistinct * (double) profile->rows
						  : form->stadistinct;
	sample.all_differ =
		form->stadistinct < 0 &&
		form->stanullfrac - form->stadistinct > 1 - 4 * FLT_EPSILON;
	ReleaseSysCache(tuple);
	return sample;
}

static bool
is_within(double figure, double count, double share)
{
	return fabs(figure - count) <= share * count;
}

/*
 * The count, but for a column that is unique as far as anyone can tell.
 */
static double
best_count(const HllProfile *profile, const HllColumnProfile *column,
		   const Sample *sample)
{
	Relation table = profile->relation;
	double	 values = (double) (profile->rows - column->nulls);

	/* An index spans partitions, but no other children. */
	bool index_applies = !profile->with_children ||
						 table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;

	if ((sample->all_differ &&
		 is_within((double) column->distinct, values, COUNTING_ERROR)) ||
		(index_applies && hll_has_unique_index(table, column->attnum)))
		return values;
	return (double) column->distinct;
}

static bool
sampling_will_do(const HllProfile *profile, const Sample *sample, double count)
{
	bool read_all = profile->rows <=
					(int64) SAMPLE_ROWS_PER_TARGET * default_statistics_target;

	return is_within(sample->distinct, count,
					 read_all ? COUNTING_ERROR : TOLERANCE);
}

/*
 * Does to pg_statistic what the next ANALYZE will do, once the option is set.
 */
static void
correct_statistics(const HllProfile *profile, AttrNumber attnum, double figure)
{
	HeapTuple cached = hll_column_statistics(profile, attnum);
	HeapTuple tuple = heap_copytuple(cached);
	Relation  catalog = table_open(StatisticRelationId, RowExclusiveLock);

	ReleaseSysCache(cached);
	((Form_pg_statistic) GETSTRUCT(tuple))->stadistinct = (float4) figure;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
}

static void
consider_column(Changes *changes, const HllProfile *profile,
				const HllColumnProfile *column, bool named)
{
	Sample sample = read_sample(profile, column);
	double count = best_count(profile, column, &sample);
	double share;
	char  *figure;

	/* An empty column says nothing of the values that it will have. */
	if (count == 0)
		return;

	if (!sample.exists && !bms_is_member(column->attnum, changes->attnums))
		ereport(NOTICE,
				errmsg("the planner will not use the count of column \"%s\"",
					   NameStr(column->name)),
				errdetail("ANALYZE keeps no statistics for it."));
	if (!named &&
		(!sample.exists || sampling_will_do(profile, &sample, count)))
		return;

	share = count / (double) profile->rows;
	figure = share > SCALING_SHARE ? psprintf("%.6g", -share)
								   : psprintf("%.0f", count);

	add_action(&changes->actions, column,
			   psprintf("SET (%s = %s)",
						profile->with_children ? "n_distinct_inherited"
											   : "n_distinct",
						figure));
	changes->attnums = bms_add_member(changes->attnums, column->attnum);
	if (sample.exists)
		correct_statistics(profile, column->attnum, strtod(figure, NULL));
}

static void
count_and_compare(Changes *changes, HllProfile *profile,
				  FunctionCallInfo fcinfo)
{
	ListCell *cell;

	hll_profile_count(profile, fcinfo);
	foreach(cell, profile->columns)
		consider_column(changes, profile, lfirst(cell), !PG_ARGISNULL(1));
}

Datum
hll_analyze(PG_FUNCTION_ARGS)
{
	HllProfile	 profile;
	Changes		 changes = {0};
	HllSavedUser saved;

	open_for_owner(&profile, fcinfo, "hll_analyze()");
	if (check_enable_rls(RelationGetRelid(profile.relation), InvalidOid,
						 true) == RLS_ENABLED)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("row security would hide rows of \"%s\" from hll_analyze",
				   RelationGetRelationName(profile.relation)),
			errhint(
				"Run it as a role with BYPASSRLS, or use ALTER TABLE ... NO FORCE ROW LEVEL SECURITY."));

	saved = hll_switch_to_owner(profile.relation);
	hll_profile_prepare(&profile, fcinfo);
	hll_switch_back(saved);

	return_to_sampling(&profile, !PG_ARGISNULL(1));

	initStringInfo(&changes.actions);
	saved = hll_switch_to_owner(profile.relation);

	/* A parent has a second set of statistics for its own rows. */
	if (profile.with_children &&
		profile.relation->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
	{
		profile.with_children = false;
		count_and_compare(&changes, &profile, fcinfo);
		profile.with_children = true;
	}
	count_and_compare(&changes, &profile, fcinfo);

	CommandCounterIncrement();
	alter_table(&profile, &changes.actions);
	hll_report_overrides(profile.relation, changes.attnums);
	hll_switch_back(saved);
	relation_close(profile.relation, NoLock);

	hll_profile_return(&profile, fcinfo);
	return (Datum) 0;
}

Datum
hll_analyze_reset(PG_FUNCTION_ARGS)
{
	HllProfile profile;

	open_for_owner(&profile, fcinfo, "hll_analyze_reset()");
	return_to_sampling(&profile, !PG_ARGISNULL(1));
	relation_close(profile.relation, NoLock);
	PG_RETURN_VOID();
}
