/*
 * compact.c
 *		Type hll_compact: the ways in, and the casts to and from hll.
 *
 * Every other function reaches it through the implicit cast to hll.  The ways
 * out and the comparisons are bytea's own, as equal sketches have equal bytes.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "functions/input.h"
#include "functions/typmod.h"
#include "server/compact_datum.h"

PG_FUNCTION_INFO_V1(hll_compact_in);
PG_FUNCTION_INFO_V1(hll_compact_recv);
PG_FUNCTION_INFO_V1(hll_compact_from_bytea);
PG_FUNCTION_INFO_V1(hll_compact_coerce);
PG_FUNCTION_INFO_V1(hll_to_compact);
PG_FUNCTION_INFO_V1(hll_from_compact);

/*
 * The rule of hll_apply_typmod, for a compact value.
 */
static Datum
apply_typmod(bytea *value, int32 typmod, Node *escontext)
{
	HllCompact compact;
	HllView	   empty;

	if (typmod < 0)
		return PointerGetDatum(value);

	compact = hll_open_compact(value);
	if (hll_params_to_typmod(compact.params) == typmod)
		return PointerGetDatum(value);
	if (compact.layout != HLL_COMPACT_EMPTY)
		return hll_report_misfit(compact.params, "hll_compact", typmod,
								 escontext);

	empty = hll_open_datum(hll_empty_datum(hll_typmod_to_params(typmod)));
	return PointerGetDatum(hll_store_compact(&empty));
}

/*
 * Are these bytes meant as an hll?  A compact value whose first byte was
 * overwritten could pass for one, but its checksum gives it away.
 */
static bool
is_plain(const bytea *value)
{
	size_t	   size = VARSIZE_ANY_EXHDR(value);
	int		   version = size > 0 ? (uint8) *VARDATA_ANY(value) >> 4 : 0;
	bool	   damaged = false;
	HllCompact compact;
	uint8	  *repaired;

	if (version != HLL_VERSION_MURMUR && version != HLL_VERSION_MATRIX)
		return false;

	repaired = memcpy(palloc(size), VARDATA_ANY(value), size);
	for (int low_bits = 0; low_bits < 16 && !damaged; low_bits++)
	{
		repaired[0] = HLL_VERSION_COMPACT << 4 | low_bits;
		damaged = hll_compact_open(&compact, repaired, size) == HLL_OK;
	}
	pfree(repaired);
	return !damaged;
}

/*
 * Takes either format, so that programs and dumps that wrote to a column of
 * type hll still can.
 */
static Datum
accept_value(bytea *value, int32 typmod, int sqlstate, Node *escontext)
{
	HllView view;

	if (value == NULL)
		return (Datum) 0;

	if (is_plain(value))
	{
		if (!hll_validate(&view, value, sqlstate, escontext))
			return (Datum) 0;
		value = hll_store_compact(&view);
	}
	else if (!hll_validate_compact(value, sqlstate, escontext))
		return (Datum) 0;
	return apply_typmod(value, typmod, escontext);
}

Datum
hll_compact_in(PG_FUNCTION_ARGS)
{
	return accept_value(
		hll_parse_text(PG_GETARG_CSTRING(0), "hll_compact", fcinfo->context),
		PG_GETARG_INT32(2), ERRCODE_INVALID_TEXT_REPRESENTATION,
		fcinfo->context);
}

Datum
hll_compact_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);

	hll_check_size(message->len - message->cursor, NULL);
	return accept_value(DatumGetByteaPP(bytearecv(fcinfo)), PG_GETARG_INT32(2),
						ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}

Datum
hll_compact_from_bytea(PG_FUNCTION_ARGS)
{
	hll_check_size(toast_raw_datum_size(PG_GETARG_DATUM(0)) - VARHDRSZ, NULL);
	return accept_value(PG_GETARG_BYTEA_PP(0), -1,
						ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}

/*
 * The cast from hll_compact to hll_compact(...).
 */
Datum
hll_compact_coerce(PG_FUNCTION_ARGS)
{
	return apply_typmod(PG_GETARG_BYTEA_PP(0), PG_GETARG_INT32(1), NULL);
}

Datum
hll_to_compact(PG_FUNCTION_ARGS)
{
	HllView view = PG_GETARG_HLL(0);

	PG_RETURN_BYTEA_P(hll_store_compact(&view));
}

Datum
hll_from_compact(PG_FUNCTION_ARGS)
{
	return hll_load_compact(PG_GETARG_BYTEA_PP(0));
}
