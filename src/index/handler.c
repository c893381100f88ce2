/*
 * handler.c
 *		The access method "hll", and why its answers are right.
 *
 * The table is cut into ranges of pages.  For each range the index keeps a
 * summary: a map of the pages that it includes, their number of rows, and for
 * each column a sketch, a count of nulls and perhaps the bounds.  With INCLUDE
 * it also has cells, which tell the same of the rows with each combination of
 * keys.  HllScan unites the summaries that it may use, and reads the other
 * pages.  The result must be the bytes that reading all pages under the same
 * snapshot would give.
 *
 * A sketch cannot forget a value, and knows nothing of snapshots.  So a
 * summary is never changed, only set aside and replaced, and it includes only
 * pages that are all-visible: every snapshot sees every row on them.
 *
 * The rules
 * ---------
 *
 * A summary is stale, building or valid, and has a generation.
 *
 * The builder (range_builder.c) marks a range building.  Then it includes each
 * page that it finds all-visible under the page's lock.  It marks the range
 * valid only if that is still building.
 *
 * An inserter (insert.c), after it has put a row on a page, marks the range
 * stale if that is building, or valid with the page included.
 *
 * VACUUM (vacuum.c), before it frees dead items, marks each range stale that
 * includes a page which is not all-visible.
 *
 * A reader (summaries.c) copies the range's bits of the visibility map first,
 * and reads the summary second.  It uses the summary if that is valid, if each
 * included page was all-visible, and if all its parts are of one generation.
 *
 * Why they suffice
 * ----------------
 *
 * Take a page of a summary that a reader accepts.  There are two moments: when
 * the builder read the page, and when the reader copied its bit.  The page was
 * all-visible at both, and at the second its rows were just those that the
 * reader's snapshot sees.  It remains to show that they were the same at both.
 *
 * Say the builder came first.  Any write in between cleared the bit, and for
 * the bit to be set again:
 *
 * - A row that was added must have been committed.  So its inserter has been
 *	 here, and found the range building or the page included.
 * - A row that was removed must have had its dead item freed, which VACUUM
 *	 does only after it has been to every index, with the bit still clear.
 * - A HOT update needs neither, but changes no indexed value and no count.
 *	 We do not set "amsummarizing", which would let it change one.
 *
 * In the first two cases the summary was stale before the bit was set, so a
 * reader that looks in this order cannot miss that.  In the other order it
 * could see a valid summary, and then a bit that was set after it went stale.
 *
 * Say the reader came first.  A write in between is one that its snapshot does
 * not see.  While that snapshot lives, the page cannot be all-visible again
 * unless the write is rolled back, which leaves the rows as they were.
 *
 * An included page that was not all-visible can have lost rows, but a valid
 * summary shows that it has gained none that the snapshot sees: their
 * inserters would have been here before the snapshot was taken.  So the
 * range's bounds still rule rows out, and a cell with no row on such a page
 * still holds.
 *
 * Every step is in WAL, in the order in which it happened, so all this holds
 * at any point of replay: after a crash, and on a standby.  There, replay
 * cancels the snapshots that are too old before it sets a bit, as it must for
 * index-only scans.  A builder that dies leaves its range building, which is
 * as good as stale.
 *
 * With INCLUDE, the pages of a summary that is no longer valid go to others.
 * So a reader looks at the head again after it has copied anything, and copies
 * all that it needs of a range before it uses any (slots.c).
 *
 * The page map is there because VACUUM leaves a few dead items alone rather
 * than visit the indexes.  Their pages stay as they are, and would otherwise
 * keep a whole range from ever having a summary.
 *
 * Where the argument fails
 * ------------------------
 *
 * Under SERIALIZABLE or old_snapshot_threshold no summary is used (see
 * summaries.c).  A concurrent build waits until all writers follow the rules
 * (build.c).  A hash that could change with no write is refused (columns.c).
 * VACUUM leaves out pages that refer to the TOAST table (builder.c).
 *
 * layout.h has the format.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "commands/vacuum.h"
#include "optimizer/cost.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "index/handler.h"
#include "index/options.h"
#include "index/upkeep.h"
#include "server/catalog.h"

PG_FUNCTION_INFO_V1(hll_index_handler);

/* The server insists on this, though the index offers it no path to price. */
static void
estimate_cost(PlannerInfo *root pg_attribute_unused(),
			  IndexPath *path	pg_attribute_unused(),
			  double loops pg_attribute_unused(), Cost *startup_cost,
			  Cost *total_cost, Selectivity *selectivity, double *correlation,
			  double *pages)
{
	*startup_cost = *total_cost = disable_cost;
	*selectivity = 1;
	*correlation = *pages = 0;
}

/* An operator class has no members that we use, so none can be wrong. */
static bool
validate_class(Oid operator_class pg_attribute_unused())
{
	return true;
}

/*
 * With no way to scan it and no optional key, only HllScan uses the index.
 */
Datum
hll_index_handler(FunctionCallInfo fcinfo pg_attribute_unused())
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amcanmulticol = true;
	routine->amcaninclude = true;
	routine->amusemaintenanceworkmem = true;
	routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;

	routine->ambuild = hll_index_build;
	routine->ambuildempty = hll_index_build_empty;
	routine->ambuildphasename = hll_index_phase_name;
	routine->aminsert = hll_index_insert;
	routine->ambulkdelete = hll_index_bulk_delete;
	routine->amvacuumcleanup = hll_index_vacuum_cleanup;
	routine->amcostestimate = estimate_cost;
	routine->amoptions = hll_parse_index_options;
	routine->amvalidate = validate_class;
	PG_RETURN_POINTER(routine);
}

/*
 * Is this an hll index, on a table that has pages of its own?
 */
bool
hll_is_sketch_index(const IndexOptInfo *index)
{
	return index->amcostestimate == estimate_cost && !index->hypothetical;
}

/*
 * Is this access method ours?  Anything without one may be asked about too.
 */
bool
hll_is_sketch_method(Oid method)
{
	HeapTuple tuple = SearchSysCache1(AMOID, ObjectIdGetDatum(method));
	Oid		  handler;

	if (!HeapTupleIsValid(tuple))
		return false;
	handler = ((Form_pg_am) GETSTRUCT(tuple))->amhandler;
	ReleaseSysCache(tuple);
	return hll_c_function(handler) == hll_index_handler;
}
