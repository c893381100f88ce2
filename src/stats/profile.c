/*
 * profile.c
 *		hll_profile: which columns to count, and what the planner thinks.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "hash/hasher.h"
#include "server/catalog.h"
#include "server/progress.h"
#include "stats/profile.h"

PG_FUNCTION_INFO_V1(hll_profile);

Oid
hll_relation_argument(FunctionCallInfo fcinfo)
{
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("the table must not be null"));
	return PG_GETARG_OID(0);
}

static void
add_column(HllProfile *profile, AttrNumber attnum)
{
	Form_pg_attribute attribute =
		TupleDescAttr(RelationGetDescr(profile->relation), attnum - 1);
	HllColumnProfile *column = palloc0(sizeof(HllColumnProfile));

	column->name = attribute->attname;
	column->attnum = attnum;
	column->type = attribute->atttypid;

	/* hll_count would refuse a sketch, and trust a hash to be one. */
	column->as_text =
		hll_is_sketch_type(column->type) || hll_is_hashval_type(column->type);
	profile->columns = lappend(profile->columns, column);
}

static void
add_named_columns(HllProfile *profile, ArrayType *names)
{
	Relation	  relation = profile->relation;
	ArrayIterator iterator = array_create_iterator(names, 0, NULL);
	Bitmapset	 *seen = NULL;
	Datum		  value;
	bool		  isnull;

	while (array_iterate(iterator, &value, &isnull))
	{
		const char *name;
		AttrNumber	attnum;

		if (isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("column names must not be null"));

		name = NameStr(*DatumGetName(value));
		attnum = get_attnum(RelationGetRelid(relation), name);
		if (attnum <= 0)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
					errmsg("column \"%s\" of relation \"%s\" does not exist",
						   name, RelationGetRelationName(relation)));
		if (bms_is_member(attnum, seen))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" is named more than once", name));

		seen = bms_add_member(seen, attnum);
		add_column(profile, attnum);
	}
}

/*
 * Opens the relation and finds the columns that the arguments ask for.  The
 * caller closes profile->relation.
 */
void
hll_profile_open(HllProfile *profile, FunctionCallInfo fcinfo,
				 LOCKMODE lockmode)
{
	Oid		 relid = hll_relation_argument(fcinfo);
	Relation relation = try_relation_open(relid, lockmode);
	char	 relkind;

	if (relation == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relid));

	relkind = relation->rd_rel->relkind;
	if (relkind != RELKIND_RELATION && relkind != RELKIND_PARTITIONED_TABLE &&
		relkind != RELKIND_MATVIEW && relkind != RELKIND_FOREIGN_TABLE &&
		relkind != RELKIND_VIEW)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot count the values of relation \"%s\"",
					   RelationGetRelationName(relation)),
				errdetail_relkind_not_supported(relkind));
	if (RELATION_IS_OTHER_TEMP(relation))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access temporary tables of other sessions"));

	*profile = (HllProfile){
		.relation = relation,
		.with_children = relkind == RELKIND_PARTITIONED_TABLE ||
						 find_inheritance_children(relid, NoLock) != NIL};

	if (!PG_ARGISNULL(1))
		add_named_columns(profile, PG_GETARG_ARRAYTYPE_P(1));
	else
		for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
			if (!TupleDescAttr(RelationGetDescr(relation), i)->attisdropped)
				add_column(profile, (AttrNumber) (i + 1));
}

/*
 * A column that cannot be counted is an error if named, else only skipped.
 */
static void
drop_uncountable_columns(HllProfile *profile, bool named)
{
	ListCell *cell;

	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);

		if (hll_type_has_equality(column->type))
			continue;
		if (named)
			ereport(
				ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg(
					"cannot count column \"%s\": type %s has no equality operator",
					NameStr(column->name), format_type_be(column->type)),
				errhint("Leave the column out of the list."));
		ereport(
			NOTICE,
			errmsg("skipping column \"%s\": type %s has no equality operator",
				   NameStr(column->name), format_type_be(column->type)));
		profile->columns = foreach_delete_current(profile->columns, cell);
	}
}

static List *
tables_to_read(const HllProfile *profile)
{
	Oid relid = RelationGetRelid(profile->relation);

	return profile->with_children
			   ? find_all_inheritors(relid, AccessShareLock, NULL)
			   : list_make1_oid(relid);
}

/*
 * Adds up, over the tables to be read, the pages on disk and the rows that the
 * planner would assume.
 */
static void
measure_tables(const HllProfile *profile, int64 *total_pages,
			   double *total_rows)
{
	ListCell *cell;

	*total_pages = 0;
	*total_rows = 0;
	foreach(cell, tables_to_read(profile))
	{
		Relation	member = relation_open(lfirst_oid(cell), NoLock);
		char		relkind = member->rd_rel->relkind;
		BlockNumber pages;
		double		rows;
		double		all_visible;

		/* A standby has no file for an unlogged table; the query says so. */
		if (relkind != RELKIND_PARTITIONED_TABLE &&
			!RELATION_IS_OTHER_TEMP(member) &&
			(RelationIsPermanent(member) || !RecoveryInProgress()))
		{
			estimate_rel_size(member, NULL, &pages, &rows, &all_visible);
			*total_rows += Max(rows, 0);
			if (RELKIND_HAS_STORAGE(relkind))
				*total_pages += RelationGetNumberOfBlocks(member);
		}
		relation_close(member, NoLock);
	}
}

HeapTuple
hll_column_statistics(const HllProfile *profile, AttrNumber attnum)
{
	return SearchSysCache3(
		STATRELATTINH, ObjectIdGetDatum(RelationGetRelid(profile->relation)),
		Int16GetDatum(attnum), BoolGetDatum(profile->with_children));
}

static int64
planner_belief(const HllProfile *profile, AttrNumber attnum, double rows)
{
	Oid		  relid = RelationGetRelid(profile->relation);
	HeapTuple tuple;
	double	  distinct;

	/* Like pg_stats, keep quiet about rows that the user may not see. */
	if (check_enable_rls(relid, profile->maintainer, true) == RLS_ENABLED)
		return -1;

	tuple = hll_column_statistics(profile, attnum);
	if (!HeapTupleIsValid(tuple))
		return -1;
	distinct = ((Form_pg_statistic) GETSTRUCT(tuple))->stadistinct;
	ReleaseSysCache(tuple);

	/* Zero means unknown, and a negative number is a share of the rows. */
	if (distinct == 0)
		return -1;
	distinct = rint(distinct < 0 ? -distinct * rows : distinct);
	return FLOAT8_FITS_IN_INT64(distinct) ? (int64) distinct : PG_INT64_MAX;
}

/*
 * Settles which columns to count, and notes what the planner believes of them.
 */
void
hll_profile_prepare(HllProfile *profile, FunctionCallInfo fcinfo)
{
	int64	  pages;
	double	  rows;
	ListCell *cell;

	drop_uncountable_columns(profile, !PG_ARGISNULL(1));
	measure_tables(profile, &pages, &rows);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);

		column->believed = planner_belief(profile, column->attnum, rows);
	}
}

/*
 * Do all the tables to be read belong to the relation's owner?
 */
bool
hll_profile_has_one_owner(const HllProfile *profile)
{
	ListCell *cell;

	foreach(cell, tables_to_read(profile))
	{
		Relation member = relation_open(lfirst_oid(cell), NoLock);
		Oid		 owner = member->rd_rel->relowner;

		relation_close(member, NoLock);
		if (owner != profile->relation->rd_rel->relowner)
			return false;
	}
	return true;
}

static void
count_columns(HllProfile *profile, Oid sibling)
{
	Oid hll_count =
		hll_sibling_function(sibling, "hll_count", 1, (Oid[]){ANYELEMENTOID});

	/* As in any volatile function, each count takes a snapshot of its own. */
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	if (!OidIsValid(profile->maintainer) ||
		(hll_profile_has_one_owner(profile) &&
		 hll_may_execute(hll_count, GetUserId())))
		hll_run_profile_query(profile, hll_count);
	else
		hll_count_profile_rows(profile, tables_to_read(profile));
	PopActiveSnapshot();
}

/*
 * Reads the relation and fills in the profile's counts.
 */
void
hll_profile_count(HllProfile *profile, FunctionCallInfo fcinfo)
{
	int64  pages;
	double rows;

	if (profile->columns == NIL)
		return;

	measure_tables(profile, &pages, &rows);
	hll_progress_begin(profile->relation, pages);
	PG_TRY();
	{
		count_columns(profile, fcinfo->flinfo->fn_oid);
	}
	PG_FINALLY();
	{
		hll_progress_end();
	}
	PG_END_TRY();
}

void
hll_profile_return(const HllProfile *profile, FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ListCell	  *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, profile->columns)
	{
		HllColumnProfile *column = lfirst(cell);
		Datum			  values[] = {
						NameGetDatum(&column->name), Int64GetDatum(profile->rows),
						Int64GetDatum(column->nulls), Int64GetDatum(column->distinct),
						Int64GetDatum(column->believed)};
		bool nulls[] = {false, false, false, false, column->believed < 0};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
}

Datum
hll_profile(PG_FUNCTION_ARGS)
{
	HllProfile profile;

	hll_profile_open(&profile, fcinfo, AccessShareLock);

	/* A SELECT would need USAGE on the schema, which an OID must not evade. */
	(void) LookupExplicitNamespace(
		get_namespace_name(RelationGetNamespace(profile.relation)), false);

	hll_profile_prepare(&profile, fcinfo);
	hll_profile_count(&profile, fcinfo);
	relation_close(profile.relation, NoLock);
	hll_profile_return(&profile, fcinfo);
	return (Datum) 0;
}
