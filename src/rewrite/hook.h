/*
 * hook.h
 *		Changes to a statement before it is planned.
 */
#ifndef HLL_HOOK_H
#define HLL_HOOK_H

extern void hll_install_rewrites(void);

#endif /* HLL_HOOK_H */
