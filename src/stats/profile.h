/*
 * profile.h
 *		Counts the distinct values in many columns with one pass.
 */
#ifndef HLL_PROFILE_H
#define HLL_PROFILE_H

#include "access/htup.h"
#include "fmgr.h"
#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "tcop/dest.h"
#include "utils/relcache.h"

typedef struct HllColumnProfile
{
	NameData   name;
	AttrNumber attnum;
	Oid		   type;
	bool	   as_text; /* is it counted by its printed form? */
	int64	   nulls;
	int64	   distinct;
	int64	   believed; /* by the planner; -1 if it had no statistics */
} HllColumnProfile;

typedef struct HllProfile
{
	Relation relation;
	bool	 with_children; /* do the figures include them? */
	List	*columns;		/* of HllColumnProfile */
	int64	 rows;

	/*
	 * Who called hll_analyze, which counts all rows as the relation's owner.
	 * Invalid in hll_profile, which counts what the current user may see.
	 */
	Oid maintainer;
} HllProfile;

/* All of these serve SQL functions of (regclass, name[]). */
extern Oid	hll_relation_argument(FunctionCallInfo fcinfo);
extern void hll_profile_open(HllProfile *profile, FunctionCallInfo fcinfo,
							 LOCKMODE lockmode);
extern void hll_profile_prepare(HllProfile *profile, FunctionCallInfo fcinfo);
extern void hll_profile_count(HllProfile *profile, FunctionCallInfo fcinfo);
extern void hll_profile_return(const HllProfile *profile,
							   FunctionCallInfo	 fcinfo);

extern bool hll_profile_has_one_owner(const HllProfile *profile);

/* The planner's figures for a column, as a cache entry to release; or NULL */
extern HeapTuple hll_column_statistics(const HllProfile *profile,
									   AttrNumber		 attnum);

/* profile_query.c */
extern void hll_run_profile_query(HllProfile *profile, Oid hll_count);
extern void hll_select_from_only(Relation table, const char *targets,
								 DestReceiver *receiver);

/* profile_rows.c */
extern void hll_count_profile_rows(HllProfile *profile, List *tables);

#endif /* HLL_PROFILE_H */
