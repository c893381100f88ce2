/*
 * catalog.h
 *		Recognizing the extension's own objects.
 */
#ifndef HLL_CATALOG_H
#define HLL_CATALOG_H

#include "catalog/pg_aggregate.h"
#include "access/htup.h"
#include "fmgr.h"
#include "nodes/primnodes.h"
#include "utils/relcache.h"

extern PGFunction hll_c_function(Oid function);
extern bool		  hll_is_sketch_type(Oid type);
extern bool		  hll_is_hashval_type(Oid type);
extern Oid	 hll_sibling_function(Oid sibling, const char *name, int nargs,
								  const Oid *argtypes);
extern char *hll_qualified_name(Relation relation);

extern HeapTuple hll_aggregate_definition(Oid aggregate);
extern Oid		 hll_finishing_function(const Aggref				*aggref,
										const FormData_pg_aggregate *form);
extern void		 hll_check_function_permission(Oid function);
extern void		 hll_check_aggregate_permissions(const Aggref *aggref);

#endif /* HLL_CATALOG_H */
