/*
 * lossless.h
 *		Which values hll_count tells apart just as DISTINCT does.
 */
#ifndef HLL_LOSSLESS_H
#define HLL_LOSSLESS_H

#include "nodes/nodes.h"

/* What EXPLAIN says of a count whose values fail this test */
#define HLL_LOSSY_HASH "the hash of the counted type could lose values"

extern bool hll_hash_is_lossless(Node *value, Oid collation);

#endif /* HLL_LOSSLESS_H */
