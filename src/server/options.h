/*
 * options.h
 *		A sketch's parameters as SQL arguments, type modifiers and text.
 */
#ifndef HLL_OPTIONS_H
#define HLL_OPTIONS_H

#include "core/params.h"

extern int32	 hll_params_to_typmod(HllParams params);
extern HllParams hll_typmod_to_params(int32 typmod);

extern char *hll_format_params(HllParams params);
extern char *hll_describe_params(HllParams params);
extern void	 hll_set_option(HllParams *params, HllOption option, int64 value);
extern HllParams hll_override_params(HllParams			  params,
									 const NullableDatum *options, int count);
extern int		 hll_checked_log2m(int32 log2m, const char *hint);

/* In SQL, expthresh is a bigint and the other parameters are integers. */
static inline int64
hll_option_value(HllOption option, Datum value)
{
	return option == HLL_EXPTHRESH ? DatumGetInt64(value)
								   : DatumGetInt32(value);
}

#endif /* HLL_OPTIONS_H */
