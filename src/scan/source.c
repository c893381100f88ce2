/*
 * source.c
 *		What a plan node does for its source of batches.
 */
#include "postgres.h"

#include "scan/source.h"

void
hll_source_explain(HllSource *source, struct ExplainState *es)
{
	if (source->methods->explain != NULL)
		source->methods->explain(source, es);
}

Size
hll_source_shared_size(HllSource *source)
{
	return source->methods->shared_size != NULL
			   ? source->methods->shared_size(source)
			   : 0;
}

/*
 * For the leader.  A worker just sets source->shared.
 */
void
hll_source_initialize_shared(HllSource *source, void *memory)
{
	source->shared = memory;
	if (source->methods->initialize_shared != NULL)
		source->methods->initialize_shared(source);
}

void
hll_source_reinitialize_shared(HllSource *source)
{
	if (source->methods->reinitialize_shared != NULL)
		source->methods->reinitialize_shared(source);
}

void
hll_source_detach_shared(HllSource *source)
{
	if (source->shared != NULL && source->methods->detach_shared != NULL)
		source->methods->detach_shared(source);
	source->shared = NULL;
}

/*
 * A child whose parameters have changed is rescanned when it is next run.
 */
void
hll_source_rescan(HllSource *source, Bitmapset *changed_params)
{
	if (source->child == NULL)
		return;
	if (changed_params != NULL)
		UpdateChangedParamSet(source->child, changed_params);
	if (source->child->chgParam == NULL)
		ExecReScan(source->child);
}
