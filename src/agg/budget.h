/*
 * budget.h
 *		The memory of one pass's groups and states, and its limit.
 */
#ifndef HLL_BUDGET_H
#define HLL_BUDGET_H

#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "core/sketch.h"

/*
 * A larger allocation comes straight from malloc, so freeing it gives its
 * memory back to the budget.
 */
#define HLL_LARGEST_KEPT_CHUNK 1024

/* The server keeps chunks of up to an eighth of its largest block. */
#define HLL_BUDGET_BLOCK ((size_t) 8 * HLL_LARGEST_KEPT_CHUNK)

/* To the aggregates, a group is just the memory that has their states. */
typedef struct HllGroup HllGroup;

typedef struct HllAggregate HllAggregate;

/*
 * Must empty the buffers of a group whose state cannot grow.  If "input" is
 * not NULL, it must also spill that, as a value of the aggregate's last input.
 */
typedef void (*HllOverflowHandler)(void *argument, HllGroup *group,
								   const HllAggregate *aggregate,
								   struct varlena	  *input);

/* Only budget.c changes these fields. */
typedef struct HllBudget
{
	MemoryContext context;
	size_t		  limit;
	size_t		  peak;

	/* Transition functions allocate here, without asking the budget. */
	ExprContext *generic_states;
	size_t generic_space; /* declared for the generic states of one group */
	size_t reserved;	  /* for those of all groups */

	/*
	 * The first group may exceed the budget, so that every pass finishes at
	 * least one group.
	 */
	const HllGroup *first_group;

	HllOverflowHandler on_overflow;
	void			  *overflow_argument;
} HllBudget;

/* For sketches, with the budget as their arena */
extern const HllAllocator hll_budget_allocator;

extern HllBudget *hll_budget_create(HllOverflowHandler on_overflow,
									void			  *argument);
extern void	  hll_budget_declare_generic_space(HllBudget *budget, size_t size);
extern void	  hll_budget_reset(HllBudget *budget, ExprContext *generic_states,
							   size_t limit);
extern void	 *hll_budget_allocate(HllBudget *budget, size_t size);
extern void	  hll_budget_add_group(HllBudget *budget, const HllGroup *group);
extern void	  hll_budget_update_reserve(HllBudget *budget, size_t group_count);
extern size_t hll_budget_generic_memory(const HllBudget	  *budget,
										const ExprContext *states);
extern size_t hll_budget_peak(const HllBudget *budget);

static inline bool
hll_budget_has_room(const HllBudget *budget, size_t size)
{
	return budget->context->mem_allocated + budget->reserved + size <=
		   budget->limit;
}

/* May a group's states take "size" more bytes? */
static inline bool
hll_budget_allows(const HllBudget *budget, const HllGroup *group, size_t size)
{
	return size == 0 || group == budget->first_group ||
		   hll_budget_has_room(budget, size);
}

#endif /* HLL_BUDGET_H */
