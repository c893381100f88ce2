/*
 * operand.h
 *		The value of an expression in the rows of the current page.
 */
#ifndef HLL_OPERAND_H
#define HLL_OPERAND_H

#include "executor/executor.h"

#include "heap/reader.h"

/* What all the expressions of a scan are computed from. */
typedef struct HllSource
{
	HllReader	*reader;
	PlanState	*node;
	ExprContext *econtext; /* its scan tuple has the table's row type */
} HllSource;

typedef struct HllOperand
{
	HllSource *source;
	List	  *columns; /* the HllColumns that it reads */
	HllColumn *column;	/* set if it is nothing but a column... */
	ExprState *program; /* ...or else this is, for the server's evaluator */
} HllOperand;

extern void hll_source_init(HllSource *source, ScanState *node);
extern void hll_check_permissions(Expr *expr);

extern void	 hll_operand_init(HllOperand *operand, Expr *expr,
							  HllSource *source);
extern void	 hll_operand_load(const HllOperand *operand);
extern Datum hll_operand_evaluate(const HllOperand *operand, int row,
								  bool *isnull);

/*
 * The value in a live row, after hll_operand_load.  What it points to lasts
 * until hll_source_reset.
 */
static inline Datum
hll_operand_value(const HllOperand *operand, int row, bool *isnull)
{
	if (operand->column == NULL)
		return hll_operand_evaluate(operand, row, isnull);
	*isnull = hll_is_null(&operand->column->vector, row);
	return (Datum) operand->column->vector.values[row];
}

/* Values can be huge, so callers do this for each row, not for each page. */
static inline void
hll_source_reset(const HllSource *source)
{
	if (!source->econtext->ecxt_per_tuple_memory->isReset)
		ResetExprContext(source->econtext);
}

#endif /* HLL_OPERAND_H */
