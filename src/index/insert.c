/*
 * insert.c
 *		Sets aside the summary of a page that gains a row.
 *
 * This is the inserter's rule of handler.c.  A row that goes on a page which
 * no summary includes, as at the end of a table, costs one look at one page.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "index/slots.h"
#include "index/upkeep.h"

/*
 * The index as this backend last saw it.  The shape lasts as long as the file,
 * and the number of slots can only have grown.
 */
static HllStorage *
cached_storage(Relation index, bool reload)
{
	HllStorage storage;

	if (index->rd_amcache == NULL || reload)
	{
		hll_storage_open(&storage, (HllFile){.index = index});
		if (index->rd_amcache == NULL)
			index->rd_amcache =
				MemoryContextAlloc(index->rd_indexcxt, sizeof(HllStorage));
		*(HllStorage *) index->rd_amcache = storage;
	}
	return index->rd_amcache;
}

bool
hll_index_insert(Relation index, Datum *values pg_attribute_unused(),
				 bool *isnull pg_attribute_unused(), ItemPointer row,
				 Relation heap			pg_attribute_unused(),
				 IndexUniqueCheck check pg_attribute_unused(),
				 bool unchanged pg_attribute_unused(), IndexInfo *index_info)
{
	BlockNumber page = ItemPointerGetBlockNumber(row);
	HllStorage *storage;
	uint32		pages_per_range;
	uint32		slot;

	/* A concurrent build's last step offers us every row, none of them new. */
	if (index_info->ii_Concurrent)
		return false;

	storage = cached_storage(index, false);
	pages_per_range = storage->shape.pages_per_range;
	slot = hll_slot_of_range(page / pages_per_range);
	if (slot >= storage->slots && hll_storage_has_grown(storage))
		storage = cached_storage(index, true);

	/*
	 * Look for each row, even on the same page as the last.  If that one lost
	 * a race in ON CONFLICT, the page may have been summarized since.
	 */
	if (slot < storage->slots)
		hll_slot_set_aside(storage, slot, page % pages_per_range);
	return false;
}
