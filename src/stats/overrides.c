/*
 * overrides.c
 *		What the planner trusts more than a column's own count.
 *
 * A unique index is right.  The statistics of an expression or of a group of
 * columns come from a sample, and have no option to correct them with.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/pg_statistic_ext.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "stats/overrides.h"

static bool
covers_all_rows(Relation index)
{
	return index->rd_index->indisvalid &&
		   RelationGetIndexPredicate(index) == NIL;
}

bool
hll_has_unique_index(Relation table, AttrNumber attnum)
{
	bool	  found = false;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(table))
	{
		Relation	  index = index_open(lfirst_oid(cell), AccessShareLock);
		Form_pg_index form = index->rd_index;

		found |= form->indisunique && form->indnkeyatts == 1 &&
				 form->indkey.values[0] == attnum && covers_all_rows(index);
		index_close(index, AccessShareLock);
	}
	return found;
}

/* The columns in a stored expression, by their plain numbers. */
static Bitmapset *
columns_in(Node *expressions)
{
	Bitmapset *columns = NULL;
	ListCell  *cell;

	foreach(cell, pull_var_clause(expressions, 0))
		if (lfirst_node(Var, cell)->varattno > 0)
			columns =
				bms_add_member(columns, lfirst_node(Var, cell)->varattno);
	return columns;
}

/* The columns that a statistics object has distinct counts of its own for. */
static Bitmapset *
columns_counted_by(HeapTuple object)
{
	const int2vector *keys =
		&((Form_pg_statistic_ext) GETSTRUCT(object))->stxkeys;
	Bitmapset *columns = NULL;
	ArrayType *kinds;
	Datum	   expressions;
	bool	   isnull;

	expressions = SysCacheGetAttr(STATEXTOID, object,
								  Anum_pg_statistic_ext_stxexprs, &isnull);
	if (!isnull)
		columns = columns_in(stringToNode(TextDatumGetCString(expressions)));

	kinds = DatumGetArrayTypeP(SysCacheGetAttr(
		STATEXTOID, object, Anum_pg_statistic_ext_stxkind, &isnull));
	if (memchr(ARR_DATA_PTR(kinds), STATS_EXT_NDISTINCT, ARR_DIMS(kinds)[0]) !=
		NULL)
		for (int i = 0; i < keys->dim1; i++)
			columns = bms_add_member(columns, keys->values[i]);
	return columns;
}

/* The name of the first column that is in both sets, or NULL. */
static char *
shared_column(Relation table, const Bitmapset *a, const Bitmapset *b)
{
	int attnum = bms_next_member(bms_intersect(a, b), -1);

	return attnum < 0 ? NULL
					  : get_attname(RelationGetRelid(table),
									(AttrNumber) attnum, false);
}

static void
report_statistics_object(Relation table, Oid oid, const Bitmapset *attnums)
{
	HeapTuple object = SearchSysCache1(STATEXTOID, ObjectIdGetDatum(oid));
	char	 *column;

	if (!HeapTupleIsValid(object))
		elog(ERROR, "cache lookup failed for statistics object %u", oid);

	column = shared_column(table, attnums, columns_counted_by(object));
	if (column != NULL)
		ereport(
			NOTICE,
			errmsg(
				"statistics object \"%s\" overrides the count of column \"%s\"",
				NameStr(((Form_pg_statistic_ext) GETSTRUCT(object))->stxname),
				column),
			errdetail(
				"For its expressions and its groups of columns, the planner uses a sampled count."),
			errhint("Raise its statistics target, or drop it."));
	ReleaseSysCache(object);
}

static void
report_index(Relation table, Oid oid, const Bitmapset *attnums)
{
	Relation index = index_open(oid, AccessShareLock);
	char	*column =
		shared_column(table, attnums,
					  columns_in((Node *) RelationGetIndexExpressions(index)));

	/* A partitioned index has no statistics. */
	if (column != NULL && covers_all_rows(index) &&
		index->rd_rel->relkind == RELKIND_INDEX)
		ereport(
			NOTICE,
			errmsg("index \"%s\" overrides the count of column \"%s\"",
				   RelationGetRelationName(index), column),
			errdetail(
				"For its expressions, the planner uses a sampled count."),
			errhint(
				"Raise its statistics target, or put the expression in a stored generated column."));
	index_close(index, AccessShareLock);
}

/*
 * Gives a notice for each object that hides the count of one of these columns
 * from some queries.
 */
void
hll_report_overrides(Relation table, const Bitmapset *attnums)
{
	ListCell *cell;

	foreach(cell, RelationGetStatExtList(table))
		report_statistics_object(table, lfirst_oid(cell), attnums);
	foreach(cell, RelationGetIndexList(table))
		report_index(table, lfirst_oid(cell), attnums);
}
