/*
 * compact_datum.h
 *		Between values of type hll_compact and values of type hll.
 */
#ifndef HLL_COMPACT_DATUM_H
#define HLL_COMPACT_DATUM_H

#include "core/compact.h"
#include "server/datum.h"

extern bool		  hll_validate_compact(const bytea *value, int sqlstate,
									   Node *escontext);
extern HllCompact hll_open_compact(const bytea *value);

extern bytea *hll_store_compact(const HllView *view);
extern Datum  hll_load_compact(const bytea *value);
extern bytea *hll_plain_input(bytea *value, int sqlstate, Node *escontext);

#endif /* HLL_COMPACT_DATUM_H */
