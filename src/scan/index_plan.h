/*
 * index_plan.h
 *		How an index's columns serve the expressions of a query.
 */
#ifndef HLL_INDEX_PLAN_H
#define HLL_INDEX_PLAN_H

#include "agg/summary_use.h"
#include "index/layout.h"

#define HLL_NOT_INDEXED (-1)

#define HLL_OTHER_HASHES "hashes the column in another way"

/* An index's columns, by the numbers that the query's Vars have */
typedef struct HllIndexColumns
{
	int		   count;
	int		   keys;					/* 0 without INCLUDE */
	int		   time_key;				/* or HLL_NO_KEY */
	AttrNumber attnums[INDEX_MAX_KEYS]; /* 0 if the query does not read it */
} HllIndexColumns;

/* How summaries serve an aggregate.  Columns are numbered as in the index. */
typedef struct HllAggregatePlan
{
	HllSummaryUse use;

	bool has_other_hashes; /* than the index keeps of the column */

	/*
	 * Can a range's summary serve, and with which column?  count(*) needs
	 * none.
	 */
	bool ranges_serve;
	int	 range_column;

	/*
	 * The column that cells serve it with.  If none, the keys give the
	 * argument.
	 */
	int cell_column;
} HllAggregatePlan;

typedef struct HllIndexPlan
{
	HllIndexColumns	  columns;
	HllAggregatePlan *aggregates;

	/*
	 * Why cells cannot answer the query, as words that follow the index's name
	 */
	const char *objection;

	/* All that is computed for a cell after WHERE */
	List *cell_exprs;

	/* If WHERE allows only some values of the leading key: one, or an array */
	Expr *leading_clause;
	Expr *leading_values;
} HllIndexPlan;

extern int hll_index_column(const HllIndexColumns *columns, AttrNumber attnum,
							int first);
extern size_t		 hll_cell_memory(void);
extern HllIndexPlan *hll_plan_index(const HllIndexColumns *columns, Oid table,
									List *clauses, List *keys, List *aggrefs);

#endif /* HLL_INDEX_PLAN_H */
