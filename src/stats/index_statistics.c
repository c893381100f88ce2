/*
 * index_statistics.c
 *		Gives the planner the distinct counts that hll indexes hold.
 *
 * When the planner asks for a column's row of pg_statistic, we hand it a copy
 * with a better n_distinct.  For a table that takes one look at the index's
 * metapage.  For a parent we unite the sketches of the children that the query
 * reads, which the planner has opened already.
 *
 * Nothing needs preloading.  The planner opens a table's indexes before it
 * asks for statistics, and opening one of ours loads the library.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/attoptcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"

#include "index/handler.h"
#include "index/totals.h"
#include "server/server_version.h"
#include "server/settings.h"
#include "stats/index_statistics.h"

/* Here 5% is three standard errors. */
#define LEAST_LOG2M 12

/* Of the pages.  With less, the rest of the table has too much to say. */
#define LEAST_COVERED 0.5

/* A table's column, and the index that knows most of it. */
typedef struct Leaf
{
	BlockNumber		pages;
	Oid				index; /* invalid if there is none */
	int				column;
	int				log2m;
	double			covered_pages;
	double			rows;
	HllColumnTotals totals;
} Leaf;

typedef struct Count
{
	double distinct; /* 0 if it is not known */
	double null_share;
	double covered_rows;
	double other_rows;
} Count;

/* A parent's count, which lasts as long as the planner's data on it. */
typedef struct Remembered
{
	dlist_node			  node;
	MemoryContextCallback callback;
	const RelOptInfo	 *rel;
	AttrNumber			  attnum;
	Count				  count;
} Remembered;

static get_relation_stats_hook_type next_hook;
static dlist_head					remembered = DLIST_STATIC_INIT(remembered);

static void
consider_index(Leaf *leaf, const RelOptInfo *rel, Oid oid, int column)
{
	Relation   index = index_open(oid, NoLock);
	HllStorage storage;
	double	   covered_pages;

	hll_storage_open(&storage, (HllFile){.index = index});
	index_close(index, NoLock);

	covered_pages = hll_covered_pages(&storage.totals, rel);

	/* Some keys have values but no sketch. */
	if (storage.totals.columns[column].distinct == 0 &&
		storage.totals.columns[column].nulls < storage.totals.rows)
		return;
	if (storage.shape.log2m >= LEAST_LOG2M &&
		covered_pages > leaf->covered_pages)
		*leaf = (Leaf){.pages = leaf->pages,
					   .index = oid,
					   .column = column,
					   .log2m = storage.shape.log2m,
					   .covered_pages = covered_pages,
					   .rows = (double) storage.totals.rows,
					   .totals = storage.totals.columns[column]};
}

static Leaf
examine_leaf(const RelOptInfo *rel, AttrNumber attnum)
{
	Leaf	  leaf = {.pages = rel->pages};
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		const IndexOptInfo *index = lfirst(cell);

		if (!hll_is_sketch_index(index))
			continue;
		for (int i = 0; i < index->ncolumns; i++)
			if (index->indexkeys[i] == attnum)
				consider_index(&leaf, rel, index->indexoid, i);
	}
	return leaf;
}

static Count
count_table(const RelOptInfo *rel, AttrNumber attnum)
{
	Leaf   leaf = examine_leaf(rel, attnum);
	double other_rows;

	if (leaf.rows == 0 || leaf.covered_pages <= LEAST_COVERED * leaf.pages)
		return (Count){0};

	other_rows = leaf.rows * (leaf.pages / leaf.covered_pages - 1);
	return (Count){
		Max(leaf.totals.distinct + leaf.totals.novelty * other_rows, 1),
		(double) leaf.totals.nulls / leaf.rows, leaf.rows, other_rows};
}

/*
 * Lists the tables under a parent.  False if one is foreign, and so of unknown
 * size.
 */
static bool
find_leaves(PlannerInfo *root, Index parent, AttrNumber attnum, List **leaves)
{
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		const AppendRelInfo *link = lfirst(cell);
		const RangeTblEntry *entry = root->simple_rte_array[link->child_relid];
		const RelOptInfo	*child = root->simple_rel_array[link->child_relid];
		const Var			*column;

		if (link->parent_relid != parent || child == NULL)
			continue;
		if (entry->relkind == RELKIND_FOREIGN_TABLE)
			return false;

		column = list_nth_node(Var, link->translated_vars, attnum - 1);
		if (!entry->inh)
		{
			Leaf *leaf = palloc(sizeof(Leaf));

			*leaf = examine_leaf(child, column->varattno);
			*leaves = lappend(*leaves, leaf);
		}
		else if (!find_leaves(root, child->relid, column->varattno, leaves))
			return false;
	}
	return true;
}

static bool
unite_leaf(HllGrowth *growth, const Leaf *leaf, double all_rows)
{
	Relation   index = index_open(leaf->index, NoLock);
	HllStorage storage;
	bool	   found;

	hll_storage_open(&storage, (HllFile){.index = index});
	hll_growth_advance(growth, leaf->rows, all_rows);
	found = hll_unite_totals(&storage, leaf->column, &growth->sketch);
	index_close(index, NoLock);
	return found;
}

/*
 * The values that are only on pages without a summary.  To be one, a value has
 * to be new both to its own table and to the others.
 */
static double
unseen_values(List *leaves, double novelty, double rows_per_page)
{
	double	  values = 0;
	ListCell *cell;

	foreach(cell, leaves)
	{
		const Leaf *leaf = lfirst(cell);

		values += (leaf->pages - leaf->covered_pages) * rows_per_page *
				  Min(novelty, leaf->rows > 0 ? leaf->totals.novelty : 1);
	}
	return values;
}

static Count
count_leaves(List *leaves)
{
	Leaf	  all = {.log2m = HLL_DEFAULT_LOG2M};
	double	  pages = 0;
	HllGrowth growth;
	double	  distinct;
	ListCell *cell;

	foreach(cell, leaves)
	{
		const Leaf *leaf = lfirst(cell);

		pages += leaf->pages;
		all.covered_pages += leaf->covered_pages;
		all.rows += leaf->rows;
		all.totals.nulls += leaf->totals.nulls;
		if (leaf->rows > 0)
			all.log2m = Min(all.log2m, leaf->log2m);
	}
	if (all.rows == 0 || all.covered_pages <= LEAST_COVERED * pages)
		return (Count){0};

	hll_growth_init(&growth, all.log2m);
	foreach(cell, leaves)
	{
		const Leaf *leaf = lfirst(cell);

		if (leaf->rows > 0 && !unite_leaf(&growth, leaf, all.rows))
			return (Count){0};
	}

	distinct = hll_growth_distinct(&growth);
	if (all.covered_pages < pages)
		distinct += unseen_values(leaves, hll_growth_novelty(&growth),
								  all.rows / all.covered_pages);
	hll_sketch_release(&growth.sketch);
	return (Count){Max(distinct, 1), (double) all.totals.nulls / all.rows,
				   all.rows, all.rows * (pages / all.covered_pages - 1)};
}

static void
forget(void *entry)
{
	dlist_delete(&((Remembered *) entry)->node);
}

static Count
count_parent(PlannerInfo *root, RelOptInfo *rel, AttrNumber attnum)
{
	MemoryContext context = GetMemoryChunkContext(rel);
	List		 *leaves = NIL;
	Count		  count = {0};
	Remembered	 *entry;
	dlist_iter	  iterator;

	dlist_foreach(iterator, &remembered)
	{
		entry = dlist_container(Remembered, node, iterator.cur);
		if (entry->rel == rel && entry->attnum == attnum)
			return entry->count;
	}

	if (find_leaves(root, rel->relid, attnum, &leaves))
		count = count_leaves(leaves);

	/* The planner may not have come to the children yet. */
	if (leaves == NIL)
		return count;
	list_free_deep(leaves);

	entry = MemoryContextAlloc(context, sizeof(Remembered));
	*entry = (Remembered){.callback = {.func = forget, .arg = entry},
						  .rel = rel,
						  .attnum = attnum,
						  .count = count};
	dlist_push_head(&remembered, &entry->node);
	MemoryContextRegisterResetCallback(context, &entry->callback);
	return count;
}

/*
 * The hook is not told the entry's number.  Partitions are asked about in
 * order, so the search starts where the last one ended.
 */
static RelOptInfo *
find_rel(PlannerInfo *root, const RangeTblEntry *entry)
{
	static int last;

	for (int i = 0; i < root->simple_rel_array_size; i++)
	{
		int number = (last + i) % root->simple_rel_array_size;

		if (root->simple_rte_array[number] == entry)
		{
			last = number;
			return root->simple_rel_array[number];
		}
	}
	return NULL;
}

static bool
user_has_set_count(const RangeTblEntry *entry, AttrNumber attnum)
{
	AttributeOpts *options = get_attribute_options(entry->relid, attnum);
	bool		   is_set;

	if (options == NULL)
		return false;
	is_set = (entry->inh ? options->n_distinct_inherited
						 : options->n_distinct) != 0;
	pfree(options);
	return is_set;
}

/*
 * Has ANALYZE found many more values than we expect, among the rows that the
 * index lacks?  Scaling an old figure up with the table does not explain that.
 */
static bool
analyze_knows_better(HeapTuple statistics, Count count)
{
	double theirs = ((Form_pg_statistic) GETSTRUCT(statistics))->stadistinct;

	if (theirs < 0)
		theirs *= -(count.covered_rows + count.other_rows);
	return theirs > count.distinct / LEAST_COVERED &&
		   theirs <= count.distinct + count.other_rows;
}

/*
 * Is there a condition on the column that a count does not help to estimate?
 * Given statistics without a histogram, the planner expects one row in
 * BETWEEN.
 */
static bool
needs_histogram(const RelOptInfo *rel, AttrNumber attnum)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		Node	  *clause = (Node *) lfirst_node(RestrictInfo, cell)->clause;
		Bitmapset *columns = NULL;

		if (IsA(clause, NullTest) ||
			(IsA(clause, OpExpr) &&
			 get_oprrest(((OpExpr *) clause)->opno) == F_EQSEL))
			continue;
		pull_varattnos(clause, rel->relid, &columns);
		if (bms_is_member(attnum - FirstLowInvalidHeapAttributeNumber,
						  columns))
			return true;
	}
	return false;
}

/* The row for a column that has never been analyzed */
static HeapTuple
new_statistics(const RangeTblEntry *entry, AttrNumber attnum, Count count)
{
	Relation  catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum	  values[Natts_pg_statistic] = {0};
	bool	  nulls[Natts_pg_statistic] = {0};
	HeapTuple tuple;

	values[Anum_pg_statistic_starelid - 1] = ObjectIdGetDatum(entry->relid);
	values[Anum_pg_statistic_staattnum - 1] = Int16GetDatum(attnum);
	values[Anum_pg_statistic_stainherit - 1] = BoolGetDatum(entry->inh);
	values[Anum_pg_statistic_stanullfrac - 1] =
		Float4GetDatum((float4) count.null_share);
	for (int i = Anum_pg_statistic_stanumbers1; i <= Natts_pg_statistic; i++)
		nulls[i - 1] = true;

	tuple = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return tuple;
}

static bool
supply_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attnum,
				  VariableStatData *data)
{
	RelOptInfo *rel;
	Count		count;
	HeapTuple	tuple;

	if (next_hook != NULL && next_hook(root, entry, attnum, data))
		return true;
	if (!hll_enable_index || entry->rtekind != RTE_RELATION || attnum <= 0)
		return false;
	rel = find_rel(root, entry);
	if (rel == NULL)
		return false;

	count = entry->inh ? count_parent(root, rel, attnum)
					   : count_table(rel, attnum);
	if (count.distinct == 0 || user_has_set_count(entry, attnum))
		return false;

	/* EXPLAIN would show the count, so it is for those who could take it. */
	if (!hll_all_rows_selectable(
			root, rel->relid,
			bms_make_singleton(attnum - FirstLowInvalidHeapAttributeNumber)))
		return false;

	tuple =
		SearchSysCacheCopy(STATRELATTINH, ObjectIdGetDatum(entry->relid),
						   Int16GetDatum(attnum), BoolGetDatum(entry->inh), 0);
	if (HeapTupleIsValid(tuple) ? analyze_knows_better(tuple, count)
								: needs_histogram(rel, attnum))
		return false;
	if (!HeapTupleIsValid(tuple))
		tuple = new_statistics(entry, attnum, count);
	((Form_pg_statistic) GETSTRUCT(tuple))->stadistinct =
		(float4) count.distinct;

	data->statsTuple = tuple;
	data->freefunc = heap_freetuple;
	data->acl_ok = true;
	return true;
}

void
hll_install_index_statistics(void)
{
	next_hook = get_relation_stats_hook;
	get_relation_stats_hook = supply_statistics;
}
