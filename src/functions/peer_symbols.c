/*
 * peer_symbols.c
 *		C symbols that only a catalog written by postgresql-hll names.
 *
 * With them, a database keeps working from the moment that this library
 * replaces that one until ALTER EXTENSION hll UPDATE, and pg_upgrade can
 * carry such a database over.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "functions/aggregates.h"

#define ALIAS(name, target) \
	PG_FUNCTION_INFO_V1(name); \
	Datum name(PG_FUNCTION_ARGS) \
	{ \
		return target(fcinfo); \
	} \
	extern int no_such_variable

HLL_DECLARE(hll_coerce);
HLL_DECLARE(hll_empty);

ALIAS(hll, hll_coerce);
ALIAS(hll_out, byteaout);
ALIAS(hll_send, byteasend);
ALIAS(hll_eq, byteaeq);
ALIAS(hll_ne, byteane);

ALIAS(hll_hashval_out, int8out);
ALIAS(hll_hashval_int4, int48);
ALIAS(hll_hashval_eq, int8eq);
ALIAS(hll_hashval_ne, int8ne);

ALIAS(hll_empty0, hll_empty);
ALIAS(hll_empty1, hll_empty);
ALIAS(hll_empty2, hll_empty);
ALIAS(hll_empty3, hll_empty);
ALIAS(hll_empty4, hll_empty);

ALIAS(hll_add_trans0, hll_add_trans);
ALIAS(hll_add_trans1, hll_add_trans);
ALIAS(hll_add_trans2, hll_add_trans);
ALIAS(hll_add_trans3, hll_add_trans);
ALIAS(hll_add_trans4, hll_add_trans);
