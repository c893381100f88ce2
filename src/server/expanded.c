/*
 * expanded.c
 *		A sketch in memory, as a value of type hll.
 *
 * The cast from hll_compact ends with registers in memory, which is where a
 * union or an estimate starts.  An expanded object hands them over as they
 * are.  For every other reader, detoasting packs them into the stored bytes.
 */
#include "postgres.h"

#include "utils/expandeddatum.h"
#include "utils/memutils.h"

#include "server/expanded.h"

typedef struct ExpandedSketch
{
	ExpandedObjectHeader header;
	HllSketch			 sketch;
} ExpandedSketch;

static Size
get_flat_size(ExpandedObjectHeader *header)
{
	const HllSketch *sketch = &((ExpandedSketch *) header)->sketch;

	return VARHDRSZ + hll_choose_layout(sketch, HLL_SPARSE_AUTO).size;
}

static void
flatten_into(ExpandedObjectHeader *header, void *result, Size size)
{
	const HllSketch *sketch = &((ExpandedSketch *) header)->sketch;

	SET_VARSIZE(result, size);
	hll_check(hll_encode(sketch, hll_choose_layout(sketch, HLL_SPARSE_AUTO),
						 (uint8 *) VARDATA(result)));
}

static const ExpandedObjectMethods methods = {get_flat_size, flatten_into};

/*
 * Returns a read-only value, and its empty sketch for the caller to fill
 * before passing it on.
 */
Datum
hll_new_expanded(HllParams params, HllSketch **sketch)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "expanded hll", ALLOCSET_SMALL_SIZES);
	ExpandedSketch *expanded = MemoryContextAlloc(context, sizeof(*expanded));

	EOH_init_header(&expanded->header, &methods, context);
	hll_sketch_init(&expanded->sketch, params, &hll_palloc, context);
	*sketch = &expanded->sketch;
	return EOHPGetRODatum(&expanded->header);
}

/*
 * The sketch in a value of type hll, or NULL if the value is stored bytes.
 */
const HllSketch *
hll_expanded_sketch(Datum datum)
{
	ExpandedObjectHeader *header;

	if (likely(!VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(datum))))
		return NULL;
	header = DatumGetEOHP(datum);
	return header->eoh_methods == &methods
			   ? &((ExpandedSketch *) header)->sketch
			   : NULL;
}
