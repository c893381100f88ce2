/*
 * server_version.h
 *		Every test of the server's version stands here.
 */
#ifndef HLL_SERVER_VERSION_H
#define HLL_SERVER_VERSION_H

/* 19 changes planner_hook, table_beginscan, create_append_path and more. */
#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error \
	"hll supports PostgreSQL 15 to 18; set PG_CONFIG to the pg_config of one of those"
#endif

#if PG_VERSION_NUM >= 160000
#include "nodes/miscnodes.h"
#include "varatt.h"

#define hll_owns_relation(relid, role) \
	object_ownercheck(RelationRelationId, relid, role)
#define hll_may_execute(function, role) \
	(object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) == \
	 ACLCHECK_OK)
#define hll_may_use_schema(schema, role) \
	(object_aclcheck(NamespaceRelationId, schema, role, ACL_USAGE) == \
	 ACLCHECK_OK)
#define hll_group_clause(root) ((root)->processed_groupClause)
#define hll_table_counts(relation, name) ((relation)->pgstat_info->counts.name)
#define hll_input_call(function, text, escontext, result) \
	DirectInputFunctionCallSafe(function, text, InvalidOid, -1, escontext, \
								result)
#define hll_set_query_tables(query, pstate) \
	((query)->rtable = (pstate)->p_rtable, \
	 (query)->rteperminfos = (pstate)->p_rteperminfos)
#define hll_waive_permissions(plan, rte) \
	((plan)->permInfos = NIL, (rte)->perminfoindex = 0)
#define hll_copy_transition_value ExecAggCopyTransValue
#define hll_decode_zone_abbreviation(name, kind, offset, zone) \
	(DecodeTimezoneAbbrev(0, name, kind, offset, zone, \
						  &(DateTimeErrorExtra){0}) == 0)
#else
#define hll_owns_relation(relid, role) pg_class_ownercheck(relid, role)
#define hll_may_execute(function, role) \
	(pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK)
#define hll_may_use_schema(schema, role) \
	(pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK)
#define hll_group_clause(root) ((root)->parse->groupClause)
#define hll_table_counts(relation, name) \
	((relation)->pgstat_info->t_counts.t_##name)
#define hll_set_query_tables(query, pstate) \
	((query)->rtable = (pstate)->p_rtable)
#define hll_waive_permissions(plan, rte) ((rte)->requiredPerms = 0)
#define hll_copy_transition_value ExecAggTransReparent
#define hll_decode_zone_abbreviation(name, kind, offset, zone) \
	(*(kind) = DecodeTimezoneAbbrev(0, name, offset, zone), true)

/* See heap/pages.c.  From 17 on, the server has a fast path of its own. */
#define HLL_SLOW_ALL_VISIBLE_PAGES

/* Input functions have no soft errors yet. */
#define errsave(escontext, ...) \
	do \
	{ \
		(void) (escontext); \
		ereport(ERROR, __VA_ARGS__); \
	} while (0)
#define hll_input_call(function, text, escontext, result) \
	(*(result) = DirectFunctionCall1(function, CStringGetDatum(text)), true)
#endif

#if PG_VERSION_NUM >= 180000
#define hll_run_executor(query) ExecutorRun(query, ForwardScanDirection, 0)
#define HLL_EXPLAIN_HEADER "commands/explain_format.h"
#define HLL_EXPLAIN_STATE_HEADER "commands/explain_state.h"
#else
#define hll_run_executor(query) \
	ExecutorRun(query, ForwardScanDirection, 0, true)
#define HLL_EXPLAIN_HEADER "commands/explain.h"
#define HLL_EXPLAIN_STATE_HEADER "commands/explain.h"
#endif

/* From 17 on, maintenance commands run with a safe search path. */
#if PG_VERSION_NUM >= 170000
#define hll_restrict_search_path() RestrictSearchPath()
#else
#define hll_restrict_search_path() ((void) 0)
#endif

/*
 * From 16 on, a Var lists the outer joins that can make it null, a table's
 * privileges stand apart from its range table entry, and the planner may sort
 * the input of an aggregate with DISTINCT beforehand.
 */
#if PG_VERSION_NUM >= 160000
#define hll_nulling_joins(var) ((var)->varnullingrels)
#define hll_set_nulling_joins(var, joins) \
	((var)->varnullingrels = bms_copy(joins))
#define hll_without_nulling_joins(query, joins) \
	((Query *) remove_nulling_relids((Node *) (query), joins, NULL))
#define hll_flatten_join_aliases(root, node) \
	flatten_join_alias_vars(root, (root)->parse, node)
#define hll_copy_privileges(to, from, rte) \
	((to)->rteperminfos = lappend( \
		 (to)->rteperminfos, \
		 copyObjectImpl(getRTEPermissionInfo((from)->rteperminfos, rte))), \
	 (rte)->perminfoindex = list_length((to)->rteperminfos))
#define hll_has_privileges(rte) ((rte)->perminfoindex != 0)
#define hll_privileges_of(plan) ((plan)->permInfos)
#define HllPrivileges RTEPermissionInfo
#define hll_is_presorted(aggref) ((aggref)->aggpresorted)
#else
#define hll_nulling_joins(var) ((void) (var), (Bitmapset *) NULL)
#define hll_set_nulling_joins(var, joins) ((void) (var), (void) (joins))
#define hll_without_nulling_joins(query, joins) (query)
#define hll_flatten_join_aliases(root, node) \
	flatten_join_alias_vars((root)->parse, node)
#define hll_copy_privileges(to, from, rte) ((void) (from))
#define hll_has_privileges(rte) ((rte)->requiredPerms != 0)
#define hll_privileges_of(plan) ((plan)->rtable)
#define HllPrivileges RangeTblEntry
#define hll_is_presorted(aggref) false
#endif

/* From 18 on, a NOT NULL constraint can be NOT VALID. */
#if PG_VERSION_NUM >= 180000
#define hll_is_never_null(columns, i) \
	(TupleDescCompactAttr(columns, i)->attnullability == ATTNULLABLE_VALID)
#else
#define hll_is_never_null(columns, i) (TupleDescAttr(columns, i)->attnotnull)
#endif

/* From 18 on, a query's grouping keys are the columns of an RTE_GROUP. */
#if PG_VERSION_NUM >= 180000
#define hll_group_exprs(rte) ((rte)->groupexprs)
#define hll_flatten_group_exprs(query) \
	((query)->targetList = (List *) flatten_group_exprs( \
		 NULL, query, (Node *) (query)->targetList), \
	 (query)->hasGroupRTE = false)
#else
#define hll_group_exprs(rte) ((void) (rte), NIL)
#define hll_flatten_group_exprs(query) ((void) (query))
#endif

/* Before 18, a path that a setting disables has a huge cost instead. */
#if PG_VERSION_NUM >= 180000
#define hll_path_is_disabled(path) ((path)->disabled_nodes > 0)
#define hll_bitmap_needs_recheck(node) ((node)->recheck)
#else
#define hll_path_is_disabled(path) ((path)->total_cost >= disable_cost)
#define hll_bitmap_needs_recheck(node) ((node)->tbmres->recheck)
#endif

/* With old_snapshot_threshold, a page can be all-visible too early. */
#if PG_VERSION_NUM >= 170000
#define hll_snapshots_can_expire() false
#else
#define hll_snapshots_can_expire() OldSnapshotThresholdActive()
#endif

#if PG_VERSION_NUM >= 180000
#define hll_vacuum_delay_point(is_analyze) vacuum_delay_point(is_analyze)
#else
#define hll_vacuum_delay_point(is_analyze) \
	((void) (is_analyze), vacuum_delay_point())
#endif

/* Minor releases from before late 2024 lack this flag. */
#include "utils/guc.h"
#ifdef GUC_ALLOW_IN_PARALLEL
#define HLL_GUC_ALLOW_IN_PARALLEL GUC_ALLOW_IN_PARALLEL
#else
#define HLL_GUC_ALLOW_IN_PARALLEL 0
#endif

/* The minor releases of August 2025 brought this function. */
#if PG_VERSION_NUM >= 170006 || \
	(PG_VERSION_NUM >= 160010 && PG_VERSION_NUM < 170000) || \
	(PG_VERSION_NUM >= 150014 && PG_VERSION_NUM < 160000)
#define hll_all_rows_selectable(root, varno, columns) \
	all_rows_selectable(root, varno, columns)
#else
#define hll_all_rows_selectable(root, varno, columns) ((void) (columns), false)
#endif

#endif /* HLL_SERVER_VERSION_H */
