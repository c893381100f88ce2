/*
 * aggregates.h
 *		The aggregates, whose state is an HllSketch but in a sliding frame.
 */
#ifndef HLL_AGGREGATES_H
#define HLL_AGGREGATES_H

#include "nodes/primnodes.h"

#include "server/datum.h"

/* What an aggregate takes as its first argument.  Parameters follow it. */
typedef enum HllInput
{
	HLL_INPUT_OTHER,  /* it is none of these */
	HLL_INPUT_VALUES, /* hll_count and hll_agg */
	HLL_INPUT_MATRIX, /* hll_matrix_agg */
	HLL_INPUT_HASHES  /* hll_add_agg */
} HllInput;

/* A transition function's arguments: the state, the input, the parameters. */
#define HLL_FIRST_OPTION 2

HLL_DECLARE(hll_agg_trans);
HLL_DECLARE(hll_add_trans);
HLL_DECLARE(hll_union_trans);
HLL_DECLARE(hll_pack);
HLL_DECLARE(hll_count_final);
HLL_DECLARE(hll_agg_final);

extern bool		 hll_state_is_sketch(const Aggref *aggref);
extern HllInput	 hll_aggregate_input(const Aggref *aggref, PGFunction *final);
extern HllParams hll_aggregate_params(HllInput			   input,
									  const NullableDatum *options, int count);
extern HllParams hll_row_params(FunctionCallInfo fcinfo, HllInput input);
extern void		 hll_check_row_log2m(FunctionCallInfo fcinfo, HllParams first);

#endif /* HLL_AGGREGATES_H */
