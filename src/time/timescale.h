/*
 * timescale.h
 *		The steps of TimescaleDB's time_bucket.
 */
#ifndef HLL_TIMESCALE_H
#define HLL_TIMESCALE_H

#include "nodes/pg_list.h"

extern bool hll_is_time_bucket(Oid function);
extern bool hll_add_time_bucket(List **steps, bool of_instant, List *arguments,
								const NullableDatum *values);

#endif /* HLL_TIMESCALE_H */
