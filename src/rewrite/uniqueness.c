/*
 * uniqueness.c
 *		Proves from unique indexes that no two rows of a query are alike.
 *
 * Take two rows of a join that agree in some columns.  If those include a
 * unique key of a table, both come from the same row of that table, which we
 * call determined.  A table whose key the conditions equate with constants, or
 * with columns of determined tables, is determined too.  If all tables are,
 * the two rows are one.
 *
 * Any change to a table's indexes or children invalidates the plans that read
 * it, so a cached plan does not outlive its proof.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "rewrite/join_tree.h"
#include "rewrite/make_nodes.h"
#include "rewrite/subqueries.h"
#include "rewrite/tree_walk.h"
#include "rewrite/uniqueness.h"
#include "server/server_version.h"

/* A column in which the two rows agree */
typedef struct Agreement
{
	Var	 *column;
	Oid	  equality;
	Oid	  collation;
	bool  may_be_null; /* do two nulls agree? */
	Node *source;	   /* what a condition equates it with, if anything */
} Agreement;

typedef struct Proof
{
	/* Only the tables of the given columns have to be determined. */
	bool ignores_joins;

	/* The proof rests on an index that is newer than the snapshot. */
	bool uses_new_index;
} Proof;

static bool rows_are_one(Query *query, List *agreements, Proof *proof);

static List *
add_agreement(List *agreements, const Query *query, Expr *expr,
			  Agreement agreement)
{
	agreement.column = hll_plain_column(query, expr);
	if (agreement.column == NULL)
		return agreements;
	return lappend(agreements, memcpy(palloc(sizeof(Agreement)), &agreement,
									  sizeof(Agreement)));
}

/* Would the index refuse two values that agree like this? */
static bool
agrees_in_key(const Agreement *agreement, Relation table, Relation index,
			  int key)
{
	AttrNumber column = index->rd_index->indkey.values[key];

	return agreement->column->varattno == column &&
		   (!agreement->may_be_null ||
			hll_is_never_null(RelationGetDescr(table), column - 1)) &&
		   get_op_opfamily_strategy(agreement->equality,
									index->rd_opfamily[key]) ==
			   BTEqualStrategyNumber &&
		   (agreement->collation == index->rd_indcollation[key] ||
			(OidIsValid(agreement->collation) &&
			 get_collation_isdeterministic(agreement->collation)));
}

static bool
agrees_in_all_keys(List *agreements, Relation table, Relation index)
{
	for (int key = 0; key < index->rd_index->indnkeyatts; key++)
	{
		bool	  agrees = false;
		ListCell *cell;

		foreach(cell, agreements)
			agrees |= agrees_in_key(lfirst(cell), table, index, key);
		if (!agrees)
			return false;
	}
	return true;
}

/* A deferred constraint lets a transaction see duplicates. */
static bool
is_always_unique(Relation index)
{
	return index->rd_rel->relam == BTREE_AM_OID &&
		   index->rd_index->indisunique && index->rd_index->indimmediate &&
		   index->rd_index->indisvalid &&
		   RelationGetIndexPredicate(index) == NIL;
}

/* A snapshot from before the index can see duplicates that were deleted. */
static bool
is_newer_than_snapshot(Relation index)
{
	return !ActiveSnapshotSet() ||
		   XidInMVCCSnapshot(
			   HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
			   GetActiveSnapshot());
}

static bool
table_is_determined(const RangeTblEntry *entry, List *agreements, Proof *proof)
{
	Relation  table;
	bool	  found = false;
	ListCell *cell;

	/* An index covers a table's partitions, but not its other children. */
	if (entry->inh && entry->relkind != RELKIND_PARTITIONED_TABLE &&
		find_inheritance_children(entry->relid, NoLock) != NIL)
		return false;

	table = table_open(entry->relid, NoLock);
	foreach(cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		found = is_always_unique(index) &&
				agrees_in_all_keys(agreements, table, index);
		proof->uses_new_index |= found && is_newer_than_snapshot(index);
		index_close(index, NoLock);
		if (found)
			break;
	}
	table_close(table, NoLock);
	return found;
}

static bool
subquery_is_determined(Query *subquery, List *agreements, Proof *proof)
{
	List	 *inside = NIL;
	ListCell *cell;

	if (subquery == NULL || !hll_is_simple_query(subquery))
		return false;
	foreach(cell, agreements)
	{
		Agreement agreement = *(Agreement *) lfirst(cell);

		agreement.source = NULL;
		inside = add_agreement(
			inside, subquery,
			get_tle_by_resno(subquery->targetList, agreement.column->varattno)
				->expr,
			agreement);
	}
	return rows_are_one(subquery, inside, proof);
}

static bool
is_determined(Query *query, int rtindex, List *agreements,
			  const Bitmapset *determined, Proof *proof)
{
	const RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	List				*own = NIL;
	ListCell			*cell;

	foreach(cell, agreements)
	{
		Agreement *agreement = lfirst(cell);

		if ((int) agreement->column->varno == rtindex &&
			bms_is_subset(hll_entries_read(agreement->source), determined))
			own = lappend(own, agreement);
	}
	if (own == NIL)
		return false;
	if (entry->rtekind == RTE_RELATION)
		return table_is_determined(entry, own, proof);
	return subquery_is_determined(hll_subquery_of(query, rtindex), own, proof);
}

/*
 * Notes a clause such as "column = source".  The source must be strict, or it
 * could have a second value where an outer join has made its table null.
 */
static List *
add_equation(List *agreements, const Query *query, int rtindex, OpExpr *clause,
			 int side)
{
	Var	 *column = hll_plain_column(query, list_nth(clause->args, side));
	Node *source = list_nth(clause->args, 1 - side);
	Var	 *source_column = hll_plain_column(query, (Expr *) source);

	if (column == NULL || (int) column->varno != rtindex ||
		contain_volatile_functions(source) ||
		(contain_vars_of_level(source, 0) && !hll_is_strict(source)))
		return agreements;
	return add_agreement(agreements, query, (Expr *) column,
						 (Agreement){.equality = clause->opno,
									 .collation = clause->inputcollid,
									 .source = source_column != NULL
												   ? (Node *) source_column
												   : source});
}

static List *
add_condition(List *agreements, const Query *query, int rtindex,
			  Node *condition)
{
	ListCell *cell;

	foreach(cell, hll_conjuncts(condition))
	{
		OpExpr *clause = lfirst(cell);

		if (!IsA(clause, OpExpr) || list_length(clause->args) != 2)
			continue;
		agreements = add_equation(agreements, query, rtindex, clause, 0);
		agreements = add_equation(agreements, query, rtindex, clause, 1);
	}
	return agreements;
}

/* Adds the equations that all of an entry's rows in the result have passed. */
static List *
add_equations(List *agreements, Query *query, int rtindex)
{
	ListCell *cell;

	foreach(cell, hll_ancestry(query, rtindex).ancestors)
	{
		const HllAncestor *ancestor = lfirst(cell);

		if (ancestor->filters)
			agreements = add_condition(agreements, query, rtindex,
									   *ancestor->condition);
	}
	return agreements;
}

/* Two rows of a full join can each have a different side null. */
static bool
has_full_join(const Query *query)
{
	ListCell *cell;

	foreach(cell, query->rtable)
	{
		const RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_JOIN && entry->jointype == JOIN_FULL)
			return true;
	}
	return false;
}

static List *
entries_of(List *agreements)
{
	List	 *entries = NIL;
	ListCell *cell;

	foreach(cell, agreements)
		entries = list_append_unique_int(
			entries, (int) ((Agreement *) lfirst(cell))->column->varno);
	return entries;
}

static bool
rows_are_one(Query *query, List *agreements, Proof *proof)
{
	List *open = hll_joined_entries((Node *) query->jointree);
	List *needed =
		proof->ignores_joins ? entries_of(agreements) : list_copy(open);
	Bitmapset *determined = NULL;
	bool	   progress = true;
	ListCell  *cell;

	check_stack_depth();
	if (has_full_join(query) || (proof->ignores_joins && needed == NIL))
		return false;

	agreements = list_copy(agreements);
	foreach(cell, open)
		agreements = add_equations(agreements, query, lfirst_int(cell));

	while (open != NIL && progress)
	{
		progress = false;
		foreach(cell, open)
		{
			if (!is_determined(query, lfirst_int(cell), agreements, determined,
							   proof))
				continue;
			determined = bms_add_member(determined, lfirst_int(cell));
			open = foreach_delete_current(open, cell);
			progress = true;
		}
	}
	return list_intersection_int(open, needed) == NIL;
}

/*
 * Notes that two rows have the same value of an expression, or are both null.
 */
static List *
add_same_value(List *agreements, const Query *query, Expr *expr, Oid equality)
{
	return add_agreement(agreements, query, expr,
						 (Agreement){.equality = equality,
									 .collation = exprCollation((Node *) expr),
									 .may_be_null = true});
}

/*
 * Does each value of this count(DISTINCT) come from only one row of its group?
 */
HllUniqueness
hll_counted_uniqueness(Query *query, const Aggref *call)
{
	Expr	 *value = hll_first_argument(call);
	List	 *agreements = NIL;
	Proof	  proof = {0};
	ListCell *cell;

	if (call->agglevelsup != 0)
		return HLL_NOT_UNIQUE;

	if (IsA(value, RowExpr) &&
		linitial_node(SortGroupClause, call->aggdistinct)->eqop ==
			RECORD_EQ_OP)
		foreach(cell, ((RowExpr *) value)->args)
			agreements = add_same_value(
				agreements, query, lfirst(cell),
				lookup_type_cache(exprType(lfirst(cell)), TYPECACHE_EQ_OPR)
					->eq_opr);
	else
		agreements = add_agreement(
			NIL, query, value,
			(Agreement){
				.equality =
					linitial_node(SortGroupClause, call->aggdistinct)->eqop,
				.collation = call->inputcollid});

	if (query->groupingSets == NIL)
		foreach(cell, query->groupClause)
			agreements =
				add_same_value(agreements, query,
							   (Expr *) get_sortgroupclause_expr(
								   lfirst(cell), query->targetList),
							   lfirst_node(SortGroupClause, cell)->eqop);

	if (rows_are_one(query, agreements, &proof))
		return proof.uses_new_index ? HLL_UNIQUE_IN_TABLE : HLL_UNIQUE;

	/*
	 * A pager counts a table's key, in one group, because a join repeats its
	 * rows.
	 */
	proof.ignores_joins = true;
	return query->groupClause == NIL && rows_are_one(query, agreements, &proof)
			   ? HLL_UNIQUE_IN_TABLE
			   : HLL_NOT_UNIQUE;
}

/*
 * Can at most one row of a table be equal to any given value in this column?
 */
bool
hll_is_unique_column(Query *query, Expr *column, Oid equality, Oid collation)
{
	List *agreements = add_agreement(
		NIL, query, column,
		(Agreement){.equality = equality, .collation = collation});
	Proof proof = {0};

	return agreements != NIL &&
		   is_determined(
			   query,
			   (int) ((Agreement *) linitial(agreements))->column->varno,
			   agreements, NULL, &proof) &&
		   !proof.uses_new_index;
}

/*
 * Can at most one row of an entry pass the condition, whatever the rows of the
 * others?
 */
bool
hll_matches_one_row(Query *query, int rtindex, Node *condition)
{
	Bitmapset *others = bms_del_member(
		bms_add_range(NULL, 1, list_length(query->rtable)), rtindex);
	Proof proof = {0};

	return is_determined(query, rtindex,
						 add_condition(NIL, query, rtindex, condition), others,
						 &proof) &&
		   !proof.uses_new_index;
}
