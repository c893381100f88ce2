/*
 * exemptions.c
 *		Statements whose counts must all stay exact.
 *
 * A statement's author did not ask for estimates, so none may be stored, and
 * none may decide what is stored.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "foreign/fdwapi.h"
#include "foreign/foreign.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

#include "rewrite/exemptions.h"
#include "rewrite/tree_walk.h"
#include "server/catalog.h"

bool
hll_is_distinct_count(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Aggref) && ((Aggref *) node)->aggfnoid == F_COUNT_ANY &&
		   ((Aggref *) node)->aggdistinct != NIL;
}

static bool
is_counting_subquery(Node *node, void *statement)
{
	return IsA(node, Query) && node != statement &&
		   hll_any_node(node, hll_is_distinct_count, NULL);
}

/* A function that writes is to be labelled volatile and parallel unsafe. */
static bool
is_labelled_as_writing(Oid function)
{
	return OidIsValid(function) &&
		   func_volatile(function) == PROVOLATILE_VOLATILE &&
		   func_parallel(function) == PROPARALLEL_UNSAFE;
}

/* An aggregate is always labelled immutable, whatever it calls. */
static bool
aggregate_may_write(Oid aggregate)
{
	HeapTuple		  definition = hll_aggregate_definition(aggregate);
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(definition);
	Oid				  parts[] = {form->aggtransfn,	   form->aggfinalfn,
								 form->aggcombinefn,   form->aggserialfn,
								 form->aggdeserialfn,  form->aggmtransfn,
								 form->aggminvtransfn, form->aggmfinalfn};

	ReleaseSysCache(definition);
	for (size_t i = 0; i < lengthof(parts); i++)
		if (is_labelled_as_writing(parts[i]))
			return true;
	return false;
}

static bool
may_write(Oid function, void *context pg_attribute_unused())
{
	return get_func_prokind(function) == PROKIND_AGGREGATE
			   ? aggregate_may_write(function)
			   : is_labelled_as_writing(function);
}

/* The expressions that a cast to a domain evaluates */
static List *
domain_checks(Oid domain)
{
	DomainConstraintRef *reference = palloc(sizeof(DomainConstraintRef));
	List				*checks = NIL;
	ListCell			*cell;

	InitDomainConstraintRef(domain, reference, CurrentMemoryContext, false);
	foreach(cell, reference->constraints)
		checks = lappend(checks,
						 lfirst_node(DomainConstraintState, cell)->check_expr);
	return checks;
}

static bool
is_writing_call(Node *node, void *context pg_attribute_unused())
{
	if (IsA(node, CoerceToDomain))
		return hll_any_node((Node *) domain_checks(exprType(node)),
							is_writing_call, NULL);
	return check_functions_in_node(node, may_write, NULL);
}

/*
 * Could a count reach a function that may write, such as setval, or decide
 * whether, how often or in what order it is called?
 */
static bool
count_affects_writing_call(Query *query)
{
	bool	  affects_all;
	ListCell *cell;

	/*
	 * We do not trace a count out of a subquery.  Under a limit, a count can
	 * also decide how much of the input is read.
	 */
	if (query->limitCount != NULL ||
		hll_any_node((Node *) query, is_counting_subquery, query))
		return hll_any_node((Node *) query, is_writing_call, NULL);
	if (hll_any_node(query->havingQual, is_writing_call, NULL))
		return true;

	/* These let the count in one column choose, rank or repeat the rows. */
	affects_all = query->havingQual != NULL || query->limitOffset != NULL ||
				  query->distinctClause != NIL || query->sortClause != NIL ||
				  query->hasWindowFuncs || query->hasTargetSRFs;
	foreach(cell, query->targetList)
	{
		if (hll_any_node(lfirst(cell), is_writing_call, NULL) &&
			(affects_all ||
			 hll_any_node(lfirst(cell), hll_is_distinct_count, NULL)))
			return true;
	}
	return false;
}

static bool
writes_or_locks(Node *node, void *context pg_attribute_unused())
{
	return IsA(node, Query) && (((Query *) node)->commandType != CMD_SELECT ||
								((Query *) node)->rowMarks != NIL);
}

/* Does the server's option "extensions", as in postgres_fdw, name ours? */
static bool
takes_hll_count(const ForeignServer *server)
{
	ListCell *option;
	ListCell *name;

	foreach(option, server->options)
	{
		DefElem *element = lfirst(option);
		List	*names;

		if (strcmp(element->defname, "extensions") != 0 ||
			!SplitIdentifierString(pstrdup(defGetString(element)), ',',
								   &names))
			continue;
		foreach(name, names)
		{
			if (strcmp(lfirst(name), "hll") == 0)
				return true;
		}
	}
	return false;
}

/*
 * Is this a foreign table whose server can be sent count(DISTINCT), but not
 * hll_count?  The estimate would have to fetch every row.
 */
static bool
counts_remotely(Node *node, void *context pg_attribute_unused())
{
	RangeTblEntry *entry = (RangeTblEntry *) node;
	ForeignServer *server;

	if (!IsA(node, RangeTblEntry) || entry->rtekind != RTE_RELATION ||
		entry->relkind != RELKIND_FOREIGN_TABLE)
		return false;

	server = GetForeignServer(GetForeignTable(entry->relid)->serverid);
	return GetFdwRoutineByServerId(server->serverid)->GetForeignUpperPaths !=
			   NULL &&
		   !takes_hll_count(server);
}

/*
 * Why no count of this statement may be estimated, or NULL if any may.  The
 * caller has seen to it that the rows go to the client.
 */
const char *
hll_exemption(Query *statement)
{
	/* A rule's SELECT is part of the statement that writes. */
	if (statement->querySource != QSRC_ORIGINAL ||
		hll_any_node((Node *) statement, writes_or_locks, NULL))
		return "the statement writes or locks rows";
	if (count_affects_writing_call(statement))
		return "a count could affect a function that may write";
	if (hll_any_node((Node *) statement, counts_remotely, NULL))
		return "a foreign server could not be sent the estimate";
	return NULL;
}
