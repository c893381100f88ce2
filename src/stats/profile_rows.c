/*
 * profile_rows.c
 *		hll_analyze's count, where no one role can run the profile's query.
 *
 * One query over a parent would run each child's code with the rights of the
 * parent's owner, and it needs the right to call hll_count.  So this reads the
 * tables one by one, and hashes their rows itself.  It is slower than the
 * query, and gives the same counts.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "functions/estimates.h"
#include "hash/hasher.h"
#include "stats/owner.h"
#include "stats/profile.h"

typedef struct ColumnCounter
{
	HllColumnProfile *column;
	AttrNumber		  position; /* in the rows of the current table */
	Oid				  output;	/* if valid, the values are counted as text */
	HllHasher		 *hasher;
	HllSketch		 *sketch;
} ColumnCounter;

typedef struct RowCounter
{
	DestReceiver   receiver;
	HllProfile	  *profile;
	ColumnCounter *columns;
	int			   column_count;
	MemoryContext  row_context;
} RowCounter;

static bool
count_row(TupleTableSlot *row, DestReceiver *receiver)
{
	RowCounter	 *counter = (RowCounter *) receiver;
	MemoryContext outer = MemoryContextSwitchTo(counter->row_context);

	CHECK_FOR_INTERRUPTS();
	counter->profile->rows++;
	for (int i = 0; i < counter->column_count; i++)
	{
		ColumnCounter *column = &counter->columns[i];
		bool		   isnull;
		Datum		   value = slot_getattr(row, column->position, &isnull);

		if (isnull)
		{
			column->column->nulls++;
			continue;
		}
		if (OidIsValid(column->output))
			value = CStringGetTextDatum(
				OidOutputFunctionCall(column->output, value));
		hll_check(hll_sketch_add(column->sketch,
								 hll_hash_datum(column->hasher, value)));
	}
	MemoryContextSwitchTo(outer);
	MemoryContextReset(counter->row_context);
	return true;
}

static void
begin_column(ColumnCounter *counter, HllColumnProfile *column, Relation table)
{
	Oid type = column->type;
	Oid collation = TupleDescAttr(RelationGetDescr(table), column->attnum - 1)
						->attcollation;
	bool is_varlena;

	*counter = (ColumnCounter){.column = column};
	if (column->as_text)
	{
		getTypeOutputInfo(type, &counter->output, &is_varlena);
		type = TEXTOID;
		collation = DEFAULT_COLLATION_OID;
	}
	counter->hasher =
		hll_counting_hasher(type, collation, CurrentMemoryContext);
	counter->sketch = hll_new_sketch(hll_standard_params(HLL_DEFAULT_LOG2M),
									 CurrentMemoryContext);
	column->nulls = 0;
}

/*
 * Finds the columns in a table's stored rows.  False if the table is foreign,
 * or if one of the columns is virtual.
 */
static bool
find_stored_columns(RowCounter *counter, Relation table)
{
	for (int i = 0; i < counter->column_count; i++)
	{
		ColumnCounter *column = &counter->columns[i];
		char		   generated;

		column->position =
			get_attnum(RelationGetRelid(table), NameStr(column->column->name));
		Assert(column->position > 0);
		generated =
			TupleDescAttr(RelationGetDescr(table), column->position - 1)
				->attgenerated;
		if (generated != '\0' && generated != ATTRIBUTE_GENERATED_STORED)
			return false;
	}
	return table->rd_tableam != NULL;
}

/*
 * Like ANALYZE of a parent, this plans nothing, and so runs no child's code.
 */
static void
scan_table(RowCounter *counter, Relation table)
{
	TupleTableSlot *row = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, GetActiveSnapshot(), 0, NULL);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
		(void) count_row(row, &counter->receiver);
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(row);
}

static void
query_table(RowCounter *counter, Relation table)
{
	StringInfoData names;
	HllSavedUser   saved;

	initStringInfo(&names);
	for (int i = 0; i < counter->column_count; i++)
	{
		ColumnCounter *column = &counter->columns[i];

		appendStringInfo(&names, "%st.%s", i > 0 ? ", " : "",
						 quote_identifier(NameStr(column->column->name)));
		column->position = (AttrNumber) (i + 1);
	}

	saved = hll_switch_to_owner(table);
	hll_select_from_only(table, names.data, &counter->receiver);
	hll_switch_back(saved);
}

/*
 * A query also finds the rows that another extension keeps elsewhere.  But the
 * caller's settings can steer it, so it must not give the caller new rights.
 */
static void
count_table(RowCounter *counter, Relation table)
{
	if (hll_owns_relation(RelationGetRelid(table),
						  counter->profile->maintainer))
		query_table(counter, table);
	else if (find_stored_columns(counter, table))
		scan_table(counter, table);
	else
		aclcheck_error(ACLCHECK_NOT_OWNER,
					   get_relkind_objtype(table->rd_rel->relkind),
					   RelationGetRelationName(table));
}

static void
ignore_startup(DestReceiver *receiver pg_attribute_unused(),
			   int operation		  pg_attribute_unused(),
			   TupleDesc desc		  pg_attribute_unused())
{
}

static void
ignore_shutdown(DestReceiver *receiver pg_attribute_unused())
{
}

/*
 * Fills in the profile's counts from these tables, which are locked.
 */
void
hll_count_profile_rows(HllProfile *profile, List *tables)
{
	RowCounter counter = {
		.receiver = {.receiveSlot = count_row,
					 .rStartup = ignore_startup,
					 .rShutdown = ignore_shutdown,
					 .mydest = DestNone},
		.profile = profile,
		.column_count = list_length(profile->columns),
		.row_context = AllocSetContextCreate(
			CurrentMemoryContext, "hll profile row", ALLOCSET_DEFAULT_SIZES)};
	List	 *opened = NIL;
	ListCell *cell;

	profile->rows = 0;
	counter.columns = palloc(counter.column_count * sizeof(ColumnCounter));
	for (int i = 0; i < counter.column_count; i++)
		begin_column(&counter.columns[i], list_nth(profile->columns, i),
					 profile->relation);

	/*
	 * Our locks do not stop an owner's code, which runs in this session, from
	 * changing the type of a later table's column.  Having the table open
	 * does.
	 */
	foreach(cell, tables)
		opened = lappend(opened, table_open(lfirst_oid(cell), NoLock));

	foreach(cell, opened)
	{
		Relation table = lfirst(cell);

		if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE &&
			!RELATION_IS_OTHER_TEMP(table))
			count_table(&counter, table);
		table_close(table, NoLock);
	}

	for (int i = 0; i < counter.column_count; i++)
	{
		ColumnCounter *column = &counter.columns[i];
		HllSummary	   summary;

		hll_summarize_sketch(&summary, column->sketch);
		column->column->distinct = Min(hll_summary_estimate(&summary),
									   profile->rows - column->column->nulls);
		hll_sketch_release(column->sketch);
	}
	MemoryContextDelete(counter.row_context);
}
