/*
 * progress.c
 *		Reports how far hll_profile and hll_analyze have read.
 *
 * Monitoring sees it in pg_stat_progress_analyze, and the user who waits gets
 * a notice now and then.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "utils/backend_progress.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "server/progress.h"

#define NOTICE_INTERVAL_MS 5000

static struct
{
	bool		active;
	NameData	relation_name;
	int64		total_pages;
	int64		done_pages;
	TimestampTz last_notice;
} progress;

/*
 * The caller must reach hll_progress_end, even after an error.
 */
void
hll_progress_begin(Relation relation, int64 total_pages)
{
	/* A view has no pages to measure against. */
	progress.active = total_pages > 0;
	progress.relation_name = relation->rd_rel->relname;
	progress.total_pages = total_pages;
	progress.done_pages = 0;
	progress.last_notice = GetCurrentTimestamp();

	pgstat_progress_start_command(PROGRESS_COMMAND_ANALYZE,
								  RelationGetRelid(relation));
	pgstat_progress_update_param(PROGRESS_ANALYZE_PHASE,
								 PROGRESS_ANALYZE_PHASE_ACQUIRE_SAMPLE_ROWS);
	pgstat_progress_update_param(PROGRESS_ANALYZE_BLOCKS_TOTAL, total_pages);
}

/*
 * HllScan calls this in every query; outside a profile it does nothing.
 */
void
hll_progress_advance(int64 pages)
{
	TimestampTz now;

	if (!progress.active)
		return;

	/* The table may have grown since its pages were counted. */
	progress.done_pages =
		Min(progress.done_pages + pages, progress.total_pages);
	pgstat_progress_update_param(PROGRESS_ANALYZE_BLOCKS_DONE,
								 progress.done_pages);

	now = GetCurrentTimestamp();
	if (TimestampDifferenceExceeds(progress.last_notice, now,
								   NOTICE_INTERVAL_MS))
	{
		progress.last_notice = now;
		ereport(NOTICE, errmsg("counting \"%s\": %lld of %lld pages read",
							   NameStr(progress.relation_name),
							   (long long) progress.done_pages,
							   (long long) progress.total_pages));
	}
}

void
hll_progress_end(void)
{
	progress.active = false;
	pgstat_progress_end_command();
}
