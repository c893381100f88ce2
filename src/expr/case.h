/*
 * case.h
 *		The values of a key or an argument, which may be a CASE.
 */
#ifndef HLL_CASE_H
#define HLL_CASE_H

#include "expr/operand.h"
#include "expr/predicate.h"

typedef struct HllTerm
{
	HllSource  *source;
	HllOperand *operand;  /* set unless... */
	List	   *branches; /* ...it is a CASE */
	int16		length;
	bool		by_value;
} HllTerm;

extern HllTerm		   *hll_term_create(Expr *expr, HllSource *source);
extern const HllVector *hll_term_compute(const HllTerm *term, HllRows rows,
										 HllVector *space);

/* The column that a term is, or NULL if it is more than that. */
static inline const HllColumn *
hll_term_column(const HllTerm *term)
{
	return term->operand != NULL ? term->operand->column : NULL;
}

#endif /* HLL_CASE_H */
