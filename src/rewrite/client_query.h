/*
 * client_query.h
 *		Tells the client's own queries from those that the server runs for it.
 */
#ifndef HLL_CLIENT_QUERY_H
#define HLL_CLIENT_QUERY_H

#include "nodes/parsenodes.h"

extern bool		   hll_is_for_client(const char *text);
extern const char *hll_force_planning(ExplainStmt *explain, const char *text);
extern void		   hll_watch_utility_statements(void);

#endif /* HLL_CLIENT_QUERY_H */
