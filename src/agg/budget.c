/*
 * budget.c
 *		The memory of one pass's groups and states, and its limit.
 *
 * An allocation is never refused.  Code that has another way, such as spilling
 * a row, asks the budget first.  Code that has none, such as a final function,
 * just allocates, and group/passes.c leaves a margin for that.
 */
#include "postgres.h"

#include "agg/budget.h"
#include "expr/batch.h"

HllBudget *
hll_budget_create(HllOverflowHandler on_overflow, void *argument)
{
	HllBudget *budget = palloc0(sizeof(HllBudget));

	budget->context =
		AllocSetContextCreate(CurrentMemoryContext, "HllScan groups",
							  HLL_EVEN_BLOCKS(HLL_BUDGET_BLOCK));
	budget->on_overflow = on_overflow;
	budget->overflow_argument = argument;
	return budget;
}

/*
 * Notes that each group will keep about "size" more bytes in generic_states.
 */
void
hll_budget_declare_generic_space(HllBudget *budget, size_t size)
{
	Assert(budget->first_group == NULL);
	budget->generic_space += size;
}

/*
 * Frees all groups, and begins a pass that may use "limit" bytes.
 */
void
hll_budget_reset(HllBudget *budget, ExprContext *generic_states, size_t limit)
{
	MemoryContextReset(budget->context);
	budget->limit = limit;
	budget->peak = budget->reserved = 0;
	budget->generic_states = generic_states;
	budget->first_group = NULL;
}

/*
 * Returns zeroed memory, which pfree or the end of the pass frees.
 */
void *
hll_budget_allocate(HllBudget *budget, size_t size)
{
	void *memory = MemoryContextAllocExtended(
		budget->context, size, MCXT_ALLOC_ZERO | MCXT_ALLOC_HUGE);

	budget->peak = Max(budget->peak, budget->context->mem_allocated);
	return memory;
}

static void *
allocate_for_sketch(void *budget, size_t size)
{
	return hll_budget_allocate(budget, size);
}

const HllAllocator hll_budget_allocator = {allocate_for_sketch, pfree};

void
hll_budget_add_group(HllBudget *budget, const HllGroup *group)
{
	if (budget->first_group == NULL)
		budget->first_group = group;
	budget->reserved += budget->generic_space;
}

/*
 * The memory in a context for generic states, or 0 if the query has none.
 */
size_t
hll_budget_generic_memory(const HllBudget *budget, const ExprContext *states)
{
	if (budget->generic_space == 0)
		return 0;
	return MemoryContextMemAllocated(states->ecxt_per_tuple_memory, true);
}

/*
 * Reserves for the generic states what they use by now, or what they were
 * declared to need if that is more.
 */
void
hll_budget_update_reserve(HllBudget *budget, size_t group_count)
{
	budget->reserved =
		Max(hll_budget_generic_memory(budget, budget->generic_states),
			group_count * budget->generic_space);
}

size_t
hll_budget_peak(const HllBudget *budget)
{
	return Max(budget->peak,
			   budget->context->mem_allocated +
				   hll_budget_generic_memory(budget, budget->generic_states));
}
