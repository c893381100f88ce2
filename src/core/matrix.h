/*
 * matrix.h
 *		The textbook functions: the matrix hash h, the selector f, and rho.
 */
#ifndef HLL_MATRIX_H
#define HLL_MATRIX_H

#include <stdint.h>

/* h has rank 31, so it is zero at two inputs, and rho(0) must exist. */
#define HLL_MATRIX_MAX_RHO 33

extern uint32_t hll_matrix_hash(uint32_t x);
extern uint32_t hll_matrix_select(uint32_t x, int log2m);
extern int		hll_matrix_rho(uint32_t y);
extern uint64_t hll_matrix_item(uint32_t x, int log2m);

#endif /* HLL_MATRIX_H */
