/*
 * columns.h
 *		What an hll index may be built on, and what it keeps of a column.
 */
#ifndef HLL_INDEX_COLUMNS_H
#define HLL_INDEX_COLUMNS_H

#include "access/htup.h"
#include "catalog/pg_attribute.h"
#include "utils/relcache.h"

#include "hash/hasher.h"

extern void hll_check_index_definition(Relation heap, HeapTuple definition);

extern const FormData_pg_attribute *hll_indexed_column(Relation heap,
													   Relation index,
													   int		number);
extern bool							hll_is_time_key_type(Oid type);
extern bool							hll_index_sketches_type(Oid type);
extern bool		  hll_index_sketches(const FormData_pg_attribute *column);
extern uint32	  hll_index_hash_kind(const FormData_pg_attribute *column);
extern bool		  hll_index_keeps_bounds(Oid type);
extern HllHasher *hll_index_hasher(Oid type);
extern bool		  hll_index_stores_hash(Oid type, const HllHasher *hasher);

#endif /* HLL_INDEX_COLUMNS_H */
