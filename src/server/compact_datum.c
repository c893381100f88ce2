/*
 * compact_datum.c
 *		Between values of type hll_compact and values of type hll.
 *
 * Every value that is passed here has been detoasted.
 *
 * A value of a few bytes can stand for millions of registers, and the server
 * reads or casts a whole array without checking for interrupts.  So each
 * conversion checks.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "server/compact_datum.h"
#include "server/diagnosis.h"
#include "server/expanded.h"

static bool
check_status(HllStatus status, const bytea *value, int sqlstate,
			 Node *escontext)
{
	size_t size = VARSIZE_ANY_EXHDR(value);

	if (likely(status == HLL_OK))
		return true;
	if (hll_report_stranger(value, "hll_compact", sqlstate, escontext))
		return false;
	errsave(
		escontext, errcode(sqlstate),
		errmsg_plural("invalid hll_compact value of %zu byte",
					  "invalid hll_compact value of %zu bytes", size, size),
		errdetail("%s", hll_status_sentence(status)),
		errhint("Copy the whole value again, or rebuild it with hll_agg."));
	return false;
}

/* A stored value was valid when it came in, so it has been damaged since. */
static void
check_stored(HllStatus status, const bytea *value)
{
	(void) check_status(status, value, ERRCODE_DATA_CORRUPTED, NULL);
}

static bytea *
new_value(size_t size)
{
	bytea *value = palloc(VARHDRSZ + size);

	SET_VARSIZE(value, VARHDRSZ + size);
	return value;
}

/*
 * Reports why bytes from outside are no compact sketch, if they are none.
 * Returns false only after a soft error.
 */
bool
hll_validate_compact(const bytea *value, int sqlstate, Node *escontext)
{
	CHECK_FOR_INTERRUPTS();
	return check_status(
		hll_compact_validate((const uint8 *) VARDATA_ANY(value),
							 VARSIZE_ANY_EXHDR(value), &hll_palloc,
							 CurrentMemoryContext),
		value, sqlstate, escontext);
}

HllCompact
hll_open_compact(const bytea *value)
{
	HllCompact compact;

	check_stored(hll_compact_open(&compact, (const uint8 *) VARDATA_ANY(value),
								  VARSIZE_ANY_EXHDR(value)),
				 value);
	return compact;
}

bytea *
hll_store_compact(const HllView *view)
{
	HllSketch	   sketch;
	HllCompactPlan plan;
	bytea		  *value;

	CHECK_FOR_INTERRUPTS();

	/* Starting full spares whole hashes the way through a hash set. */
	hll_sketch_init(&sketch, view->params, &hll_palloc, CurrentMemoryContext);
	if (view->kind == HLL_EXPLICIT)
		hll_check(hll_sketch_make_full(&sketch));
	hll_check(hll_sketch_unite_view(&sketch, view));

	hll_compact_plan(&plan, &sketch);
	value = new_value(plan.size);
	hll_compact_encode(&sketch, &plan, (uint8 *) VARDATA(value));

	/* The cast of an array converts every element before memory is reset. */
	hll_sketch_release(&sketch);
	return value;
}

/*
 * The value of type hll that has the same registers.  It may need detoasting.
 */
Datum
hll_load_compact(const bytea *value)
{
	HllCompact compact = hll_open_compact(value);
	size_t	   sparse_size = hll_compact_sparse_size(&compact);
	HllSketch *sketch;
	Datum	   expanded;

	CHECK_FOR_INTERRUPTS();
	if (sparse_size > 0)
	{
		bytea *sparse = new_value(sparse_size);

		check_stored(
			hll_compact_to_sparse(&compact, (uint8 *) VARDATA(sparse)), value);
		return PointerGetDatum(sparse);
	}

	expanded = hll_new_expanded(compact.params, &sketch);
	check_stored(hll_compact_decode(&compact, sketch), value);
	return expanded;
}

/*
 * Lets a client hand back, as an hll, what it read from a compact column.
 * Other bytes are returned as they are.  NULL stands for a soft error.
 */
bytea *
hll_plain_input(bytea *value, int sqlstate, Node *escontext)
{
	if (value == NULL || !hll_is_compact((uint8 *) VARDATA_ANY(value),
										 VARSIZE_ANY_EXHDR(value)))
		return value;
	if (!hll_validate_compact(value, sqlstate, escontext))
		return NULL;
	return DatumGetByteaPP(hll_load_compact(value));
}
