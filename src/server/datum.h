/*
 * datum.h
 *		Between SQL values and the core's sketches, and the errors on the way.
 */
#ifndef HLL_DATUM_H
#define HLL_DATUM_H

#include "fmgr.h"
#include "nodes/nodes.h"

#include "core/encode.h"
#include "server/options.h"
#include "server/server_version.h"

/* Declares a function that SQL calls, for other files to refer to. */
#define HLL_DECLARE(name) extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS)

#define PG_GETARG_HLL(n) hll_open_datum(PG_GETARG_DATUM(n))

/* The default log2m of the functions that postgresql-hll has */
#define HLL_PEER_LOG2M 11

extern const HllAllocator hll_palloc;

extern bool	   hll_check_size(size_t size, Node *escontext);
extern bool	   hll_validate(HllView *view, const bytea *value, int sqlstate,
							Node *escontext);
extern HllView hll_open_datum(Datum datum);

extern HllSketch *hll_new_sketch(HllParams params, MemoryContext context);
extern HllSketch *hll_load_sketch(const HllView *view);
extern HllSketch *hll_load_registers(const HllView *view);
extern Datum	  hll_store_sketch(const HllSketch *sketch, int32 max_sparse);
extern Datum	  hll_empty_datum(HllParams params);
extern Datum	  hll_result_row(FunctionCallInfo fcinfo, Datum *values);

extern const char *hll_defaults_hint(HllParams a, HllParams b);
extern void		   hll_check_union(HllStatus status, HllParams a, HllParams b);

/* For calls that only a lack of memory can fail, which palloc reports. */
static inline void
hll_check(HllStatus status)
{
	if (unlikely(status != HLL_OK))
		elog(ERROR, "unexpected failure of a sketch: %s",
			 hll_status_sentence(status));
}

#endif /* HLL_DATUM_H */
