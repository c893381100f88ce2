/*
 * vector.c
 *		Rows of a batch, and a value for each.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/datum.h"

#include "heap/vector.h"
#include "server/server_version.h"

/*
 * The first "count" positions.
 */
HllRows
hll_all_rows(int count)
{
	static uint16 positions[HLL_PAGE_ROWS];

	Assert(count >= 0 && count <= (int) HLL_PAGE_ROWS);
	if (unlikely(positions[1] == 0))
		for (int i = 0; i < (int) HLL_PAGE_ROWS; i++)
			positions[i] = (uint16) i;
	return (HllRows){count, positions};
}

/*
 * Those of the rows whose value is not null.  "kept" is room for the list.
 */
HllRows
hll_rows_with_values(const HllVector *vector, HllRows rows, uint16 *kept)
{
	int count = 0;

	if (!vector->has_nulls)
		return rows;

	for (int i = 0; i < rows.count; i++)
	{
		int row = rows.index[i];

		/* Always storing the row avoids a branch that would not predict. */
		kept[count] = (uint16) row;
		count += !vector->nulls[row];
	}
	return (HllRows){count, kept};
}

/*
 * Copies a value that is passed by reference, so that it may stand in a
 * vector.
 */
Datum
hll_copy_for_vector(Datum value, int length, MemoryContext context)
{
	size_t size;
	char  *copy;

	/* An expanded or indirect value points to memory that may not last. */
	if (length == -1 && VARATT_IS_EXTERNAL(DatumGetPointer(value)) &&
		!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
	{
		MemoryContext caller = MemoryContextSwitchTo(context);

		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
		MemoryContextSwitchTo(caller);
	}

	size = datumGetSize(value, false, length);
	copy = MemoryContextAllocHuge(context, HLL_READABLE_BEFORE + size);
	memset(copy, 0, HLL_READABLE_BEFORE);
	return PointerGetDatum(
		memcpy(copy + HLL_READABLE_BEFORE, DatumGetPointer(value), size));
}
