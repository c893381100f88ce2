/*
 * options.h
 *		The options of CREATE INDEX ... WITH.
 */
#ifndef HLL_INDEX_OPTIONS_H
#define HLL_INDEX_OPTIONS_H

#include "utils/relcache.h"

#include "index/layout.h"

extern void		hll_define_index_options(void);
extern bytea   *hll_parse_index_options(Datum options, bool validate);
extern HllShape hll_shape_from_options(Relation index);
extern void		hll_warn_of_idle_options(Relation index);
extern bool		hll_shape_is_possible(const HllShape *shape);

#endif /* HLL_INDEX_OPTIONS_H */
