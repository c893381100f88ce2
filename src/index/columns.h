/*
 * columns.h
 *		What an hll index may be built on, and what it keeps of a column.
 */
#ifndef HLL_INDEX_COLUMNS_H
#define HLL_INDEX_COLUMNS_H

#include "access/htup.h"
#include "utils/relcache.h"

#include "hash/hasher.h"

extern void hll_check_index_definition(Relation heap, HeapTuple definition);

extern bool		  hll_index_keeps_bounds(Oid type);
extern HllHasher *hll_index_hasher(Oid type);
extern bool		  hll_index_stores_hash(Oid type, const HllHasher *hasher);

#endif /* HLL_INDEX_COLUMNS_H */
