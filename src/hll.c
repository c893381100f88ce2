/*
 * hll.c
 *		What happens when the library is loaded.
 */
#include "postgres.h"

#include "fmgr.h"

#include "core/sketch.h"
#include "index/definition.h"
#include "index/options.h"
#include "plan/hashagg_memory.h"
#include "plan/planner.h"
#include "rewrite/hook.h"
#include "server/settings.h"
#include "stats/index_statistics.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

PG_FUNCTION_INFO_V1(hll_support);

void
_PG_init(void)
{
	if (!pg_strong_random(&hll_secret, sizeof(hll_secret)))
		elog(ERROR, "could not generate a random number");

	hll_define_settings();
	hll_define_index_options();
	hll_install_definition_check();
	hll_install_planner_hooks();
	hll_install_index_statistics();
	hll_install_rewrites();
}

/*
 * The planner calls this when it costs an aggregate's transition function.
 * It has nothing to say, but the call loads the library, in time for HllScan
 * to be considered in a connection's first query.
 */
Datum
hll_support(PG_FUNCTION_ARGS)
{
	hll_catch_up_with_planner((Node *) PG_GETARG_POINTER(0));
	PG_RETURN_POINTER(NULL);
}
