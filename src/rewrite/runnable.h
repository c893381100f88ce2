/*
 * runnable.h
 *		Checks that the server would run a statement that we have rewritten.
 */
#ifndef HLL_RUNNABLE_H
#define HLL_RUNNABLE_H

#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

extern bool hll_fits_in_rows(Query *statement);
extern bool hll_may_call_all(Node *tree);
extern bool hll_checks_privileges_of(const PlannedStmt *plan,
									 const PlannedStmt *original);

#endif /* HLL_RUNNABLE_H */
