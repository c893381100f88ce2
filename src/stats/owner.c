/*
 * owner.c
 *		Acting as a table's owner, as maintenance commands do.
 *
 * Planning a query on a table calls the functions in its indexes, statistics,
 * constraints and partition key, and so does reading those definitions from
 * the relation cache.  The owner chose the functions, so they must not get
 * the rights of whoever maintains the table, nor change that user's session.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "server/server_version.h"
#include "stats/owner.h"

HllSavedUser
hll_switch_to_owner(Relation table)
{
	HllSavedUser saved;

	GetUserIdAndSecContext(&saved.user, &saved.security_context);
	SetUserIdAndSecContext(table->rd_rel->relowner,
						   saved.security_context |
							   SECURITY_RESTRICTED_OPERATION);
	saved.guc_nest_level = NewGUCNestLevel();
	hll_restrict_search_path();
	return saved;
}

void
hll_switch_back(HllSavedUser saved)
{
	Assert(InSecurityRestrictedOperation());
	AtEOXact_GUC(false, saved.guc_nest_level);
	SetUserIdAndSecContext(saved.user, saved.security_context);
}
