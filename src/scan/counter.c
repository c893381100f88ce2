/*
 * counter.c
 *		Advances one aggregate by the rows of a page.
 *
 * This stands in for the transition functions of functions/aggregates.c, and
 *must leave the states that they would.  It gathers a page's values, hashes
 *them together, and only then touches the sketches.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"

#include "core/kernels.h"
#include "core/matrix.h"
#include "scan/counter.h"
#include "scan/filter.h"
#include "server/catalog.h"

struct HllCounter
{
	HllInput   input;	 /* HLL_INPUT_OTHER stands for count() */
	int		   position; /* of its tally among a group's */
	HllSource *source;
	List	  *filter;
	bool	   has_value; /* false for count(*) */
	HllOperand value;

	/*
	 * The hasher and the parameters can raise errors, so as in the ordinary
	 * plan they are not found before a row needs them.
	 */
	Oid		   type;
	Oid		   collation;
	bool	   hash_bytes; /* as hll_hash_any, not as hll_hash */
	uint32	   seed;
	HllHasher *hasher;

	int		   option_count;
	HllOperand options[HLL_NUM_OPTIONS];
	bool	   params_known;
	HllParams  params;
};

bool
hll_is_plain_count(const Aggref *aggref)
{
	return (aggref->aggfnoid == F_COUNT_ || aggref->aggfnoid == F_COUNT_ANY) &&
		   aggref->aggdistinct == NIL && aggref->aggorder == NIL;
}

/*
 * The most memory that one row can add to a tally.  SIZE_MAX if that depends
 * on parameters that are not constants.
 */
size_t
hll_tally_growth(const Aggref *aggref)
{
	HllInput  input = hll_aggregate_input(aggref, NULL);
	HllParams params;

	if (input == HLL_INPUT_OTHER)
		return 0;

	params = hll_aggregate_params(input, NULL, 0);
	for (int i = 1; i < list_length(aggref->args); i++)
	{
		HllOption option = (HllOption) (i - 1);
		Const	 *argument =
			(Const *) list_nth_node(TargetEntry, aggref->args, i)->expr;

		if (!IsA(argument, Const) || argument->constisnull ||
			hll_params_set(&params, option,
						   hll_option_value(option, argument->constvalue)) !=
				HLL_OK)
			return SIZE_MAX;
	}
	return hll_sketch_max_memory(params);
}

/*
 * For hll_add_agg(hll_hash_*(x)), arranges to do the hashing ourselves and
 * returns x.  Returns any other argument as it is.
 */
static Expr *
take_over_hashing(HllCounter *counter, Expr *argument)
{
	FuncExpr  *call = (FuncExpr *) argument;
	PGFunction function;

	if (!IsA(argument, FuncExpr))
		return argument;

	function = hll_c_function(call->funcid);
	if (hll_hashes_bytes(function))
	{
		Const *seed = lsecond(call->args);

		/* A negative seed has a warning to give. */
		if (!IsA(seed, Const) || seed->constisnull ||
			DatumGetInt32(seed->constvalue) < 0)
			return argument;
		counter->hash_bytes = true;
		counter->seed = DatumGetUInt32(seed->constvalue);
	}
	else if (function != hll_hash)
		return argument;

	hll_check_permissions(argument);
	counter->collation = call->inputcollid;
	return linitial(call->args);
}

HllCounter *
hll_counter_create(Aggref *aggref, int position, HllSource *source)
{
	HllCounter *counter = palloc0(sizeof(HllCounter));
	Expr	   *value;
	ListCell   *cell;

	counter->input = hll_aggregate_input(aggref, NULL);
	counter->position = position;
	counter->source = source;
	counter->collation = aggref->inputcollid;
	counter->filter =
		hll_filter_create(make_ands_implicit(aggref->aggfilter), source);
	counter->has_value = aggref->args != NIL;
	if (!counter->has_value)
		return counter;

	value = linitial_node(TargetEntry, aggref->args)->expr;
	if (counter->input == HLL_INPUT_HASHES)
		value = take_over_hashing(counter, value);
	counter->type = exprType((Node *) value);
	hll_operand_init(&counter->value, value, source);

	for_each_from(cell, aggref->args, 1)
		hll_operand_init(&counter->options[counter->option_count++],
						 lfirst_node(TargetEntry, cell)->expr, source);
	return counter;
}

void
hll_counter_restart(HllCounter *counter)
{
	counter->params_known = false;
	hll_filter_restart(counter->filter);
}

static void
find_params(HllCounter *counter)
{
	NullableDatum options[HLL_NUM_OPTIONS] = {0};

	for (int i = 0; i < counter->option_count; i++)
		options[i].value =
			hll_operand_value(&counter->options[i], 0, &options[i].isnull);
	counter->params =
		hll_aggregate_params(counter->input, options, counter->option_count);
	counter->params_known = true;
}

static pg_noinline void
find_hasher(HllCounter *counter)
{
	MemoryContext context = counter->source->node->state->es_query_cxt;

	if (counter->hash_bytes)
		counter->hasher =
			hll_bytes_hasher(counter->type, counter->seed, context);
	else
		counter->hasher =
			hll_counting_hasher(counter->type, counter->collation, context);
}

/* What a sketch takes for a non-null value.  count() takes nothing. */
static inline uint64
item_of(HllCounter *counter, Datum value)
{
	if (counter->input == HLL_INPUT_OTHER)
		return 0;
	if (counter->input == HLL_INPUT_MATRIX)
		return hll_matrix_item(DatumGetUInt32(value), counter->params.log2m);
	if (unlikely(counter->hasher == NULL))
		find_hasher(counter);
	return hll_hash_datum(counter->hasher, value);
}

/*
 * The general way to do what gather_items does: a value at a time.
 */
static void
gather_singly(HllCounter *counter, HllRows *rows, uint16 *kept, uint64 *items)
{
	int count = 0;

	for (int i = 0; i < rows->count; i++)
	{
		int	  row = rows->index[i];
		bool  isnull;
		Datum value = hll_operand_value(&counter->value, row, &isnull);

		CHECK_FOR_INTERRUPTS();
		if (!isnull)
		{
			items[count] = item_of(counter, value);
			kept[count++] = (uint16) row;
		}
		hll_source_reset(counter->source);
	}
	*rows = (HllRows){count, kept};
}

/*
 * Narrows "rows" to those in which a column is not null, and returns its
 * values there as one array, which may be the column's own.
 */
static const uint64 *
gather_words(const HllColumn *column, HllRows *rows, uint16 *kept,
			 uint64 *words)
{
	const HllColumn *from = column;
	HllRows			 all = *rows;
	int				 count = 0;

	if (!from->vector.has_nulls &&
		all.index[all.count - 1] - all.index[0] == all.count - 1)
		return (const uint64 *) from->vector.values + all.index[0];

	for (int i = 0; i < all.count; i++)
	{
		int row = all.index[i];

		words[count] = from->vector.values[row];
		kept[count] = (uint16) row;
		count += !hll_is_null(&from->vector, row);
	}
	*rows = (HllRows){count, kept};
	return words;
}

/*
 * Narrows "rows" to those that have a value, whose list it may write to
 * "kept", and writes an item for each.
 */
static void
gather_items(HllCounter *counter, HllRows *rows, uint16 *kept, uint64 *items)
{
	const HllColumn *column = counter->value.column;
	const HllHasher *hasher = counter->hasher;

	hll_operand_load(&counter->value);

	if (column != NULL && counter->input == HLL_INPUT_OTHER)
		(void) gather_words(column, rows, kept, items);
	else if (column != NULL && hasher != NULL && hasher->word_width > 0)
	{
		const uint64 *words = gather_words(column, rows, kept, items);

		hll_kernels->hash_words(items, words, rows->count, hasher->word_width,
								hasher->seed);
	}
	else
		gather_singly(counter, rows, kept, items);
}

/*
 * A group gets its sketch at its first row, even if the value there is null.
 */
static void
start_sketches(HllCounter *counter, HllRows rows, const HllTargets *targets)
{
	if (!counter->params_known)
		find_params(counter);

	for (int i = 0; i < (targets->shared != NULL ? 1 : rows.count); i++)
	{
		HllTally  *tallies = targets->shared != NULL
								 ? targets->shared
								 : targets->by_row[rows.index[i]];
		HllSketch *sketch = &tallies[counter->position].sketch;

		if (unlikely(sketch->allocator == NULL))
			hll_sketch_init(sketch, counter->params, &hll_palloc,
							targets->context);
	}
}

void
hll_counter_advance(HllCounter *counter, HllRows rows,
					const HllTargets *targets)
{
	bool   is_count = counter->input == HLL_INPUT_OTHER;
	int	   position = counter->position;
	uint16 kept[HLL_PAGE_ROWS];
	uint64 items[HLL_PAGE_ROWS];

	hll_filter_apply(counter->filter, &rows, kept);
	if (rows.count == 0)
		return;
	if (!is_count)
		start_sketches(counter, rows, targets);
	if (!is_count || counter->has_value)
		gather_items(counter, &rows, kept, items);

	if (targets->shared != NULL && is_count)
		targets->shared[position].rows += rows.count;
	else if (targets->shared != NULL)
		hll_check(hll_sketch_add_many(&targets->shared[position].sketch, items,
									  rows.count));
	else if (is_count)
		for (int i = 0; i < rows.count; i++)
			targets->by_row[rows.index[i]][position].rows++;
	else
		for (int i = 0; i < rows.count; i++)
			hll_check(hll_sketch_add(
				&targets->by_row[rows.index[i]][position].sketch, items[i]));
}

/*
 * What a Partial Aggregate would emit for a group.
 */
Datum
hll_counter_state(const HllCounter *counter, const HllTally *tallies,
				  bool *isnull)
{
	const HllTally *tally = &tallies[counter->position];

	*isnull = false;
	if (counter->input == HLL_INPUT_OTHER)
		return Int64GetDatum(tally->rows);

	*isnull = tally->sketch.allocator == NULL;
	return *isnull ? 0 : hll_store_sketch(&tally->sketch, HLL_SPARSE_AUTO);
}
