/*
 * nulls.c
 *		A vector for an input that no row of the batch has.
 */
#include "postgres.h"

#include "agg/nulls.h"

/* The address is always the same, so it can be compared. */
const HllVector *
hll_all_nulls(void)
{
	static HllVector nulls;

	if (unlikely(!nulls.has_nulls))
	{
		memset(nulls.nulls, true, sizeof(nulls.nulls));
		nulls.has_nulls = true;
	}
	return &nulls;
}
