/*
 * definition.c
 *		Checks an index as it is created.
 *
 * The build would be too late, or never come.  A concurrent one would leave an
 * invalid index behind, which no TRUNCATE could then rebuild.  A partitioned
 * table may have no partition yet.  ALTER TABLE keeps the file if it changes
 * only an included column.  In each case the server has called our handler by
 * now, so the library is loaded.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_index.h"
#include "catalog/pg_opclass.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "index/columns.h"
#include "index/definition.h"
#include "index/handler.h"

static object_access_hook_type next_hook;

static Oid
method_of(HeapTuple definition)
{
	bool	  isnull;
	Datum	  classes = SysCacheGetAttr(INDEXRELID, definition,
										Anum_pg_index_indclass, &isnull);
	Oid		  first = ((oidvector *) DatumGetPointer(classes))->values[0];
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(first));
	Oid		  method;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", first);
	method = ((Form_pg_opclass) GETSTRUCT(tuple))->opcmethod;
	ReleaseSysCache(tuple);
	return method;
}

static void
check_index(HeapTuple definition)
{
	Oid table = ((Form_pg_index) GETSTRUCT(definition))->indrelid;

	if (hll_is_sketch_method(method_of(definition)))
	{
		Relation heap = table_open(table, NoLock);

		hll_check_index_definition(heap, definition);
		table_close(heap, NoLock);
	}
}

/* The caches do not see the new relation yet. */
static void
check_if_index(Oid relid)
{
	Relation	catalog = table_open(IndexRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple	definition;

	ScanKeyInit(&key, Anum_pg_index_indexrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, IndexRelidIndexId, true, SnapshotSelf,
							  1, &key);
	definition = systable_getnext(scan);
	if (HeapTupleIsValid(definition))
		check_index(definition);
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

static void
on_access(ObjectAccessType access, Oid catalog, Oid object, int column,
		  void *argument)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, column, argument);
	if (access == OAT_POST_CREATE && catalog == RelationRelationId &&
		column == 0)
		check_if_index(object);
}

void
hll_install_definition_check(void)
{
	next_hook = object_access_hook;
	object_access_hook = on_access;
}
