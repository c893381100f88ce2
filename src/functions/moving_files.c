/*
 * moving_files.c
 *		Temporary files for a moving aggregate whose state outgrows work_mem.
 *
 * A WindowAgg node discards a state without notice, and AggRegisterCallback
 * does not serve it.  So the files belong to the aggregate's call in the plan,
 * and each of its states, which exist one at a time, writes over those of the
 * last.  The node's expression context closes them at its end or at a rescan,
 * and after an error the resource owner does.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/buffile.h"

#include "functions/moving_files.h"

typedef struct CallFiles
{
	const FmgrInfo *call;
	MemoryContext	context;
	BufFile		   *files[HLL_NUM_STACKS]; /* NULL until first written */
} CallFiles;

static BufFile *
file_at(CallFiles *owner, HllStackId stack, uint64 offset)
{
	/* One row can take the whole frame through the files. */
	CHECK_FOR_INTERRUPTS();

	if (BufFileSeek(owner->files[stack], 0, (off_t) offset, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not seek in temporary file of window frame"));
	return owner->files[stack];
}

static void
write_stack(void *argument, HllStackId stack, uint64_t offset, void *data,
			size_t size)
{
	CallFiles *owner = argument;

	if (owner->files[stack] == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(owner->context);

		owner->files[stack] = BufFileCreateTemp(false);
		MemoryContextSwitchTo(caller);
	}
	BufFileWrite(file_at(owner, stack, offset), data, size);
}

static void
read_stack(void *owner, HllStackId stack, uint64_t offset, void *data,
		   size_t size)
{
	if (BufFileRead(file_at(owner, stack, offset), data, size) != size)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("temporary file of window frame ends too soon"));
}

static void
close_files(Datum argument)
{
	CallFiles *owner = (CallFiles *) DatumGetPointer(argument);

	for (int stack = 0; stack < HLL_NUM_STACKS; stack++)
		if (owner->files[stack] != NULL)
			BufFileClose(owner->files[stack]);
	pfree(owner);
}

/*
 * Finds or makes a call's files.  Its fn_extra holds the hasher, so we look
 * for them among the arguments of the node's shutdown callbacks.
 */
static CallFiles *
files_of_call(ExprContext *econtext, const FmgrInfo *call)
{
	CallFiles *owner;

	for (ExprContext_CB *callback = econtext->ecxt_callbacks; callback != NULL;
		 callback = callback->next)
	{
		owner = (CallFiles *) DatumGetPointer(callback->arg);
		if (callback->function == close_files && owner->call == call)
			return owner;
	}

	owner =
		MemoryContextAlloc(econtext->ecxt_per_query_memory, sizeof(*owner));
	*owner =
		(CallFiles){.call = call, .context = econtext->ecxt_per_query_memory};
	RegisterExprContextCallback(econtext, close_files, PointerGetDatum(owner));
	return owner;
}

/*
 * The files for a new state of the transition function that is being called.
 */
HllStackFiles
hll_moving_files(FunctionCallInfo fcinfo)
{
	WindowAggState *node = castNode(WindowAggState, fcinfo->context);

	return (HllStackFiles){
		write_stack, read_stack,
		files_of_call(node->ss.ps.ps_ExprContext, fcinfo->flinfo)};
}
