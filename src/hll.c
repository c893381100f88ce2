/*
 * hll.c
 *		What happens when the library is loaded.
 */
#include "postgres.h"

#include "fmgr.h"

#include "index/options.h"
#include "plan/citus.h"
#include "plan/index_statistics.h"
#include "plan/planner.h"
#include "server/settings.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

PG_FUNCTION_INFO_V1(hll_support);

void
_PG_init(void)
{
	hll_define_settings();
	hll_define_index_options();
	hll_install_scan();
	hll_install_index_statistics();
	hll_install_citus_hook();
}

/*
 * The planner calls this when it costs an aggregate's transition function.
 * It has nothing to say, but the call loads the library, in time for HllScan
 * to be considered in a connection's first query.
 */
Datum
hll_support(FunctionCallInfo fcinfo pg_attribute_unused())
{
	PG_RETURN_POINTER(NULL);
}
