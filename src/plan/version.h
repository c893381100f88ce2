/*
 * version.h
 *		What the rewrites need to know of the server's version.
 */
#ifndef HLL_PLAN_VERSION_H
#define HLL_PLAN_VERSION_H

#include "catalog/pg_namespace.h"

#if PG_VERSION_NUM >= 160000
#define hll_may_use_schema(schema, role) \
	(object_aclcheck(NamespaceRelationId, schema, role, ACL_USAGE) == \
	 ACLCHECK_OK)
#else
#define hll_may_use_schema(schema, role) \
	(pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK)
#endif

#endif /* HLL_PLAN_VERSION_H */
