/*
 * explain.c
 *		Has EXPLAIN VERBOSE say whether counts are estimated, or why not.
 *
 * An exact plan has no node of ours to speak for it, and before PostgreSQL 18
 * no hook can add to the output of EXPLAIN.  So this stands between EXPLAIN
 * and the receiver of its rows.
 */
#include "postgres.h"

#include "commands/defrem.h"
#include "executor/tuptable.h"
#include "tcop/utility.h"
#include "utils/builtins.h"

#include "rewrite/client_query.h"
#include "rewrite/explain.h"
#include "server/settings.h"

/* How to add a property to a format.  Notes have nothing to be escaped. */
typedef struct Format
{
	const char *name;
	const char *before;
	const char *after;
	const char *ending; /* what follows the last property in the output */
} Format;

static const Format formats[] = {
	{"text", "Distinct Counts: ", "", NULL},
	{"json", ",\n    \"Distinct Counts\": \"", "\"", "\n  }\n]"},
	{"xml", "\n    <Distinct-Counts>", "</Distinct-Counts>",
	 "\n  </Query>\n</explain>"},
	{"yaml", "\n  Distinct Counts: \"", "\"", ""}};

typedef struct Annotator
{
	DestReceiver  base;
	DestReceiver *next;
	const Format *format;
	bool		  shows_costs;
	const char	 *text; /* of the query that is being explained */
	MemoryContext context;
	char		 *notes;
	TupleDesc	  columns;
} Annotator;

/* For the innermost EXPLAIN VERBOSE that is running */
static Annotator *annotator = NULL;

static ProcessUtility_hook_type next_utility = NULL;

void
hll_note_exact(List **notes, const char *reason)
{
	*notes = list_append_unique(
		*notes, makeString(psprintf("exact, because %s", reason)));
}

bool
hll_explain_shows_costs(void)
{
	return annotator != NULL && annotator->shows_costs;
}

/* Hands over the notes on a plan, in case it is being explained. */
void
hll_report_notes(const char *text, List *notes)
{
	StringInfoData line;
	ListCell	  *cell;

	if (annotator == NULL || annotator->text != text || notes == NIL)
		return;
	initStringInfo(&line);
	foreach(cell, notes)
		appendStringInfo(&line, "%s%s", line.len > 0 ? "; " : "",
						 strVal(lfirst(cell)));
	annotator->notes = MemoryContextStrdup(annotator->context, line.data);
}

static bool
send_row(const Annotator *self, const char *row)
{
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(self->columns, &TTSOpsVirtual);
	bool wants_more;

	slot->tts_values[0] = CStringGetTextDatum(row);
	slot->tts_isnull[0] = false;
	wants_more =
		self->next->receiveSlot(ExecStoreVirtualTuple(slot), self->next);
	ExecDropSingleTupleTableSlot(slot);
	return wants_more;
}

static void
start_up(DestReceiver *receiver, int operation, TupleDesc columns)
{
	Annotator *self = (Annotator *) receiver;

	self->columns = columns;
	self->next->rStartup(self->next, operation, columns);
}

/* Any format but text comes as one row. */
static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Annotator	 *self = (Annotator *) receiver;
	const Format *format = self->format;
	bool		  isnull;
	char		 *output;
	size_t		  length;

	if (self->notes == NULL || format->ending == NULL)
		return self->next->receiveSlot(slot, self->next);

	output = TextDatumGetCString(slot_getattr(slot, 1, &isnull));
	length = strlen(output) - Min(strlen(output), strlen(format->ending));
	if (strcmp(output + length, format->ending) != 0)
		return send_row(self, output);
	output[length] = '\0';
	return send_row(self,
					psprintf("%s%s%s%s%s", output, format->before, self->notes,
							 format->after, format->ending));
}

static void
shut_down(DestReceiver *receiver)
{
	Annotator *self = (Annotator *) receiver;

	if (self->notes != NULL && self->format->ending == NULL)
		(void) send_row(self,
						psprintf("%s%s", self->format->before, self->notes));
	self->next->rShutdown(self->next);
}

/* Reads EXPLAIN's options, and returns whether VERBOSE is among them. */
static bool
read_options(Annotator *self, List *options)
{
	bool	  is_verbose = false;
	ListCell *cell;

	foreach(cell, options)
	{
		DefElem *option = lfirst(cell);

		if (strcmp(option->defname, "verbose") == 0)
			is_verbose = defGetBoolean(option);
		else if (strcmp(option->defname, "costs") == 0)
			self->shows_costs = defGetBoolean(option);
		else if (strcmp(option->defname, "format") == 0)
			for (size_t i = 0; i < lengthof(formats); i++)
				if (strcmp(defGetString(option), formats[i].name) == 0)
					self->format = &formats[i];
	}
	return is_verbose;
}

static void
process_utility(PlannedStmt *planned, const char *text, bool read_only_tree,
				ProcessUtilityContext context, ParamListInfo params,
				QueryEnvironment *environment, DestReceiver *destination,
				QueryCompletion *completion)
{
	ExplainStmt *explain = (ExplainStmt *) planned->utilityStmt;
	Annotator	*outer = annotator;
	Annotator	*own;

	if (!IsA(explain, ExplainStmt) ||
		hll_approximate_count_distinct == HLL_APPROXIMATE_OFF)
	{
		next_utility(planned, text, read_only_tree, context, params,
					 environment, destination, completion);
		return;
	}

	own = palloc(sizeof(Annotator));
	*own = (Annotator){
		.base = {receive_row, start_up, shut_down, NULL, destination->mydest},
		.next = destination,
		.format = &formats[0],
		.shows_costs = true,
		.context = CurrentMemoryContext};
	if (read_options(own, explain->options))
	{
		own->text = hll_force_planning(explain, text);
		annotator = own;
	}
	PG_TRY();
	{
		next_utility(planned, text, read_only_tree, context, params,
					 environment, &own->base, completion);
	}
	PG_FINALLY();
	{
		annotator = outer;
	}
	PG_END_TRY();
}

void
hll_install_explain_notes(void)
{
	next_utility = ProcessUtility_hook != NULL ? ProcessUtility_hook
											   : standard_ProcessUtility;
	ProcessUtility_hook = process_utility;
}
