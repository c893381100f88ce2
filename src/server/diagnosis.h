/*
 * diagnosis.h
 *		Says what a value probably is, when it is no sketch of ours.
 */
#ifndef HLL_DIAGNOSIS_H
#define HLL_DIAGNOSIS_H

#include "nodes/nodes.h"

#define HLL_WHITESPACE " \t\n\r\f\v"
#define HLL_HEX_DIGITS "0123456789abcdefABCDEF"

/* Ways of writing bytes as text */
typedef enum HllSpelling
{
	HLL_SPELLING_UNKNOWN,
	HLL_SPELLING_BYTEA, /* \x128b7f */
	HLL_SPELLING_HEX,	/* 128b7f */
	HLL_SPELLING_BASE64 /* Eot/ */
} HllSpelling;

extern HllSpelling hll_guess_spelling(const char *text, size_t length);
extern const char *hll_text_sketch_maker(const char *text);
extern bool hll_report_stranger(const bytea *value, const char *type_name,
								int sqlstate, Node *escontext);

#endif /* HLL_DIAGNOSIS_H */
