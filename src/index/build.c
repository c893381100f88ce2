/*
 * build.c
 *		CREATE INDEX, and whatever else gives an index a new file.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "commands/progress.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"

#include "index/builder.h"
#include "index/columns.h"
#include "index/options.h"
#include "index/storage.h"
#include "index/upkeep.h"

static void
advise_vacuum(Relation heap, Relation index)
{
	BlockNumber all_visible;

	visibilitymap_count(heap, &all_visible, NULL);
	if ((uint64) all_visible * 2 < RelationGetNumberOfBlocks(heap))
		ereport(
			NOTICE,
			errmsg(
				"index \"%s\" will cover little of \"%s\" until the table is vacuumed",
				RelationGetRelationName(index), RelationGetRelationName(heap)),
			errhint(
				"Run VACUUM %s.",
				DatumGetCString(DirectFunctionCall1(
					regclassout, ObjectIdGetDatum(RelationGetRelid(heap))))));
}

/* TRUNCATE and VACUUM FULL rebuild indexes that the user has not named. */
static void
name_index(void *index)
{
	errcontext("while rebuilding index \"%s\"",
			   RelationGetRelationName((Relation) index));
}

/*
 * A new index has passed this check in definition.c.  But earlier releases
 * left an invalid index behind when they refused a concurrent build.
 */
static void
check_again(Relation heap, Relation index)
{
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = name_index, .arg = index};

	error_context_stack = &context;
	hll_check_index_definition(heap, index->rd_indextuple);
	error_context_stack = context.previous;
}

IndexBuildResult *
hll_index_build(Relation heap, Relation index, IndexInfo *index_info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));

	check_again(heap, index);
	hll_storage_create(index, MAIN_FORKNUM);
	hll_warn_of_idle_options(index);
	advise_vacuum(heap, index);

	/* A table that is emptied in place keeps what insert.c has cached. */
	if (index->rd_amcache != NULL)
		pfree(index->rd_amcache);
	index->rd_amcache = NULL;

	/* Writers do not tell a concurrent build of their rows yet. */
	if (!index_info->ii_Concurrent)
	{
		pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE,
									 HLL_PHASE_SUMMARIZE);
		result->index_tuples = hll_summarize_all(heap, index);
	}

	/* We read only all-visible pages, so leave the table's reltuples alone. */
	result->heap_tuples = -1;
	return result;
}

void
hll_index_build_empty(Relation index)
{
	hll_storage_create(index, INIT_FORKNUM);
}

char *
hll_index_phase_name(int64 phase)
{
	if (phase == PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE)
		return "initializing";
	return phase == HLL_PHASE_SUMMARIZE ? "summarizing table" : NULL;
}
