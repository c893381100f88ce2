/*
 * info.c
 *		hll_index_info: how much of its table an index covers.
 *
 * It reads every summary that a query could, so it also finds any damage.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "index/cell_reader.h"
#include "index/columns.h"
#include "index/handler.h"
#include "index/options.h"
#include "index/slots.h"
#include "server/datum.h"

typedef struct Coverage
{
	int64 ranges;
	int64 valid_ranges;
	int64 pages;
	int64 covered_pages;
} Coverage;

PG_FUNCTION_INFO_V1(hll_index_info);

static void
report_wrong_relation(Oid relid)
{
	const char *name = get_rel_name(relid);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relid));
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not an hll index", name));
}

/* The figures tell no values, so the right to read any column will do. */
static void
check_privilege(Oid table)
{
	Oid user = GetUserId();

	if (pg_class_aclcheck(table, user, ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(table, user, ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK &&
		!has_privs_of_role(user, ROLE_PG_STAT_SCAN_TABLES))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(table));
}

static void
check_readable(Relation heap)
{
	if (RELATION_IS_OTHER_TEMP(heap))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access temporary tables of other sessions"));
	if (!RelationIsPermanent(heap) && RecoveryInProgress())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access unlogged tables during recovery"));
}

/* False if the summary has been replaced meanwhile. */
static bool
verify_summary(HllSummaries *reader)
{
	HllStorage *storage = hll_summaries_storage(reader);
	uint8	   *body = palloc(hll_body_room(&storage->shape));
	bool		found = true;

	for (int i = 0; found && i < storage->shape.columns; i++)
		found =
			hll_slot_read_body(storage, hll_summaries_head(reader), i, body);
	pfree(body);
	return found &&
		   (!hll_has_cells(&storage->shape) || hll_cells_verify(reader));
}

static void
add_summaries(Coverage *coverage, Relation heap, Relation index)
{
	BufferAccessStrategy ring = GetAccessStrategy(BAS_BULKREAD);
	HllSummaries		*reader =
		hll_summaries_begin(heap, (HllFile){.index = index, .strategy = ring});

	coverage->ranges += hll_summaries_ranges(reader);
	coverage->pages += hll_summaries_heap_pages(reader);
	for (uint32 range = 0; range < hll_summaries_ranges(reader); range++)
	{
		const HllSummary *summary = hll_summaries_read(reader, range);

		if (summary != NULL && verify_summary(reader))
		{
			coverage->valid_ranges++;
			coverage->covered_pages += summary->included_pages;
		}
	}
	hll_summaries_end(reader);
	FreeAccessStrategy(ring);
}

/* No query uses an invalid index, and it may have no metapage. */
static void
add_unusable(Coverage *coverage, Relation heap, Relation index)
{
	HllShape	shape = hll_shape_from_options(index);
	BlockNumber pages = RelationGetNumberOfBlocks(heap);

	coverage->ranges += hll_range_count(&shape, pages);
	coverage->pages += pages;
}

static void
add_table(Coverage *coverage, Relation heap, Relation index)
{
	check_readable(heap);
	if (index->rd_index->indisvalid)
		add_summaries(coverage, heap, index);
	else
		add_unusable(coverage, heap, index);
}

static bool
has_same_columns(Relation child, Relation candidate, Relation parent,
				 Relation index)
{
	if (candidate->rd_rel->relam != index->rd_rel->relam ||
		candidate->rd_index->indnatts != index->rd_index->indnatts ||
		candidate->rd_index->indnkeyatts != index->rd_index->indnkeyatts ||
		!candidate->rd_index->indisvalid)
		return false;
	for (int i = 0; i < index->rd_index->indnatts; i++)
		if (strcmp(NameStr(hll_indexed_column(child, candidate, i)->attname),
				   NameStr(hll_indexed_column(parent, index, i)->attname)) !=
			0)
			return false;
	return true;
}

/* A child that has no index like its parent's is not covered. */
static void
add_child(Coverage *coverage, Relation child, Relation parent, Relation index)
{
	bool	  found = false;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(child))
	{
		Relation candidate =
			found ? NULL
				  : try_relation_open(lfirst_oid(cell), AccessShareLock);

		if (candidate == NULL)
			continue;
		found = has_same_columns(child, candidate, parent, index);
		if (found)
			add_table(coverage, child, candidate);
		relation_close(candidate, AccessShareLock);
	}
	if (!found)
		add_unusable(coverage, child, index);
}

/*
 * An empty table whose rows are all in its children, as a hypertable's are in
 * its chunks, is partitioned in all but name.  No catalog links the indexes.
 */
static void
add_children(Coverage *coverage, Relation parent, Relation index)
{
	ListCell *cell;

	for_each_from(
		cell, find_all_inheritors(RelationGetRelid(parent), NoLock, NULL), 1)
	{
		Relation child = try_table_open(lfirst_oid(cell), AccessShareLock);

		if (child == NULL)
			continue;
		if (child->rd_rel->relkind == RELKIND_RELATION &&
			!RELATION_IS_OTHER_TEMP(child))
		{
			check_readable(child);
			add_child(coverage, child, parent, index);
		}
		table_close(child, AccessShareLock);
	}
}

/*
 * Adds an index, or its partitions.  False if it is not an hll index, or has
 * just been dropped.  As everywhere, a table is locked before its index.
 */
static bool
add_index(Coverage *coverage, Oid relid)
{
	Relation heap =
		try_table_open(IndexGetRelation(relid, true), AccessShareLock);
	Relation  index;
	bool	  found;
	ListCell *cell;

	check_stack_depth();
	if (heap == NULL)
		return false;
	index = try_relation_open(relid, AccessShareLock);
	found = index != NULL && hll_is_sketch_method(index->rd_rel->relam) &&
			index->rd_index->indrelid == RelationGetRelid(heap);

	if (found && index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
	{
		foreach(cell, find_inheritance_children(relid, NoLock))
			(void) add_index(coverage, lfirst_oid(cell));
	}
	else if (found)
	{
		add_table(coverage, heap, index);
		if (index->rd_index->indisvalid &&
			RelationGetNumberOfBlocks(heap) == 0)
			add_children(coverage, heap, index);
	}

	if (index != NULL)
		relation_close(index, AccessShareLock);
	table_close(heap, AccessShareLock);
	return found;
}

Datum
hll_index_info(PG_FUNCTION_ARGS)
{
	Oid		 relid = PG_GETARG_OID(0);
	Oid		 table = IndexGetRelation(relid, true);
	Coverage coverage = {0};
	double	 share = 1; /* an empty table leaves nothing to read */

	if (OidIsValid(table))
		check_privilege(table);
	if (!OidIsValid(table) || !add_index(&coverage, relid))
		report_wrong_relation(relid);

	if (coverage.pages > 0)
		share = (double) coverage.covered_pages / (double) coverage.pages;
	return hll_result_row(fcinfo,
						  (Datum[]){Int64GetDatum(coverage.ranges),
									Int64GetDatum(coverage.valid_ranges),
									Int64GetDatum(coverage.pages),
									Int64GetDatum(coverage.covered_pages),
									Float8GetDatum(share)});
}
