/*
 * analyze.c
 *		hll_analyze: gives a profile's counts to the planner.
 *
 * A figure written to pg_statistic would last until the next ANALYZE.  The
 * column option n_distinct overrides every later ANALYZE, and is dumped.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "server/catalog.h"
#include "server/server_version.h"
#include "stats/profile.h"

/* Above this share of the rows, ANALYZE expects a count to grow with them. */
#define SCALING_SHARE 0.1

#define RESET_ACTION "RESET (n_distinct, n_distinct_inherited)"

PG_FUNCTION_INFO_V1(hll_analyze);
PG_FUNCTION_INFO_V1(hll_analyze_reset);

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
	if (!hll_owns_relation(relid, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER,
					   get_relkind_objtype(get_rel_relkind(relid)),
					   get_rel_name(relid));

	hll_profile_open(profile, fcinfo, ShareUpdateExclusiveLock);
	if (profile->relation->rd_rel->relkind == RELKIND_VIEW)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is a view, and has no statistics",
				   RelationGetRelationName(profile->relation)),
			errhint(
				"Use hll_profile on the view, or hll_analyze on its tables."));
}

/*
 * The ALTER COLUMN action that stores a column's count.  A profile that has
 * no rows, because the table is empty or was not read, has none to store.
 */
static const char *
column_action(const HllProfile *profile, const HllColumnProfile *column)
{
	const char *option =
		profile->is_parent ? "n_distinct_inherited" : "n_distinct";
	double share;

	if (profile->rows == 0)
		return RESET_ACTION;

	share = (double) column->distinct / (double) profile->rows;
	if (share > SCALING_SHARE)
		return psprintf("SET (%s = %.6g)", option, -share);

	/* Nulls alone make one group, and 0 would mean "unknown". */
	return psprintf("SET (%s = %lld)", option,
					(long long) Max(column->distinct, 1));
}

static void
execute(const char *command)
{
	int result = SPI_execute(command, false, 0);

	if (result != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\": %s", command,
			 SPI_result_code_string(result));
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

	for_each_from(cell, find_all_inheritors(parent, AccessShareLock, NULL), 1)
	{
		Relation child = relation_open(lfirst_oid(cell), NoLock);
		char	*name = hll_qualified_name(child);
		bool	 wanted = child->rd_rel->reltuples < 0 &&
					  !RELATION_IS_OTHER_TEMP(child) &&
					  hll_owns_relation(RelationGetRelid(child), GetUserId());

		relation_close(child, NoLock);
		if (wanted)
			execute(psprintf("ANALYZE %s (%s)", name, columns));
	}
}

/*
 * Sets the options, and runs ANALYZE so that they take effect.  This closes
 * the relation, since ALTER TABLE refuses one that is open.
 */
static void
store_counts(const HllProfile *profile)
{
	Oid			   relid = RelationGetRelid(profile->relation);
	char		  *table = hll_qualified_name(profile->relation);
	StringInfoData actions;
	StringInfoData names;
	ListCell	  *cell;

	relation_close(profile->relation, NoLock);
	if (profile->columns == NIL)
		return;

	initStringInfo(&actions);
	initStringInfo(&names);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);
		const char		 *name = quote_identifier(NameStr(column->name));
		const char		 *comma = names.len > 0 ? ", " : "";

		appendStringInfo(&actions, "%sALTER COLUMN %s %s", comma, name,
						 column_action(profile, column));
		appendStringInfo(&names, "%s%s", comma, name);
	}

	SPI_connect();
	execute(psprintf("ALTER TABLE ONLY %s %s", table, actions.data));
	execute(psprintf("ANALYZE %s (%s)", table, names.data));
	analyze_new_children(relid, names.data);
	SPI_finish();
}

Datum
hll_analyze(PG_FUNCTION_ARGS)
{
	HllProfile profile;

	open_for_owner(&profile, fcinfo, "hll_analyze()");
	if (check_enable_rls(RelationGetRelid(profile.relation), InvalidOid,
						 true) == RLS_ENABLED)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("row security would hide rows of \"%s\" from hll_analyze",
				   RelationGetRelationName(profile.relation)),
			errhint(
				"Run it as a role with BYPASSRLS, or use ALTER TABLE ... NO FORCE ROW LEVEL SECURITY."));

	hll_profile_count(&profile, fcinfo);
	store_counts(&profile);
	hll_profile_return(&profile, fcinfo);
	return (Datum) 0;
}

Datum
hll_analyze_reset(PG_FUNCTION_ARGS)
{
	HllProfile profile;

	open_for_owner(&profile, fcinfo, "hll_analyze_reset()");
	store_counts(&profile);
	PG_RETURN_VOID();
}
