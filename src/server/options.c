/*
 * options.c
 *		A sketch's parameters as SQL arguments, type modifiers and text.
 */
#include "postgres.h"

#include "server/options.h"

static const char *const option_names[HLL_NUM_OPTIONS] = {
	"log2m", "regwidth", "expthresh", "sparseon"};

/*
 * A modifier is log2m << 10 | regwidth << 7 | cutoff << 1 | sparseon, with
 * regwidth 8 as 0.  Catalogs written by postgresql-hll hold these numbers.
 */
int32
hll_params_to_typmod(HllParams params)
{
	return params.log2m << 10 | (params.regwidth & 7) << 7 |
		   params.cutoff << 1 | params.sparseon;
}

HllParams
hll_typmod_to_params(int32 typmod)
{
	int		  regwidth = (typmod >> 7) & 7;
	HllParams params = {.version = HLL_VERSION_MURMUR,
						.log2m = (typmod >> 10) & 0x1f,
						.regwidth = regwidth == 0 ? 8 : regwidth,
						.cutoff = (typmod >> 1) & 0x3f,
						.sparseon = typmod & 1};

	/* SQL can pass any number to the functions below. */
	if (hll_params_check(params) != HLL_OK ||
		hll_params_to_typmod(params) != typmod)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid type modifier %d for type hll", typmod));
	return params;
}

/*
 * Parameters as they stand in a type modifier: "(11,5,-1,1)".
 */
char *
hll_format_params(HllParams params)
{
	return psprintf("(%d,%d,%d,%d)", params.log2m, params.regwidth,
					(int) hll_params_get(params, HLL_EXPTHRESH),
					params.sparseon);
}

/*
 * How messages name a sketch.
 */
char *
hll_describe_params(HllParams params)
{
	return psprintf("%shll%s",
					params.version == HLL_VERSION_MATRIX ? "matrix " : "",
					hll_format_params(params));
}

void
hll_set_option(HllParams *params, HllOption option, int64 value)
{
	HllStatus status = hll_params_set(params, option, value);

	if (status != HLL_OK)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s %lld is out of range", option_names[option],
					   (long long) value),
				errdetail("%s", hll_status_sentence(status)));
}

/*
 * Overrides parameters with the SQL arguments log2m, regwidth, expthresh (a
 * bigint) and sparseon, of which the first "count" are given.
 */
HllParams
hll_override_params(HllParams params, const NullableDatum *options, int count)
{
	for (int i = 0; i < Min(count, HLL_NUM_OPTIONS); i++)
	{
		if (options[i].isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("%s must not be null", option_names[i]),
					errhint("Leave the argument out to get its default."));
		hll_set_option(&params, (HllOption) i,
					   hll_option_value((HllOption) i, options[i].value));
	}
	return params;
}

/*
 * For functions that postgresql-hll lacks, which have no reason to make a
 * sketch too small to estimate.  The hint may be NULL.
 */
int
hll_checked_log2m(int32 log2m, const char *hint)
{
	if (log2m < HLL_MIN_LOG2M || log2m > HLL_MAX_LOG2M)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("log2m %d is out of range", log2m),
				errdetail("log2m must be between %d and %d.", HLL_MIN_LOG2M,
						  HLL_MAX_LOG2M),
				hint != NULL ? errhint("%s", hint) : 0);
	return log2m;
}
