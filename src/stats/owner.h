/*
 * owner.h
 *		Acting as a table's owner, as maintenance commands do.
 */
#ifndef HLL_OWNER_H
#define HLL_OWNER_H

#include "utils/relcache.h"

/* What hll_switch_back restores.  After an error, the abort does. */
typedef struct HllSavedUser
{
	Oid user;
	int security_context;
	int guc_nest_level;
} HllSavedUser;

extern HllSavedUser hll_switch_to_owner(Relation table);
extern void			hll_switch_back(HllSavedUser saved);

#endif /* HLL_OWNER_H */
