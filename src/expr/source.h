/*
 * source.h
 *		What expressions are computed from, and the server's evaluator.
 */
#ifndef HLL_SOURCE_H
#define HLL_SOURCE_H

#include "executor/executor.h"
#include "miscadmin.h"

#include "heap/reader.h"
#include "server/expressions.h"

/*
 * The sizes of a context whose blocks do not grow.  The minimum keeps the
 * server from recycling an old context, which would go on holding freed chunks
 * as large as its old blocks allowed.
 */
#define HLL_EVEN_BLOCKS(size) (size), (size), (size)

typedef struct HllSource
{
	HllReader	*reader;
	PlanState	*node;
	ExprContext *econtext; /* its memory is current, and lasts for one value */
	bool		 wants_jit;

	/* Changes when parameters may have.  What is kept from them notes it. */
	uint64 run;

	/*
	 * A batch is the rows that are computed together, normally those of a
	 * page. Values can be huge, so the rows from batch_end on may be put off.
	 */
	MemoryContext batch_context;
	int			  batch_end;
	int			  batch_rows; /* the most to offer the next batch */
} HllSource;

/* The least and the greatest value of a column in some rows. */
typedef struct HllExtent
{
	bool  has_values;
	bool  has_nulls;
	bool  is_bounded; /* if not, the values can be any */
	int64 least;
	int64 greatest;
} HllExtent;

/* Gives a column's extent in the rows at hand. */
typedef struct HllExtents
{
	HllExtent (*of)(struct HllExtents *extents, const HllColumn *column);

	/* Earlier conditions may keep some of the rows from the one at hand. */
	bool some_stopped;
} HllExtents;

/* An expression that the server's evaluator computes, a row at a time. */
typedef struct HllProgram
{
	HllSource *source;
	ExprState *state;
	List	  *columns; /* the HllColumns that it reads */
} HllProgram;

extern void	 hll_source_init(HllSource *source, ScanState *node);
extern void	 hll_source_begin_batch(HllSource *source);
extern void	 hll_source_end_batch(HllSource *source, int offered, int taken);
extern Datum hll_source_keep(HllSource *source, int row, Datum value,
							 int length);
extern HllColumn	*hll_source_column(HllSource *source, Expr *expr);
extern MemoryContext hll_source_context(const HllSource *source);

extern int	hll_column_operand(List *args);
extern void hll_check_permissions(Expr *expr);

extern void hll_program_init(HllProgram *program, Expr *expr,
							 HllSource *source);
extern void hll_program_init_clauses(HllProgram *program, List *clauses,
									 HllSource *source);
extern void hll_program_load(const HllProgram *program);

/*
 * May a program that reads no column be run for rows that have not been seen?
 * Not if it could raise an error, and none of them might have reached it.
 */
static inline bool
hll_may_run_early(const HllProgram *program, const HllExtents *extents)
{
	return !extents->some_stopped || hll_is_plain_value(program->state->expr);
}

/* Goes before a loop over rows, to have the next page fetched meanwhile. */
static inline void
hll_source_look_ahead(const HllSource *source)
{
	hll_prefetch_more(&source->reader->prefetch);
}

/* Frees what the last value left behind. */
static inline void
hll_source_reset(const HllSource *source)
{
	if (!source->econtext->ecxt_per_tuple_memory->isReset)
		ResetExprContext(source->econtext);
}

/* Those of the rows that have not been put off. */
static inline HllRows
hll_batch_rows(const HllSource *source, HllRows rows)
{
	while (rows.count > 0 && rows.index[rows.count - 1] >= source->batch_end)
		rows.count--;
	return rows;
}

/* The value in a row, after hll_program_load and until hll_source_reset. */
static inline Datum
hll_program_run(const HllProgram *program, int row, bool *isnull)
{
	ExprContext	   *econtext = program->source->econtext;
	TupleTableSlot *slot = econtext->ecxt_scantuple;
	ListCell	   *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, program->columns)
	{
		const HllColumn *column = lfirst(cell);

		slot->tts_values[column->attnum - 1] =
			(Datum) column->vector.values[row];
		slot->tts_isnull[column->attnum - 1] =
			hll_is_null(&column->vector, row);
	}
	return ExecEvalExpr(program->state, econtext, isnull);
}

#endif /* HLL_SOURCE_H */
