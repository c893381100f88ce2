/*
 * typmod.c
 *		Type modifiers: hll(log2m, regwidth, expthresh, sparseon).
 */
#include "postgres.h"

#include "utils/array.h"

#include "functions/typmod.h"
#include "server/settings.h"

PG_FUNCTION_INFO_V1(hll_typmod_in);
PG_FUNCTION_INFO_V1(hll_typmod_out);
PG_FUNCTION_INFO_V1(hll_coerce);

/*
 * Returns only after a soft error.
 */
Datum
hll_report_misfit(HllParams params, const char *type_name, int32 typmod,
				  Node *escontext)
{
	HllParams	wanted = hll_typmod_to_params(typmod);
	const char *hint = hll_defaults_hint(params, wanted);

	if (hint == NULL)
		hint =
			"Build it with the type's parameters, or convert it with hll_resize.";
	errsave(escontext, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("sketch of %s does not fit type %s%s",
				   hll_describe_params(params), type_name,
				   hll_format_params(wanted)),
			errhint("%s", hint));
	return (Datum) 0;
}

/*
 * Makes a valid value fit a type modifier.  An empty sketch takes on the
 * parameters; any other must have them already.
 */
Datum
hll_apply_typmod(Datum value, const HllView *view, int32 typmod,
				 Node *escontext)
{
	if (typmod < 0 || hll_params_to_typmod(view->params) == typmod)
		return value;
	if (view->kind == HLL_EMPTY)
		return hll_empty_datum(hll_typmod_to_params(typmod));
	return hll_report_misfit(view->params, "hll", typmod, escontext);
}

Datum
hll_typmod_in(PG_FUNCTION_ARGS)
{
	int	   count;
	int32 *values = ArrayGetIntegerTypmods(PG_GETARG_ARRAYTYPE_P(0), &count);
	HllParams params = hll_session_defaults();

	if (count > HLL_NUM_OPTIONS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("type hll takes at most %d modifiers, not %d",
					   HLL_NUM_OPTIONS, count),
				errhint("Write hll(log2m, regwidth, expthresh, sparseon)."));

	for (int i = 0; i < count; i++)
		hll_set_option(&params, (HllOption) i, values[i]);
	PG_RETURN_INT32(hll_params_to_typmod(params));
}

Datum
hll_typmod_out(PG_FUNCTION_ARGS)
{
	int32 typmod = PG_GETARG_INT32(0);

	if (typmod < 0)
		PG_RETURN_CSTRING(pstrdup(""));
	PG_RETURN_CSTRING(hll_format_params(hll_typmod_to_params(typmod)));
}

/*
 * The cast from hll to hll(...).
 */
Datum
hll_coerce(PG_FUNCTION_ARGS)
{
	HllView view = PG_GETARG_HLL(0);

	return hll_apply_typmod(PG_GETARG_DATUM(0), &view, PG_GETARG_INT32(1),
							NULL);
}
