/*
 * input.h
 *		Reading a sketch that is written as text.
 */
#ifndef HLL_INPUT_H
#define HLL_INPUT_H

#include "nodes/nodes.h"

extern bytea *hll_parse_text(char *text, const char *type_name,
							 Node *escontext);

#endif /* HLL_INPUT_H */
