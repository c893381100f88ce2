/*
 * definition.h
 *		Checks an index as it is created.
 */
#ifndef HLL_DEFINITION_H
#define HLL_DEFINITION_H

extern void hll_install_definition_check(void);

#endif /* HLL_DEFINITION_H */
