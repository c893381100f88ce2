/*
 * rewrite.h
 *		Changes to a statement before it is planned.
 */
#ifndef HLL_REWRITE_H
#define HLL_REWRITE_H

extern void hll_install_rewrites(void);

#endif /* HLL_REWRITE_H */
