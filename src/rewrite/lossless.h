/*
 * lossless.h
 *		Which values hll_count tells apart just as DISTINCT does.
 */
#ifndef HLL_LOSSLESS_H
#define HLL_LOSSLESS_H

#include "nodes/nodes.h"

extern bool hll_hash_is_lossless(Node *value, Oid collation);

#endif /* HLL_LOSSLESS_H */
