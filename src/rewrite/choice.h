/*
 * choice.h
 *		Plans a statement in more than one form, and takes the cheaper.
 */
#ifndef HLL_CHOICE_H
#define HLL_CHOICE_H

#include "optimizer/planner.h"

/* A call of the planner, but for its statement */
typedef struct HllPlanning
{
	planner_hook_type planner;
	const char		 *text;
	int				  options;
	ParamListInfo	  params;
} HllPlanning;

extern PlannedStmt *hll_plan_best_form(const HllPlanning *planning,
									   Query			 *statement);
extern PlannedStmt *hll_plan_if_faster(const HllPlanning *planning,
									   Query *exact, Query *estimated,
									   List **notes);

#endif /* HLL_CHOICE_H */
