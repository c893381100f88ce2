/*
 * profile.h
 *		Counts the distinct values in many columns with one pass.
 */
#ifndef HLL_PROFILE_H
#define HLL_PROFILE_H

#include "fmgr.h"
#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "utils/relcache.h"

typedef struct HllColumnProfile
{
	NameData   name;
	AttrNumber attnum;
	Oid		   type;
	int64	   nulls;
	int64	   distinct;
	int64	   believed; /* by the planner; -1 if it had no statistics */
} HllColumnProfile;

typedef struct HllProfile
{
	Relation relation;
	bool	 is_parent; /* then the figures include its children */
	List	*columns;	/* of HllColumnProfile */
	int64	 rows;
} HllProfile;

/* All of these serve SQL functions of (regclass, name[]). */
extern Oid	hll_relation_argument(FunctionCallInfo fcinfo);
extern void hll_profile_open(HllProfile *profile, FunctionCallInfo fcinfo,
							 LOCKMODE lockmode);
extern void hll_profile_count(HllProfile *profile, FunctionCallInfo fcinfo);
extern void hll_profile_return(const HllProfile *profile,
							   FunctionCallInfo	 fcinfo);

/* profile_query.c */
extern void hll_run_profile_query(HllProfile *profile, Oid caller);

#endif /* HLL_PROFILE_H */
